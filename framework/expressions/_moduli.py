"""Hölder conditions for every node, by rules of composition.

All of them are about pairs of points of one box at which the node is defined.
"""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ._encloser import Encloser
from ._graph import Graph, timed
from ._simplifier import Simplifier
from ._steepness import SAFETY
from .intervals import TINY, Intervals, magnitude
from .operations import Levels, Modulus, Operation, Regularity

_MOST_EXPONENTS = 5
_SAME_EXPONENT = 1 + 1e-13
"""Exponents this close differ by rounding. `SAFETY` covers that for every change above e^-10000 of
the constant, and any bound is padded by far more."""
_STEEPEST_BUMP = 0.5414
"""Above 4/e², the steepest slope of exp(-1/t) for t > 0."""


class Moduli:
    """Constants by exponent for each node in `order`, which is from `Graph.needed_by`.

    `ranges`, of shape (2, nodes), and `levels` hold on the whole box. `lipschitz` has constants
    that are known already for some nodes.
    """

    def __init__(
        self,
        graph: Graph,
        order: Sequence[int],
        ranges: Intervals,
        levels: Levels,
        diameter: float,
        lipschitz: Mapping[int, float],
    ) -> None:
        self._graph, self._diameter = graph, diameter
        self._ranges = dict(zip(order, ranges.T.tolist(), strict=True))
        self._levels = dict(zip(order, levels.tolist(), strict=True))
        self.constants: dict[int, dict[float, float]] = {}
        """No constant is infinite, so a node may have none."""
        self._causes: dict[int, str] = {}
        varying = graph.varying(order)
        for node in timed(order):
            if node not in varying or self._width(node) == 0:
                found = {1.0: 0.0}
            else:
                found = {1.0: 1.0} if node < graph.dimension else self._composed(node)
            found[1.0] = min(found.get(1.0, math.inf), lipschitz.get(node, math.inf))
            finite = sorted((pair for pair in found.items() if pair[1] < math.inf), reverse=True)
            self.constants[node] = dict(finite[:_MOST_EXPONENTS])

    def constant(self, node: int, exponent: float) -> float:
        """The least constant for this exponent that follows from those known, or inf."""
        least, width = math.inf, self._width(node)
        for known, constant in self.constants[node].items():
            if constant == 0:
                return 0.0
            if exponent <= known * _SAME_EXPONENT:
                # A change is at most constant·r^known, and at most the width of the range.
                share = min(exponent / known, 1.0)
                by_width = constant**share * width ** (1 - share)
                least = min(least, by_width, constant * self._diameter ** (known - exponent))
        return least * SAFETY + TINY

    def cause(self, node: int) -> str:
        """Why a node has no constant."""
        return self._causes.get(node, "its slope is too large for a float")

    def _width(self, node: int) -> float:
        return float(self._ranges[node][1] - self._ranges[node][0])

    def _composed(self, node: int) -> dict[float, float]:
        operation, arguments, _ = self._graph.nodes[node]
        assert operation is not None
        if operation.branches:
            low, high = self._ranges[arguments[0]]
            if low > 0 or high < 0 or (operation.jumps and high == 0):
                arguments = arguments[1:2] if low > 0 else arguments[2:]
                rules = [Modulus([1.0], 1.0)]
            else:
                # Between a point of each branch there is one where they agree.
                defined = min(self._levels[a] for a in arguments) >= Regularity.DEFINED
                rules = [Modulus([TINY, 1.0, 1.0], 1.0)] if defined and not operation.jumps else []
        else:
            rules = _rules(operation, np.array([self._ranges[a] for a in arguments]).T)
        lacking = [a for a in arguments if not self.constants[a]]
        if lacking and (rules or not operation.branches):
            self._causes[node] = self.cause(lacking[0])
        elif not rules:
            self._causes[node] = self._own_cause(node, operation)
        conditions = [(list(arguments), rule) for rule in rules]
        conditions += filter(None, [operation.inner_modulus(self._graph, *arguments)])
        if operation.name == "exp" and self._ranges[arguments[0]][1] <= 0:
            conditions += _through_a_pole(self._graph, arguments[0])
        found: dict[float, float] = {}
        for nodes, (factors, outer, combine) in conditions:
            for inner in {exponent for a in nodes for exponent in self.constants[a]}:
                pairs = zip(factors, nodes, strict=True)
                terms = [f and f * self.constant(a, inner) ** outer for f, a in pairs]
                constant = combine(terms) * SAFETY + TINY
                found[inner * outer] = min(constant, found.get(inner * outer, math.inf))
        return found

    def _own_cause(self, node: int, operation: Operation) -> str:
        name = "where" if operation.branches else operation.name
        if self._width(node) == math.inf:
            return f"{name!r} may have a pole, or overflow"
        return f"{name!r} may jump" if operation.jumps else f"{name!r} may be infinitely steep"


def _through_a_pole(graph: Graph, exponent: int) -> list[tuple[list[int], Modulus]]:
    """If the exponent, which is never positive, is k/u, its exp is Lipschitz in u even at u = 0."""
    build = Simplifier(graph)
    scale, quotient = build.unscaled(exponent)
    if not (arguments := build.arguments_of("divide", quotient)):
        return []
    k = abs(scale * (graph.constant_value(arguments[0]) or 0.0))
    return [([arguments[1]], Modulus([_STEEPEST_BUMP / k], 1.0))] if TINY < k < math.inf else []


def _rules(operation: Operation, ranges: Intervals) -> list[Modulus]:
    """Conditions that an operation meets on a box of arguments, of shape (2, arity)."""
    rules = [operation.modulus] if operation.modulus else []
    if rules and rules[0].exponent == 1:
        return rules
    encloser = _slopes_of(operation) if operation.foreign else _slopes_of_built_in(operation)
    found = encloser.enclose(ranges[..., None])
    slopes = magnitude(found.derivatives)[1, :, 0]
    # Bounded slopes rule out a pole, and leave only an edge of the domain, which does no harm.
    steady = found.regularity[0, 0] >= Regularity.CONTINUOUS or not operation.jumps
    if steady and np.isfinite(slopes).all() and np.isfinite(found.ranges).all():
        rules.append(Modulus(slopes.tolist(), 1.0))
    return rules


def _slopes_of(operation: Operation) -> Encloser:
    graph = Graph(operation.arity)
    arguments = tuple(range(operation.arity))
    node = graph.make(operation, arguments)
    return Encloser(graph, [node], operation.partials(Simplifier(graph), node, *arguments))


_slopes_of_built_in = functools.lru_cache(maxsize=256)(_slopes_of)
