"""The trisection of `Boxes`, with a bound from the gradient at each centre."""

import math
from collections.abc import Sequence
from operator import mul
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    ROUND_UP,
    Array,
    ArrayForm,
    BoundingRule,
    Cell,
    Context,
    Site,
)

from ._box_arrays import BOUND, VALUE, BoxArrays
from ._boxes import CentredBox


@attrs.frozen
class GradientBoxes(BoundingRule):
    """Cuts boxes as `Boxes` does, and drops a paraboloid from the tangent plane at each centre.

    The bound is its value at the lowest corner. It takes `jac` and a gradient constant.
    """

    geometry = "box"
    smooth = True
    needs_gradient = True
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        return _GradientBox.root(context)

    @override
    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        return _GradientArrays(context, constant)


def _fall(gradient: Any, halves: Any, constant: float) -> Any:
    """How far f can fall from the centre, for floats or for the rows of arrays."""
    steepest = (
        abs(along) + constant * half / 2 for along, half in zip(gradient, halves, strict=True)
    )
    # A sum of n terms rounds n times, which is more than ROUND_UP allows for in large boxes.
    return sum(map(mul, steepest, halves)) * ROUND_UP ** (1 + len(halves) // 16)


class _GradientBox(CentredBox):
    __slots__ = ()

    @override
    def assess(self, constant: float) -> None:
        self.bound, self.score = -math.inf, math.inf
        if self.value < math.inf:
            self.bound = self.score = self.value - sum(self._losses(constant))

    @override
    def points(self, count: int) -> Sequence[Site]:
        constant = self._form.partition.context.constant
        if constant is not None and self.value < math.inf:
            fall, noise = self._losses(constant)
            if fall <= noise:
                return ()
        return super().points(count)

    def _losses(self, constant: float) -> tuple[float, float]:
        """What the bound loses to the size of the box, and to rounding."""
        context = self._form.partition.context
        gradient = context.gradient(self._surrogate[0] if self._surrogate else self.centre)
        return _fall(gradient, self._form.halves, constant), context.noise(self.value, gradient)

    @override
    def _slope_to(self, middle: CentredBox) -> float:
        context, a, b = self._form.partition.context, self.centre, middle.centre
        gradient = context.gradient
        return float(
            context.gradient_slope(a, self.value, gradient(a), b, middle.value, gradient(b))
        )


class _GradientArrays(BoxArrays):
    """The gradient takes n more rows, at the end of the table."""

    @override
    def first(self, points: Array, values: Array) -> Array:
        return self._assess(np.vstack([self._whole(values), self._gradients(points)]))

    @override
    def needs(self, table: Array) -> Array:
        fall, noise = self._losses(table)
        return np.asarray(super().needs(table) * (fall > noise))

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        children = self._children(table, points, values)
        children[self._high.stop :, : len(values)] = gradients = self._gradients(points)
        parents = np.tile(table, 2)
        centres = parents[self._centre], parents[VALUE], parents[self._high.stop :]
        self._context.gradient_slope(points, values, gradients, *centres)
        return self._assess(children)

    @override
    def _assess(self, table: Array) -> Array:
        table[BOUND] = table[VALUE] - sum(self._losses(table))
        return table

    def _gradients(self, points: Array) -> Array:
        return np.asarray(self._context.gradient(points))

    def _losses(self, table: Array) -> tuple[Array, Array]:
        gradients = table[self._high.stop :]
        fall = _fall(gradients, self._halves(table), self._constant)
        return fall, self._context.noise(table[VALUE], gradients)
