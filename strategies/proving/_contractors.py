"""Contractors: they shrink boxes, and drop those that hold no global minimiser."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._batch import BoxBatch
from ._techniques import Contractor


@attrs.frozen
class ForwardBackward(Contractor):
    """Works back through the graph from `f <= cutoff` (HC4, of Benhamou and others, 1999)."""

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        return boxes.where_at_most(boxes.cutoff)


@attrs.frozen
class Monotonicity(Contractor):
    """Where f rises along a side, a minimiser can only lie on the domain's lower face."""

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last), (least, most) = boxes.sides, boxes.domain, boxes.gradient
        return np.stack([np.where(most < 0, last, low), np.where(least > 0, first, high)])


@attrs.frozen
class Stationarity(Contractor):
    """Works back through the gradient from the slope 0, which a minimiser has off the faces."""

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last) = boxes.sides, boxes.domain
        return boxes.where_stationary((first < low) & (high < last))
