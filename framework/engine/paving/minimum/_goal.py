"""The goal of a global minimum."""

import math

import attrs
import numpy as np
from typing_extensions import override

from ....contracts import BoxBatch, Flags, Goal
from .._loop import WITHIN_TOLERANCE
from .._paver import if_cuttable


@attrs.frozen
class Minimum(Goal):
    """A box is settled once its bound is within the tolerance of the record."""

    minimises = True

    @override
    def settle(self, boxes: BoxBatch) -> dict[str, Flags]:
        if not boxes.sampled:
            boxes.value_at(boxes.middles)
        if boxes.cutoff == math.inf:
            _try_the_smallest(boxes)
        _bound_points_exactly(boxes)
        return {WITHIN_TOLERANCE: boxes.bound >= boxes.level}


def _try_the_smallest(boxes: BoxBatch) -> None:
    """Try the corners of a box too small to cut, rounded too: no other point may be feasible."""
    weights = if_cuttable(boxes.model, boxes.sides, boxes.shares) * boxes.model.used
    smallest = np.flatnonzero(~weights.any(axis=0))
    if smallest.size:
        low, high = boxes.sides[..., smallest[[boxes.bound[smallest].argmin()]]]
        rounded = (np.where(boxes.integer, low, low.round(places)) for places in (6, 12))
        points = np.nan_to_num(np.hstack([low, high, *rounded])).clip(*boxes.model.domain)
        for point in dict.fromkeys(map(tuple, points.T + 0.0)):
            boxes.exactly_at(np.array(point))


def _bound_points_exactly(boxes: BoxBatch) -> None:
    """Outward rounding hides which side of an edge a single point is on."""
    for at in np.flatnonzero((~boxes.model.used | (boxes.widths == 0)).all(axis=0)):
        if boxes.bound[at] < boxes.cutoff:
            exact = np.fmax(boxes.bound, boxes.exactly_at(boxes.sides[0, :, at]))
            boxes.bound = np.where(np.arange(len(exact)) == at, exact, boxes.bound)
