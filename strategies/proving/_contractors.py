"""Contractors: they shrink boxes, and drop those that hold no global minimiser."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._batch import BoxBatch
from ._techniques import Contractor


@attrs.frozen
class ForwardBackward(Contractor):
    """Works back through the graph from `f <= cutoff` and `g <= 0` (HC4, Benhamou et al. 1999)."""

    handles_constraints = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        return boxes.where_at_most(boxes.cutoff)


@attrs.frozen
class Monotonicity(Contractor):
    """Where f rises along a side, a minimiser can only lie on the domain's lower face.

    Under constraints, each must have slack, rise along that side too, or not depend on it.
    """

    handles_constraints = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last), (least, most) = boxes.sides, boxes.domain, boxes.gradients
        aloof = boxes.slack[:, None] | ~boxes.depends[:, :, None]
        rises = (least[0] > 0) & (aloof | (least[1:] > 0)).all(axis=0)
        falls = (most[0] < 0) & (aloof | (most[1:] < 0)).all(axis=0)
        return np.stack([np.where(falls, last, low), np.where(rises, first, high)])


@attrs.frozen
class Stationarity(Contractor):
    """Works back through the gradient from the slope 0, which a minimiser has off the faces."""

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last) = boxes.sides, boxes.domain
        return boxes.where_stationary((first < low) & (high < last))
