"""Contractors: they shrink boxes, and drop those that hold no global minimiser."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Contractor
from holderopt.framework.expressions import intervals

#: Crossed sides, which drop a box.
NOTHING = np.array([math.inf, -math.inf])[:, None, None]


@attrs.frozen
class ForwardBackward(Contractor):
    """Works back through the graph from `f <= cutoff` and `g <= 0` (HC4, Benhamou et al. 1999)."""

    handles_constraints = keeps_feasible_points = handles_infinity = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        return boxes.where_at_most(boxes.cutoff)


@attrs.frozen
class Monotonicity(Contractor):
    """Where f rises along a side, a minimiser can only lie on the domain's lower face.

    Under constraints, each must have slack, rise along that side too, or not depend on it.
    """

    handles_constraints = gives_way = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last), (least, most) = boxes.sides, boxes.domain, boxes.gradients
        unaffected = boxes.slack[:, None] | ~boxes.depends[:, :, None]
        rises = (least[0] > 0) & (unaffected | (least[1:] > 0)).all(axis=0)
        falls = (most[0] < 0) & (unaffected | (most[1:] < 0)).all(axis=0)
        return np.stack([np.where(falls, last, low), np.where(rises, first, high)])


@attrs.frozen
class Stationarity(Contractor):
    """Works back through the gradient from the slope 0, which a minimiser has off the faces."""

    gives_way = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), (first, last) = boxes.sides, boxes.domain
        return boxes.where_stationary((first < low) & (high < last))


@attrs.frozen
class Linearization(Contractor):
    """Solves the mean-value form of `f <= cutoff` and of each `g <= 0` for every variable.

    It sees through a constraint that names a variable several times, where `ForwardBackward`
    cannot. It does nothing on a model without constraints, since `MeanValue` gives as much there.
    """

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if not len(boxes.multipliers):
            return boxes.sides
        centre, gradients = boxes.middles, boxes.gradients
        offsets = intervals.subtract(boxes.sides, np.stack([centre, centre]))
        falls = intervals.multiply(gradients, offsets[:, None])[0]
        at_centre = boxes.values_at(centre)[0]
        limits = np.r_[boxes.cutoff, 0 * boxes.multipliers][:, None]
        # What the term of one variable may add, once the others have fallen all they can.
        room = (limits - at_centre - falls.sum(axis=1))[:, None] + falls
        size = np.abs(limits) + np.abs(at_centre) + np.abs(falls).sum(axis=1)
        room += (len(centre) + 4) * EPS * size[:, None] + 1e-300
        room = np.where(np.isfinite(room), room, math.inf)
        steps = intervals.solve(np.stack([np.full_like(room, -math.inf), room]), gradients)
        steps = np.stack([steps[0].max(axis=0), steps[1].min(axis=0)])
        sides = intervals.add(np.stack([centre, centre]), steps)
        return np.where((room < falls).any(axis=(0, 1)), NOTHING, sides)
