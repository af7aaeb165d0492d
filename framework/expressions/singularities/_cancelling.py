"""0/0: dividing a common zero out of a numerator and a denominator, by Taylor's formula.

Let u and its first m - 1 derivatives by a be exactly 0 at a = c, whatever its other arguments are.
With t = a - c, u/t^m is then a polynomial in t, plus a mean of a higher derivative at the points
c + s·t, for s from 0 to 1. An enclosure for all s holds that mean, and likewise for its gradient.
The same goes for v, and t^m cancels from u/v.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from typing_extensions import override

from .. import intervals
from .._derivatives import gradient
from .._encloser import Encloser
from .._graph import Graph
from .._simplifier import Simplifier
from ..intervals import Intervals, intersect, unbounded_where
from ..operations import CHAIN, ConstantPower, Operation, Sum
from ..operations._base import SMOOTH
from ..operations._products import SINC
from ._subfunction import Subfunction

_HIGHEST_ORDER = 4
#: The terms of the polynomial. With two, the error at a distance t from c is about t³.
_TERMS = 2
_MOST_NODES = 5000


class _WhereDefined(Simplifier):
    """It keeps a function's values where that is defined, and may widen its domain."""

    @override
    def always_defined(self, node: int) -> bool:
        return True

    @override
    def __call__(self, operation: Operation | str, *arguments: int) -> int:
        name = operation if isinstance(operation, str) else operation.name
        if name == "divide":
            (c, a), (d, b) = map(self.unscaled, arguments)
            if d and (c == 0 or a == b):
                arguments = self.constant(c), self.constant(d if c else 1.0)
        if name == "power" and arguments[0] == self.one:
            return self.one
        return super().__call__("multiply" if operation is CHAIN else operation, *arguments)


class Cancellation(Subfunction):
    """Its first argument is a. The zero c is `factor`, times the second if it `has_partner`."""

    has_slopes = True

    def __init__(
        self, source: Graph, node: int, leaves: Sequence[int], factor: float, has_partner: bool
    ) -> None:
        super().__init__(source, node, leaves)
        self.key = self.key, factor, has_partner
        build = Simplifier(self.graph)
        self._zero = build.sum((factor, 1 if has_partner else build.one))

    @functools.cached_property
    def _reduced(self) -> Encloser | None:
        """Its outputs are u and v between c and a. Its others are u/t^m and v/t^m, with slopes."""
        graph, build, loosely = self.graph, Simplifier(self.graph), _WhereDefined(self.graph)
        rows = [_as_fraction(build, self.node)]

        def differentiate() -> None:
            build.declare_simplified(rows[-1])
            rows.append(loosely.substituted([gradient(graph, n)[0] for n in rows[-1]], {}))

        while True:
            u, v = map(graph.constant_value, loosely.substituted(rows[-1], {0: self._zero}))
            if v != 0:
                break
            if u != 0 or len(rows) > _HIGHEST_ORDER:
                return None
            differentiate()
        if not (order := len(rows) - 1):
            return None
        for _ in range(_TERMS):
            if len(graph) > _MOST_NODES:
                return None
            differentiate()
        t = build.sum((1.0, 0), (-1.0, self._zero))
        between = {0: build.sum((1.0, self._zero), (1.0, build("multiply", self.arity, t)))}
        # By Horner's rule, with both multiplied by the last term's factorial.
        reduced = build.substituted(rows[-1], between)
        for k in reversed(range(order, order + _TERMS)):
            weight = float(math.factorial(order + _TERMS) // math.factorial(k))
            terms = zip(loosely.substituted(rows[k], {0: self._zero}), reduced, strict=True)
            reduced = [build.sum((weight, a), (1.0, build("multiply", t, b))) for a, b in terms]
        smooth = build.substituted(rows[0], between)
        build.declare_simplified([*smooth, *reduced])
        return Encloser(graph, smooth, [m for n in reduced for m in (n, *gradient(graph, n)[:-1])])

    @override
    def enclose(self, sides: Intervals) -> Intervals:
        return self._enclose(None, sides)

    @override
    def slope(self, by: tuple[int, ...], sides: Intervals) -> Intervals:
        ends = super().slope(by, sides)
        if len(by) > 1:
            return ends
        return np.sort(intersect(ends, self._enclose(by[0], sides)), axis=0)

    def _enclose(self, by: int | None, sides: Intervals) -> Intervals:
        if self._reduced is None:
            return intervals.pair(-np.inf, np.full(sides.shape[2], np.inf))
        found = self._reduced.enclose(self.boxes(sides))
        u, v = np.split(found.derivatives, 2, axis=1)
        # The two means are over different values of s, so they meet only as intervals.
        ends = intervals.divide(u[:, 0], v[:, 0])
        if by is not None:
            change = intervals.subtract(u[:, by + 1], intervals.multiply(ends, v[:, by + 1]))
            ends = intervals.divide(change, v[:, 0])
        return unbounded_where((found.regularity < SMOOTH).any(axis=0), ends)


def _as_fraction(build: Simplifier, output: int) -> list[int]:
    """A numerator and a denominator. Wherever the output is defined, it is their quotient."""
    parts: dict[int, list[int]] = {}
    times = functools.partial(build, "multiply")
    for node in build.graph.needed_by([output]):
        operation, arguments, _ = build.graph.nodes[node]
        each, name = [parts[argument] for argument in arguments], operation and operation.name
        if isinstance(operation, Sum):
            belows = list(dict.fromkeys(below for _, below in each))
            tops = [
                functools.reduce(times, (b for b in belows if b != own), top) for top, own in each
            ]
            top = build.sum(*zip(operation.coefficients, tops, strict=True))
            parts[node] = [top, functools.reduce(times, belows)]
        elif name in ("multiply", "divide"):
            parts[node] = list(map(times, each[0], each[1][:: 1 if name == "multiply" else -1]))
        elif isinstance(operation, ConstantPower) and operation.exponent.denominator == 1:
            parts[node] = [build(operation, part) for part in each[0]]
        elif operation is SINC:
            parts[node] = [build("sin", *arguments), *arguments]
        else:
            parts[node] = [node, build.one]
    return parts[output]
