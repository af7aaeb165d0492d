"""The array form of an interval rule. Tests hold it equal to the scalar form."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from typing_extensions import override

from ._array_form import ArrayForm
from ._context import Context
from ._numeric import ROUND_UP, Array

_BOUND, _LEFT, _RIGHT, _F_LEFT, _F_RIGHT, _POINT = range(6)


class IntervalArrays(ArrayForm):
    def __init__(
        self, point: Callable[[Any, float, float], Any], context: Context, constant: float
    ) -> None:
        self._point = point
        self._context = context
        self._constant = constant

    @override
    def opening(self) -> Array:
        return np.array([*self._context.low, *self._context.high])

    @override
    def first(self, points: Array, values: Array) -> Array:
        return self._assess(np.array([0.0, *points, *values, 0.0])[:, None])

    @override
    def needs(self, table: Array) -> Array:
        inside = (table[_LEFT] < table[_POINT]) & (table[_POINT] < table[_RIGHT])
        return np.asarray(inside, dtype=float)

    @override
    def points(self, table: Array) -> Array:
        return np.asarray(table[_POINT])

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        children = np.empty((6, 2, table.shape[1]))
        children[_LEFT, 0], children[_F_LEFT, 0] = table[_LEFT], table[_F_LEFT]
        children[_RIGHT, 1], children[_F_RIGHT, 1] = table[_RIGHT], table[_F_RIGHT]
        children[_RIGHT, 0] = children[_LEFT, 1] = points
        children[_F_RIGHT, 0] = children[_F_LEFT, 1] = values
        return self._assess(children.reshape(6, -1))

    @override
    def extent(self, table: Array) -> tuple[Array, Array]:
        return table[_LEFT], table[_RIGHT]

    def _assess(self, table: Array) -> Array:
        bound, left, right, f_left, f_right, point = table
        constant, exponent = self._constant, self._context.exponent
        size = right - left
        slope = np.abs(f_left - f_right) / size**exponent
        cells = SimpleNamespace(
            left=left, right=right, f_left=f_left, f_right=f_right, size=size, slope=slope
        )
        # fmax and fmin also replace a NaN, which a rule may give where the slope is too steep.
        np.fmin(np.fmax(self._point(cells, constant, exponent), left), right, out=point)
        steepest = int(slope.argmax())
        if slope[steepest] >= constant:
            a, b, f_a, f_b = table[_LEFT:_POINT, steepest].tolist()
            self._context.slope(a, f_a, b, f_b, b - a)
            np.copyto(point, np.where(f_left < f_right, left, right), where=slope >= constant)
        to_left, to_right = point - left, right - point
        depth = constant * ROUND_UP
        np.minimum(
            f_left - depth * to_left**exponent, f_right - depth * to_right**exponent, out=bound
        )
        if to_left.min() == 0 or to_right.min() == 0:
            np.copyto(point, left + size / 2, where=(to_left == 0) | (to_right == 0))
        return table
