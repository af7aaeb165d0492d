"""The array form of `Boxes`. Tests hold it equal to the scalar form."""

from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import ROUND_UP, Array, ArrayForm, Context

from ._box_shapes import TINY, Shapes, in_order, thirds

#: The first rows of a table. The low corner, the centre and the high corner follow, n rows each.
BOUND, VALUE, _DEPTH, _CORNERS = range(4)
#: Between these, the squares of the longest sides neither overflow nor vanish.
_SAFE_TO_SQUARE = 1e-140, 1e140

#: For each cell: the axis to cut, the centre along it, and its `thirds`.
_Cut = tuple[Any, Array, tuple[Array, Array, Array, Array]]


class BoxArrays(ArrayForm):
    def __init__(self, context: Context, constant: float) -> None:
        self._context = context
        self._constant = constant
        self._shapes = Shapes(context)
        self._axes = np.array(self._shapes.axes)
        self._last: tuple[Array, _Cut] | None = None
        self._dimension = n = len(context.low)
        self._low, self._centre, self._high = (
            slice(_CORNERS + part * n, _CORNERS + (part + 1) * n) for part in range(3)
        )

    @override
    def opening(self) -> Array:
        return np.array(self._shapes.centre)[:, None]

    @override
    def first(self, points: Array, values: Array) -> Array:
        return self._assess(self._whole(values))

    @override
    def needs(self, table: Array) -> Array:
        _, centre, (left, first, second, right) = self._cut(table)
        return np.asarray(2.0 * in_order(left, first, centre, second, right))

    @override
    def points(self, table: Array) -> Array:
        axis, _, (left, _, _, right) = self._cut(table)
        count = len(axis)
        points = np.empty((self._dimension, 2 * count))
        points[:, :count] = points[:, count:] = table[self._centre]
        at = axis * (2 * count) + np.arange(count)
        flat = points.reshape(-1)
        flat[at], flat[at + count] = left, right
        return points

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        _, centre, (left, _, _, right) = self._cut(table)
        self._check_slopes(table, points, values, np.concatenate([centre - left, right - centre]))
        return self._assess(self._children(table, points, values))

    @override
    def extent(self, table: Array) -> tuple[Array, Array]:
        return table[self._low], table[self._high]

    def _whole(self, values: Array) -> Array:
        corners = *self._context.low, *self._shapes.centre, *self._context.high
        return np.array([0.0, values[0], 0.0, *corners])[:, None]

    def _children(self, table: Array, points: Array, values: Array) -> Array:
        axis, _, (_, first, second, _) = self._cut(table)
        count = len(axis)
        # The children lie in three runs: all the left ones, the right ones, the middle ones.
        children = np.empty((len(table), 3 * count))
        children.reshape(len(table), 3, count)[:] = table[:, None]
        children[_DEPTH] += 1
        children[VALUE, : 2 * count] = values
        children[self._centre, : 2 * count] = points
        at_low = (self._low.start + axis) * (3 * count) + np.arange(count)
        at_high = at_low + 2 * self._dimension * 3 * count
        flat = children.reshape(-1)
        flat[at_high] = flat[at_low + 2 * count] = first
        flat[at_low + count] = flat[at_high + 2 * count] = second
        return children

    def _cut(self, table: Array) -> _Cut:
        """A round asks about one table three times, so the last answer is kept."""
        if self._last is None or self._last[0] is not table:
            depths, count = table[_DEPTH].astype(np.intp), table.shape[1]
            if (deepest := int(depths.max(initial=0))) >= len(self._axes):
                self._shapes.extend(2 * deepest)
                self._axes = np.array(self._shapes.axes)
            axis = self._axes.take(depths)
            at = axis * count + np.arange(count)
            low, centre, high = (table[r].take(at) for r in (self._low, self._centre, self._high))
            self._last = table, (axis, centre, thirds(low, centre, high))
        return self._last[1]

    def _check_slopes(self, table: Array, points: Array, values: Array, distances: Array) -> None:
        rises = np.abs(values.reshape(2, -1) - table[VALUE]).reshape(-1)
        at = int((rises / distances**self._context.exponent).argmax())
        parent = table[:, at % table.shape[1]].tolist()
        point, centre = tuple(points[:, at].tolist()), tuple(parent[self._centre])
        self._context.slope(point, float(values[at]), centre, parent[VALUE], float(distances[at]))

    def _halves(self, table: Array) -> Array:
        centre = table[self._centre]
        return np.asarray(np.maximum(centre - table[self._low], table[self._high] - centre))

    def _assess(self, table: Array) -> Array:
        halves = self._halves(table)
        longest = halves.max(axis=0)
        if _SAFE_TO_SQUARE[0] < longest.min() and longest.max() < _SAFE_TO_SQUARE[1]:
            radius = np.sqrt(np.einsum("ij,ij->j", halves, halves))
        else:
            radius = np.hypot.reduce(halves + TINY, axis=0) + self._dimension * TINY
        # A sum of n terms rounds n times, which is more than ROUND_UP allows for in large boxes.
        allowance = ROUND_UP ** (1 + self._dimension // 16)
        table[BOUND] = table[VALUE] - self._constant * radius**self._context.exponent * allowance
        return table
