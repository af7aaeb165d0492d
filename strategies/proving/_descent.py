"""A refiner that descends on the graph of f, and spends one trial on the point that it ends at."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import CompositionError
from holderopt.framework.contracts import EPS, Array, Context, Point, Refinement, Refiner
from holderopt.framework.expressions import (
    Evaluator,
    GraphSizeError,
    OutOfTime,
    gradient,
    intervals,
)
from holderopt.framework.numerics import backtrack, inverse_bfgs

from .local._multistart import FeasibleDescents

_MOST_HALVINGS = 20
#: A descent stops at gains of this share of the tolerance.
_FINE = 1e-6


@attrs.frozen
class GraphDescent(Refiner):
    """From each new record, a bounded BFGS descent with the graph's exact gradient.

    It then tries the end point with fewer digits, since cusps often lie at round numbers. Under
    constraints it is an interior-point method, from each trial and some scattered points. Whole
    variables stay as they are. It takes a run that proves from the function itself.

    The interior-point method runs from up to eight starts at once. A point counts only if interval
    arithmetic proves it feasible. The method is skipped if there are 2000 variables and constraints
    or more, since its matrices are dense.
    """

    @override
    def start(self, context: Context) -> Refinement:
        if context.graph is None:
            raise CompositionError("GraphDescent needs the graph of f: give prove=True")
        return FeasibleDescents(context) if context.constrained else _Descents(context)


class _Descents(Refinement):
    def __init__(self, context: Context) -> None:
        assert context.graph is not None
        self._context = context
        self._low, self._high = np.array(context.low), np.array(context.high)
        self._sides = np.ptp(intervals.finite_part(np.array([context.low, context.high])), axis=0)
        self._integer = np.array(context.integer)
        self._value = Evaluator(context.graph, [context.objective])
        self._starts: list[Point] = []
        self._reached = np.empty(0)
        try:
            slopes = gradient(context.graph, context.objective)
        except GraphSizeError:
            slopes = []
        self._gradient = Evaluator(context.graph, slopes) if slopes else None

    @override
    def observe(self, point: Point, value: float) -> None:
        context = self._context
        if point in context.starts:
            self._starts.append(point)
        elif point == context.best_point:
            self._starts = [*(start for start in self._starts if start in context.starts), point]

    @override
    def ask(self) -> Point | None:
        while self._starts:
            start = self._reached = np.array(self._starts.pop())
            try:
                with np.errstate(all="ignore"):
                    x, value = self._descend(start, self._value.at(start)[0])
            except OutOfTime:
                # The run has a moment left for one trial.
                if self._reached is start:
                    raise
                return tuple(self._reached.tolist())
            if (x != start).any() and value < self._context.best:
                return tuple(x.tolist())
        return None

    @override
    def tell(self, point: Point, value: float) -> None:
        """The engine has taken the record."""

    def _descend(self, x: Array, value: float) -> tuple[Array, float]:
        if self._gradient is None:
            return self._rounded(x, value)
        low, high, sides = self._low, self._high, self._sides
        slope, inverse = self._gradient.at(x) * sides, None
        for _ in range(30 + 20 * len(x)):
            free = np.where(slope > 0, x > low, x < high) & ~self._integer
            down = -slope * free
            if inverse is not None:
                move = free * (inverse @ down)
            elif steepest := np.abs(down).max():
                move = down * (0.05 / steepest)
            else:
                return x, value
            gain = float(down @ move)
            if gain <= max(_FINE * (self._context.tol or 0), 4 * EPS * abs(value)):
                return x, value
            if not math.isfinite(gain) or (found := self._along(x, value, move, gain)) is None:
                break
            step, earlier, (x, value) = (found[0] - x) / sides, slope, found
            self._reached = x
            slope = self._gradient.at(x) * sides
            inverse = inverse_bfgs(inverse, step, (slope - earlier) * free)
        return self._rounded(x, value)

    def _along(
        self, x: Array, value: float, move: Array, gain: float
    ) -> tuple[Array, float] | None:
        """Shorten the move until f falls, each time to the lowest point of a parabola."""
        share, step = 1.0, move * self._sides
        for _ in range(_MOST_HALVINGS):
            point = np.minimum(np.maximum(x + share * step, self._low), self._high)
            if (found := self._value.at(point)[0]) < value and found > -math.inf:
                return point, found
            share *= backtrack(found - value, gain * share)
        return None

    def _rounded(self, x: Array, value: float) -> tuple[Array, float]:
        """The best of x and its roundings to fewer binary and decimal places."""
        places = np.floor(np.log10(self._sides))[None] - np.arange(-1, 14)[:, None]
        scales = np.vstack([2 ** np.round(-places * math.log2(10)), 10**-places])
        points = np.where(self._integer, x, np.round(x * scales) / scales).clip(
            self._low, self._high
        )
        values = self._value.at_many(points)[:, 0]
        at = np.where(np.isfinite(values), values, math.inf).argmin()
        return (points[at], values[at]) if -math.inf < values[at] < value else (x, value)
