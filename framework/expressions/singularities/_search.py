"""Finding the nodes that a rule encloses better. The search is a heuristic; the rules are not."""

import contextlib
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from .._constants import simplify
from .._encloser import Encloser
from .._graph import Graph, GraphSizeError, timed
from .._row_sums import RowSum
from .._simplifier import Simplifier
from ..intervals import Intervals, finite_part
from ..operations import ConstantPower, Sum, exact_product
from ..operations._elementary import LOGARITHMS
from ..operations._tightened import Tightened
from ..special import Special
from ._cancelling import Cancellation
from ._growth import Growth
from ._subfunction import Subfunction

#: A rule sees so many operations, and so many nodes are looked into.
_MOST_NEAR, _MOST_SUSPECTS = 40, 200
_MOST_VARIABLES = 8
#: A rule is tried on a box that is so near its point.
_CLOSE = 1e-9


def remove_singularities(graph: Graph, outputs: Sequence[int], box: Intervals) -> None:
    """Have these outputs enclosed by rules too, wherever one helps in a box of shape (2, n).

    Only their simplified nodes change. They keep their values and their domain, so a point at which
    one divides 0 by 0 is still left out. The enclosures hold on every box.
    """
    if not _may_have_any(graph, outputs, box):
        return
    with contextlib.suppress(GraphSizeError), graph.all_or_nothing(), np.errstate(all="ignore"):
        search = _Search(graph, graph.needed_by(simplify(graph, outputs)), box)
        new: dict[int, int] = {}
        for node in timed(search.order):
            operation, arguments, _ = graph.nodes[node]
            if operation is not None and not new.keys().isdisjoint(arguments):
                new[node] = graph.make(operation, tuple(new.get(a, a) for a in arguments))
            for rule, leaves in search.rules_for(node):
                each = graph.variables_of_each(leaves[: 1 + rule.has_slopes])
                variables = sorted({v for some in each for v in some[:_MOST_VARIABLES]})
                used = (new.get(n, n) for n in (node, *leaves, *variables))
                new[node] = graph.make(Tightened(rule, len(variables)), tuple(used))
        graph.simplified |= {n: new[old] for n, old in graph.simplified.items() if old in new}
        Simplifier(graph).declare_simplified(new.values())


def _may_have_any(graph: Graph, outputs: Sequence[int], box: Intervals) -> bool:
    """A quick test that spares most functions an enclosure: is there an operation with a pole?"""
    if not np.isfinite(box).all():
        return True
    # 2 is for a node that is positive, and 1 for one that is not negative.
    signs = dict(enumerate(np.sign(box[0]) + 1))
    for node in graph.needed_by(outputs):
        operation, arguments, constant = graph.nodes[node]
        if operation is None:
            signs.setdefault(node, 2 * ((constant or 0) > 0))
            continue
        name, each = operation.name, [signs[argument] for argument in arguments]
        last = graph.constant_value(arguments[-1])
        at_zero = each[0] < 2 and (name in LOGARITHMS or (name == "power" and (last or 0) <= 0))
        if at_zero or name in ("cot", "csc") or (name == "divide" and each[1] < 2 and not last):
            return True
        signs[node] = {
            "add": min(each) and max(each),
            **dict.fromkeys(("multiply", "divide", "sqrt"), min(each)),
            "power": max(each[0], last is not None and last % 2 == 0),
            "exp": 2,
        }.get(name, 0)
    return False


class _Search:
    """It is asked about the simplified nodes in `order`, one after the other."""

    def __init__(self, graph: Graph, order: list[int], box: Intervals) -> None:
        self._graph, self.order = graph, order
        # The second box is a point with nothing special about it.
        shares = np.random.default_rng(0).uniform(0.3, 0.7, graph.dimension)
        low, high = finite_part(box)
        boxes = np.stack([box, [low * (1 - shares) + high * shares] * 2], axis=2)
        found = Encloser(graph, [], order).enclose(boxes).derivatives
        self._ranges = dict(zip(order, found[..., 0].T.tolist(), strict=True))
        self._usual = dict(zip(order, (found[..., 1] / 2).sum(axis=0).tolist(), strict=True))
        made = (graph.nodes[node] for node in order)
        self._done = {used[0] for operation, used, _ in made if isinstance(operation, Tightened)}
        #: The nodes that a pole or an unbounded variable makes unbounded, and no rule has mended.
        self._infinite: set[int] = set()
        self._tried: dict[Hashable, Subfunction | None] = {}
        self._bounded: set[Hashable] = set()
        self._suspects = 0

    def rules_for(self, node: int) -> list[tuple[Subfunction, list[int]]]:
        """The rules that help this node, each with the nodes of its arguments."""
        if node in self._done or node in self._graph.constant_expressions:
            return []
        has_pole, is_suspect = self._judge(node)
        self._suspects += is_suspect
        rules = list(self._rules(node)) if is_suspect and self._suspects <= _MOST_SUSPECTS else []
        is_mended = rules and all(rule.key in self._bounded for rule, _ in rules)
        if has_pole and not is_mended and math.inf in map(abs, self._ranges[node]):
            self._infinite.add(node)
        return rules

    def _judge(self, node: int) -> tuple[bool, bool]:
        """Whether it may have a pole, and whether that may be 0/0, 0·inf or the like."""
        operation, arguments, _ = self._graph.nodes[node]
        if operation is None:
            return True, False
        name, infinite = operation.name, [argument in self._infinite for argument in arguments]
        zero = [self._ranges[a][0] <= 0 <= self._ranges[a][1] for a in arguments]
        if name == "divide":
            return zero[1] or any(infinite), all(zero) or all(infinite)
        if name == "multiply":
            return any(infinite), (zero[0] and infinite[1]) or (zero[1] and infinite[0])
        if name == "power":
            return zero[0] or any(infinite), zero[1] and (zero[0] or infinite[0])
        has_edge = name in LOGARITHMS or isinstance(operation, ConstantPower)
        may_cancel = isinstance(operation, Sum) and sum(infinite) > 1
        return any(infinite) or (has_edge and zero[0]), may_cancel

    def _rules(self, node: int) -> Iterator[tuple[Subfunction, list[int]]]:
        graph, near = self._graph, self._near(node)
        uses = Counter(a for inner in near for a in graph.nodes[inner].arguments)
        varying = graph.varying(uses)
        bases = [base for base in sorted(varying, reverse=True) if uses[base] > 1]
        zeros = [zero for inner in near for zero in self._zeros_of(inner) if zero[0] in varying]
        cut: set[int] = set()
        for base, factor, partner in dict.fromkeys([*zeros, *((b, 0.0, None) for b in bases)]):
            firsts = [base] if partner is None else [base, partner]
            zero = factor * (1.0 if partner is None else self._usual[partner])
            # One rule is enough for what meets at one point.
            is_served = not cut.isdisjoint(graph.needed_by(firsts))
            if is_served or not self._may_meet(base, factor, partner):
                continue
            inner, leaves = self._cut(near, firsts)
            if not self._is_singular(inner, base, zero):
                continue
            rules: list[Subfunction] = [
                Cancellation(graph, node, leaves, factor, partner is not None)
            ]
            rules += [Growth(graph, node, leaves, False)] if not factor else []
            sides = [(zero, zero + step * (abs(zero) or 1.0)) for step in (_CLOSE, -_CLOSE)]
            if rule := next(filter(None, (self._if_useful(r, leaves, sides) for r in rules)), None):
                cut.update(graph.variables_of(base))
                yield rule, leaves
        # A rule around a sum would hide its independent parts. `FarOut` bounds such a sum.
        is_sum = isinstance(graph.nodes[node].operation, Sum)
        for base in [] if is_sum and len(graph.variables_of(node)) > 1 else bases:
            sides = [(end, math.copysign(1 / _CLOSE, end)) for end in self._ranges[base]]
            if base < graph.dimension and (sides := [s for s in sides if math.isinf(s[0])]):
                leaves = self._cut(near, [base])[1]
                if rule := self._if_useful(Growth(graph, node, leaves, True), leaves, sides):
                    yield rule, leaves

    def _near(self, node: int) -> list[int]:
        """The nearest operations that lead to it, in order, as far as rules can follow them."""
        found, graph = [node], self._graph
        for known in found:
            for argument in graph.nodes[known].arguments:
                operation = graph.nodes[argument].operation
                if operation is None or argument in found or argument in graph.constant_expressions:
                    continue
                # Only these are known to have all derivatives wherever they have two.
                is_plain = isinstance(operation, Special) or not operation.foreign
                is_plain &= not (operation.branches or isinstance(operation, Tightened | RowSum))
                if is_plain and len(found) + operation.arity <= _MOST_NEAR:
                    found.append(argument)
        return sorted(found)

    def _zeros_of(self, node: int) -> Iterator[tuple[int, float, int | None]]:
        """For a sum of two terms: a node, and the factor and the other node that cancel it."""
        operation, arguments, _ = self._graph.nodes[node]
        if isinstance(operation, Sum) and len(arguments) == 2:
            terms = list(zip(operation.coefficients, arguments, strict=True))
            for (c, base), (d, other) in (terms, terms[::-1]):
                if math.isfinite(d / c) and exact_product(d / c, c) == d:
                    yield base, -d / c, None if self._graph.constant_value(other) == 1 else other

    def _may_meet(self, base: int, factor: float, partner: int | None) -> bool:
        if partner is not None and base in self._graph.needed_by([partner]):
            return False
        ends = [factor * end for end in ([1.0] if partner is None else self._ranges[partner])]
        return bool(self._ranges[base][0] <= max(ends) and min(ends) <= self._ranges[base][1])

    def _cut(self, near: list[int], firsts: list[int]) -> tuple[list[int], list[int]]:
        """The nodes that depend on these, and all the leaves that they are computed from."""
        nodes, reached = self._graph.nodes, set(firsts)
        for node in near:
            if not reached.isdisjoint(nodes[node].arguments):
                reached.add(node)
        inner = [node for node in near if node in reached and node not in firsts]
        others = {a for node in inner for a in nodes[node].arguments} - reached
        # An infinite constant is no number, and so is left outside.
        literal = {n for n in others if (c := nodes[n].constant) is not None and math.isfinite(c)}
        return inner, [*firsts, *sorted(others - literal)]

    def _is_singular(self, inner: list[int], base: int, zero: float) -> bool:
        """Whether floats fail there, or meet 0^0."""
        values = {base: zero}
        for node in inner:
            operation, arguments, _ = self._graph.nodes[node]
            assert operation is not None
            given = [values.get(argument, self._usual[argument]) for argument in arguments]
            try:
                values[node] = operation.on_floats(*given)
            except (ArithmeticError, ValueError):
                return True
            if operation.name == "power" and not any(given):
                return True
        return False

    def _if_useful(
        self, rule: Subfunction, leaves: list[int], sides: list[tuple[float, float]]
    ) -> Subfunction | None:
        """The rule, or an equal one tried earlier, if it narrows the enclosure by much.

        It is tried with its first argument in each of `sides`, and the others at their usual value.
        """
        if rule.key not in self._tried:
            usual = np.array([self._usual[leaf] for leaf in leaves])
            boxes = np.tile(usual[:, None], (2, 1, len(sides)))
            boxes[:, 0] = np.sort(sides, axis=1).T
            found = rule.naturally(boxes)
            before, after = found.ranges[:, 0], rule.enclose(boxes)
            gains = (np.isinf(before) & np.isfinite(after)).any(axis=0)
            gains |= (before[0] <= 0) & (after[0] > 0) | (before[1] >= 0) & (after[1] < 0)
            gains |= before[1] - before[0] > 1e3 * (after[1] - after[0]) + 1e-3
            if np.isfinite(after).all():
                self._bounded.add(rule.key)
            self._tried[rule.key] = rule if (gains & (found.regularity[0] > 0)).any() else None
        return self._tried[rule.key]
