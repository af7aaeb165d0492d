"""A contractor that tries another on slices of a box."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    Array,
    BoxBatch,
    Contractor,
    Indices,
    check_count,
    check_part,
    checked,
)

from ._contractors import ForwardBackward


@attrs.frozen
class Slicing(Contractor):
    """Cuts a box into slices, contracts each, and keeps their hull; so for every variable.

    Enclosures lose less on a narrow side, and what all slices agree on holds for the box. This is
    constructive interval disjunction (Trombettoni & Chabert 2007). It costs as much as
    `slices` boxes for each variable, so it rests unless it helps many boxes.
    """

    contractor: Contractor = attrs.field(
        default=ForwardBackward(), validator=checked(check_part, kind=Contractor)
    )
    slices: int = attrs.field(default=4, validator=checked(check_count, least=2))

    # `apply` heeds the contractor only where it is sound.
    handles_constraints = keeps_feasible_points = True
    rests_below = 0.4

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        sides, (_, n, count) = boxes.sides.copy(), boxes.sides.shape
        at_once = max(1, boxes.model.encloser.capacity // (self.slices * count))
        for first in range(0, n, at_once):
            alive = np.flatnonzero((sides[0] <= sides[1]).all(axis=0))
            axes = np.arange(first, min(first + at_once, n))
            slices = self._slices(sides[..., alive], axes)
            parts_of = np.tile(alive, len(axes) * self.slices)
            left = boxes.with_sides(slices.reshape(2, n, -1), parts_of).apply(self.contractor)
            low, high = left.reshape(slices.shape)
            empty = (low > high).any(axis=0)
            sides[0][:, alive] = np.where(empty, math.inf, low).min(axis=2).max(axis=1)
            sides[1][:, alive] = np.where(empty, -math.inf, high).max(axis=2).min(axis=1)
        return sides

    def _slices(self, sides: Array, axes: Indices) -> Array:
        """Shape `(2, n, axes, slices, S)`."""
        low, high = sides[:, axes, None]
        cuts = (low + (high - low) * np.linspace(0, 1, self.slices + 1)[:, None]).clip(low, high)
        cuts[:, -1] = high[:, 0]
        slices = np.tile(sides[:, :, None, None], (len(axes), self.slices, 1))
        slices[:, axes, np.arange(len(axes))] = cuts[:, :-1], cuts[:, 1:]
        return slices
