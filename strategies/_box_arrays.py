"""The array form of `Boxes`. Tests hold it equal to the scalar form."""

from typing import Any

import numpy as np

from holderopt.framework import ROUND_UP, ArrayForm, Context
from holderopt.framework._numeric import Array

from ._box_shapes import TINY, Shapes, in_order, thirds

#: The first rows of a table. The low corner, the centre and the high corner follow, n rows each.
_BOUND, _VALUE, _DEPTH, _CORNERS = range(4)
#: Between these, the squares of the longest sides neither overflow nor vanish.
_SAFE_TO_SQUARE = 1e-140, 1e140


class BoxArrays(ArrayForm):
    def __init__(self, context: Context, constant: float) -> None:
        self._context = context
        self._constant = constant
        self._shapes = Shapes(context)
        self._axes = np.array(self._shapes.axes)
        self._dimension = n = len(context.low)
        self._low, self._centre, self._high = (
            slice(_CORNERS + part * n, _CORNERS + (part + 1) * n) for part in range(3)
        )

    def opening(self) -> Array:
        return np.array(self._shapes.centre)[:, None]

    def first(self, points: Array, values: Array) -> Array:
        column = [0.0, values[0], 0.0, *self._context.low, *points[:, 0], *self._context.high]
        return self._assess(np.array(column)[:, None])

    def needs(self, table: Array) -> Array:
        low, centre, high = self._sides(table, self._axis(table))
        left, first, second, right = thirds(low, centre, high)
        return np.asarray(2.0 * in_order(left, first, centre, second, right))

    def points(self, table: Array) -> Array:
        axis, count = self._axis(table), table.shape[1]
        left, _, _, right = thirds(*self._sides(table, axis))
        points = np.tile(table[self._centre], 2)
        at = axis * (2 * count) + np.arange(count)
        points.put(at, left)
        points.put(at + count, right)
        return points

    def split(self, table: Array, points: Array, values: Array) -> Array:
        axis, count = self._axis(table), table.shape[1]
        low, centre, high = self._sides(table, axis)
        left, first, second, right = thirds(low, centre, high)
        self._check_slopes(table, points, values, np.concatenate([centre - left, right - centre]))
        # The children lie in three runs: all the left ones, the right ones, the middle ones.
        children = np.tile(table, 3)
        children[_DEPTH] += 1
        children[_VALUE, : 2 * count] = values
        children[self._centre, : 2 * count] = points
        at_low = (self._low.start + axis) * (3 * count) + np.arange(count)
        at_high = at_low + 2 * self._dimension * 3 * count
        flat = children.reshape(-1)
        flat[at_high] = flat[at_low + 2 * count] = first
        flat[at_low + count] = flat[at_high + 2 * count] = second
        return self._assess(children)

    def extent(self, table: Array) -> tuple[Array, Array]:
        return table[self._low], table[self._high]

    def _axis(self, table: Array) -> Any:
        depths = table[_DEPTH].astype(np.intp)
        if (deepest := int(depths.max(initial=0))) >= len(self._axes):
            self._shapes.extend(2 * deepest)
            self._axes = np.array(self._shapes.axes)
        return self._axes.take(depths)

    def _sides(self, table: Array, axis: Any) -> tuple[Array, Array, Array]:
        """The low end, the centre and the high end of each cell along its own axis."""
        count = table.shape[1]
        at = axis * count + np.arange(count)
        return table[self._low].take(at), table[self._centre].take(at), table[self._high].take(at)

    def _check_slopes(self, table: Array, points: Array, values: Array, distances: Array) -> None:
        rises = np.abs(values.reshape(2, -1) - table[_VALUE]).reshape(-1)
        at = int((rises / distances**self._context.exponent).argmax())
        parent = table[:, at % table.shape[1]].tolist()
        point, centre = tuple(points[:, at].tolist()), tuple(parent[self._centre])
        self._context.slope(point, float(values[at]), centre, parent[_VALUE], float(distances[at]))

    def _assess(self, table: Array) -> Array:
        centre = table[self._centre]
        halves = np.maximum(centre - table[self._low], table[self._high] - centre)
        longest = halves.max(axis=0)
        if _SAFE_TO_SQUARE[0] < longest.min() and longest.max() < _SAFE_TO_SQUARE[1]:
            radius = np.sqrt(np.einsum("ij,ij->j", halves, halves))
        else:
            radius = np.hypot.reduce(halves + TINY, axis=0) + self._dimension * TINY
        # A sum of n terms rounds n times, which is more than ROUND_UP allows for in large boxes.
        allowance = ROUND_UP ** (1 + self._dimension // 16)
        table[_BOUND] = table[_VALUE] - self._constant * radius**self._context.exponent * allowance
        return table
