"""A partition into boxes that are sampled at every corner, for smooth functions without `jac`."""

import math
from collections.abc import Sequence
from itertools import product
from operator import sub

import attrs
from typing_extensions import override

from holderopt.framework import CompositionError
from holderopt.framework.contracts import ROUND_UP, BoundingRule, Cell, Context, Site

_INF = math.inf
#: Halving each side once takes 3 ** n trials, and twice 5 ** n: ten million in 10 variables.
_MOST_VARIABLES = 10


@attrs.frozen
class Corners(BoundingRule):
    """Halves a box across its longest side, and samples the corners that are new.

    f lies at most `constant / 8 * diameter ** 2` below its multilinear interpolant, which is
    lowest at a corner. So the rule takes a gradient constant and no derivatives. Neighbours share
    their corners, but a box has `2 ** n`, so more than 10 variables are refused.
    """

    geometry = "box"
    smooth = True
    shares_points = True
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        if (n := len(context.low)) > _MOST_VARIABLES:
            raise CompositionError(
                f"Corners samples the 2**{n} corners of each box, which is hopeless beyond "
                f"{_MOST_VARIABLES} variables. Give jac and use GradientBoxes, or give constant "
                "in place of gradient_constant"
            )
        return _UnsampledCorners(context)


class _CornerBox(Cell):
    """Its values are in the order of `itertools.product`, so the last axis changes fastest."""

    __slots__ = ("_context", "_high", "_low", "_resolved", "_values")

    def __init__(self, context: Context, low: Site, high: Site, values: Sequence[float]) -> None:
        super().__init__(math.dist(low, high), low[0], min(values))
        self._context, self._low, self._high, self._values = context, low, high, values
        self._resolved = False

    @override
    def assess(self, constant: float) -> None:
        sag = constant * self.size * self.size / 8 * ROUND_UP
        if self.value == _INF:
            self.bound, self.score = -_INF, _INF
        elif _INF in self._values:
            # Nothing is proved any more. A minimum may lie as far off as a failed corner.
            spread = max(value for value in self._values if value < _INF) - self.value
            self.bound = self.score = self.value - 4 * sag - spread
        else:
            noise = self._context.noise(self.value, self._gradient())
            self.bound = self.score = self.value - sag - noise
            self._resolved = self._context.constant is not None and sag <= noise

    @override
    def points(self, count: int) -> Sequence[Site]:
        axis, middle = self._cut()
        if self._resolved or not self._low[axis] < middle < self._high[axis]:
            return ()
        return self._face(axis, middle)

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        axis, low, high = self._cut()[0], self._low, self._high
        run, gradient = self._stride(axis), self._gradient()
        below, above, slope = list(self._values), list(self._values), 0.0
        edges = zip(self._face(axis, low[axis]), points, self._face(axis, high[axis]), strict=True)
        for at, (edge, value) in enumerate(zip(edges, values, strict=True)):
            start = at + at // run * run
            along = self._values[start], value, self._values[start + run]
            slope = max(slope, self._context.curvature(edge, along, gradient))
            below[start + run] = above[start] = value
        first = _CornerBox(self._context, low, points[-1], tuple(below))
        second = _CornerBox(self._context, points[0], high, tuple(above))
        first.slope = second.slope = slope
        return first, second

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._low, self._high

    def _cut(self) -> tuple[int, float]:
        sides = list(map(sub, self._high, self._low))
        axis = sides.index(max(sides))
        return axis, self._low[axis] + sides[axis] / 2

    def _face(self, axis: int, place: float) -> list[Site]:
        ends: list[Site] = list(zip(self._low, self._high, strict=True))
        ends[axis] = (place,)
        return list(product(*ends))

    def _stride(self, axis: int) -> int:
        return len(self._values) >> (axis + 1)

    def _gradient(self) -> Site:
        """A rough one, from the edges at the low corner, which is all that `noise` needs."""
        sides, values = map(sub, self._high, self._low), self._values
        return tuple((values[self._stride(i)] - values[0]) / side for i, side in enumerate(sides))


class _UnsampledCorners(Cell):
    """The whole domain. Its centre is sampled too, since corners can refute no constant."""

    def __init__(self, context: Context) -> None:
        super().__init__(math.dist(context.low, context.high), context.low[0])
        self._context = context

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[Site]:
        ends = list(zip(*self.extent(), strict=True))
        return [tuple(low + (high - low) / 2 for low, high in ends), *product(*ends)]

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        whole = _CornerBox(self._context, *self.extent(), tuple(values[1:]))
        diagonal = [points[1], points[0], points[-1]], [values[1], values[0], values[-1]]
        whole.slope = self._context.curvature(*diagonal, whole._gradient())
        return (whole,)

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._context.low, self._context.high
