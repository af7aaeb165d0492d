"""The overestimator method of Yahyaoui & Ammar (2017), stated for minimising."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    ROUND_UP,
    Array,
    ArrayForm,
    BoundingRule,
    Cell,
    Context,
    evenly_between,
    reach,
    step_towards,
)

from ._failures import around_failure


@attrs.frozen
class Overestimator(BoundingRule):
    """Halves a cell, then trims each half until both its ends are known to reach one level."""

    discards = True

    @override
    def root(self, context: Context) -> Cell:
        return _Levelled(context, context.low[0], context.high[0], math.inf)

    @override
    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        return _LevelledArrays(context, constant)


def _sure_difference(a: Any, b: Any) -> Any:
    """`|a - b|`, less what rounding may have put there: a cut must not reach a minimiser."""
    return abs(a - b) - 4 * EPS * abs(a) - 4 * EPS * abs(b)


class _Levelled(Cell):
    """An interval with f at least `value` at both ends. The root has no level yet."""

    __slots__ = ("_context", "_right", "_sample")

    def __init__(
        self,
        context: Context,
        left: float,
        right: float,
        level: float,
        sample: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(right - left, left, level)
        self._context = context
        self._right = right
        self._sample = sample

    @override
    def assess(self, constant: float) -> None:
        if self.value < math.inf:
            depth = constant * ROUND_UP * (self.size / 2) ** self._context.exponent
            self.bound = self.score = self.value - depth

    @override
    def points(self, count: int) -> Sequence[float]:
        if self.value < math.inf:
            return evenly_between(self.place, self._right, count)
        return [self.place, self._right, *evenly_between(self.place, self._right, count - 2)]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        context = self._context
        if math.inf in values:
            return around_failure(context, self.place, self._right)
        samples = sorted(zip(points, values, strict=True))
        x, f = self._sample or samples[0]
        for point, value in samples:
            context.slope(x, f, point, value, abs(point - x))
        if self.value < math.inf:
            samples = [(self.place, self.value), *samples, (self._right, self.value)]
        children = []
        for (left, f_left), (right, f_right) in pairwise(samples):
            sample = (left, f_left) if left in points else (right, f_right)
            level = min(f_left, f_right)
            cut = reach(_sure_difference(f_left, f_right), self.constant, context.exponent)
            start = step_towards(left, cut, right) if f_left > level else left
            end = step_towards(right, cut, left) if f_right > level else right
            if start < end:
                children.append(_Levelled(context, start, end, level, sample))
        return children

    @override
    def extent(self) -> tuple[float, float]:
        return self.place, self._right


_BOUND, _LEFT, _RIGHT, _LEVEL = range(4)


class _LevelledArrays(ArrayForm):
    """Tests hold this equal to the scalar form. The run's audit looks for contradictions."""

    def __init__(self, context: Context, constant: float) -> None:
        self._context = context
        self._depth = constant * ROUND_UP

    @override
    def opening(self) -> Array:
        return np.array([*self._context.low, *self._context.high])

    @override
    def first(self, points: Array, values: Array) -> Array:
        return self._trimmed(points[:1], points[1:], values[:1], values[1:])

    @override
    def needs(self, table: Array) -> Array:
        middle = self.points(table)
        return np.asarray((table[_LEFT] < middle) & (middle < table[_RIGHT]), dtype=float)

    @override
    def points(self, table: Array) -> Array:
        return np.asarray(table[_LEFT] + (table[_RIGHT] - table[_LEFT]) / 2)

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        _, left, right, level = table
        sides = (left, points), (points, right), (level, values), (values, level)
        return self._trimmed(*map(np.concatenate, sides))

    @override
    def extent(self, table: Array) -> tuple[Array, Array]:
        return table[_LEFT], table[_RIGHT]

    def _trimmed(self, left: Array, right: Array, f_left: Array, f_right: Array) -> Array:
        exponent = self._context.exponent
        cut = (np.maximum(_sure_difference(f_left, f_right), 0) / self._depth) ** (1 / exponent)
        # One spacing less keeps the rounded end within the cut.
        cut = np.maximum(cut - np.spacing(np.maximum(np.abs(left), np.abs(right))), 0)
        left, right = left + cut * (f_left > f_right), right - cut * (f_right > f_left)
        level = np.minimum(f_left, f_right)
        bound = level - self._depth * (np.abs(right - left) / 2) ** exponent
        return np.stack([bound, left, right, level]).compress(left < right, axis=1)
