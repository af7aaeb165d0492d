"""The part of the box in which a path through f is taken, and what its tests say there."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import attrs

from ...expressions._graph import Graph

_T = TypeVar("_T")
_TINY = math.ulp(0.0)
#: These are not zero unless an argument is.
KEEP_NONZERO = {"abs", "negative", "multiply", "sqrt", "power"}


class Fact(NamedTuple):
    """That `left < right`, or `left == right`, holds or does not."""

    sign: str
    left: int
    right: int
    holds: bool

    def denied(self) -> "Fact":
        return self._replace(holds=not self.holds)


def fact_of(graph: Graph, test: int) -> Fact:
    """What a true test says, spelt so that `a >= b` is the denial of `a < b`."""
    operation, sides, _ = graph.nodes[test]
    match operation.name if operation else "":
        case "less" | "greater_equal" as name:
            return Fact("<", sides[0], sides[1], name == "less")
        case "greater" | "less_equal" as name:
            return Fact("<", sides[1], sides[0], name == "greater")
        case "equal" | "not_equal" as name:
            return Fact("==", min(sides), max(sides), name == "equal")
        case "not":
            return fact_of(graph, sides[0]).denied()
    left, right = sorted((test, graph.constant(0.0)))
    return Fact("==", left, right, False)


@attrs.frozen(eq=False)
class Test:
    """It cuts a region in two. `site` is its place in the code, if the two may be joined again."""

    region: "Region"
    node: int
    fact: Fact
    site: Hashable = None

    def side(self, holds: bool) -> "Region":
        facts = self.region.facts | {self.fact if holds else self.fact.denied()}
        return Region(frozenset({(self, holds)}), facts, self.region.depth + 1)


class Region(NamedTuple):
    """A union of sides of tests, which do not overlap. With none, it is the whole box."""

    sides: frozenset[tuple[Test, bool]] = frozenset()
    facts: frozenset[Fact] = frozenset()
    depth: int = 0

    def union(self, other: "Region") -> "Region":
        sides = self.sides | other.sides
        while whole := [test for test, holds in sides if holds and (test, False) in sides]:
            test = whole[0]
            sides = sides - {(test, True), (test, False)} | test.region.sides
        regions = [test.side(holds) for test, holds in sides] or [Region()]
        facts = frozenset.intersection(*(region.facts for region in regions))
        return Region(sides, facts, max(region.depth for region in regions))


def by_cases(
    cases: list[tuple[Region, _T]],
    choose: Callable[[Test, _T, _T], _T],
    elsewhere: _T | None = None,
) -> _T:
    """One value for those of several regions, made by `choose` at each test that parts them."""
    values = {side: value for region, value in cases for side in region.sides}
    value = cases[0][1]
    while values:
        test = max((test for test, _ in values), key=lambda test: test.region.depth)
        a, b = (values.pop((test, holds), elsewhere) for holds in (True, False))
        value = b if a is None else a if b is None or a is b else choose(test, a, b)  # type: ignore[assignment]
        values.update(dict.fromkeys(test.region.sides, value))
    return value


@attrs.define
class Narrowed:
    """Copies of nodes that are equal to them where they are used, and defined on more of the box.

    Intervals cannot show that `sqrt(v)` is defined where `v > 0`, since some box always straddles
    the edge. They can show it of `sqrt(max(v, 0))`. `facts` hold wherever each node was computed.
    """

    graph: Graph
    facts: Mapping[int, frozenset[Fact]]
    _copies: dict[int, int] = attrs.field(factory=dict)

    def __call__(self, nodes: list[int]) -> list[int]:
        for node in self.graph.needed_by(nodes):
            if node not in self._copies:
                self._copies[node] = self._copy(node)
        return [self._copies[node] for node in nodes]

    def _copy(self, node: int) -> int:
        operation, originals, _ = self.graph.nodes[node]
        if operation is None:
            return node
        make, facts = self.graph.apply, self.facts.get(node, frozenset())
        arguments = [self._clipped(argument, facts) for argument in originals]
        if operation.name in ("divide", "log") and self._is_nonzero(originals[-1], facts):
            size = make("max", make("abs", arguments[-1]), self.graph.constant(_TINY))
            if operation.name == "log":
                no_less = make("multiply", self.graph.constant(0.0), make("sqrt", arguments[0]))
                return make("add", make("log", size), no_less)
            arguments = [make("multiply", arguments[0], make("sign", arguments[1])), size]
        return self.graph.make(operation, tuple(arguments))

    def _clipped(self, node: int, facts: frozenset[Fact]) -> int:
        copy, (low, high) = self._copies[node], self._range(node, facts)
        for name, end in (("max", low), ("min", high)):
            if math.isfinite(end):
                copy = self.graph.apply(name, copy, self.graph.constant(end))
        return copy

    def _range(self, node: int, facts: frozenset[Fact]) -> tuple[float, float]:
        """What the facts say of a node that is compared with a number, or is a difference."""
        lows, highs = [-math.inf], [math.inf]
        for sign, left, right, holds in facts if self.graph.constant_value(node) is None else ():
            small, large = (left, right) if holds else (right, left)
            for ends, one, other, way in ((lows, large, small, 1), (highs, small, large, -1)):
                end = self.graph.constant_value(other) if node == one else None
                end = 0.0 if self._operands(node, "subtract") == (one, other) else end
                if sign == "<" and end is not None:
                    ends.append(math.nextafter(end, way * math.inf) if holds else end)
        return max(lows), min(highs)

    def _is_nonzero(self, node: int, facts: frozenset[Fact], depth: int = 4) -> bool:
        low, high = self._range(node, facts)
        left, right = sorted(self._operands(node, "subtract") or (node, self.graph.constant(0.0)))
        if low > 0 or high < 0 or Fact("==", left, right, False) in facts:
            return True
        operation, arguments, constant = self.graph.nodes[node]
        if constant or self._range(self.graph.apply("abs", node), facts)[0] > 0:
            return True
        keeps = depth > 0 and operation is not None and operation.name in KEEP_NONZERO
        return keeps and all(self._is_nonzero(a, facts, depth - 1) for a in arguments)

    def _operands(self, node: int, name: str) -> tuple[int, ...]:
        operation, arguments, _ = self.graph.nodes[node]
        return arguments if operation is not None and operation.name == name else ()
