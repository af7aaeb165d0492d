"""The parts of the paving loop that only a search for roots has a use for."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Contractor, Model
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions import (
    Encloser,
    GraphSizeError,
    Regularity,
    gradient,
    intervals,
)
from holderopt.strategies import LargestSmear, LowestBound, WidestSide

from .._stretches import COARSEST, OFF_CENTRE

#: The weight of a side grows with this power of its width too.
_WIDTH_SAY = 0.05


def batch_of(model: Model, sides: Array) -> BoxBatch:
    """Boxes to be examined outside any run."""
    return BoxBatch(model, sides, np.full(sides.shape[2], -math.inf), Round(minimises=False))


def equations_in(boxes: BoxBatch) -> slice:
    """Their place among the outputs of the model."""
    return slice(1, 1 + len(boxes.model.equalities))


def values_at(boxes: BoxBatch, points: Array) -> Array:
    """Enclose each equation at some points. It is unbounded where it may be undefined."""
    return boxes.ranges_at(points)[:, equations_in(boxes)]


def slopes_of(boxes: BoxBatch) -> Array:
    """The Jacobian of the equations. That of one in one variable is sharpened by its own slope."""
    slopes, low = boxes.jacobian[:, equations_in(boxes)].copy(), boxes.sides[[0, 0]]
    if slopes.shape[1:3] == (1, 1) and (encloser := boxes.model.once(_with_two_derivatives)):
        found = encloser.enclose(np.concatenate([boxes.sides, low], axis=2))
        on_box, at_low = np.split(found.derivatives, 2, axis=2)
        change = intervals.multiply(on_box[:, 1:], intervals.subtract(boxes.sides, low))
        smooth = found.regularity[0, : len(boxes.bound)] == Regularity.SMOOTH
        sharper = np.where(smooth, intervals.add(at_low[:, :1], change), math.nan)
        intervals.intersect(slopes[:, 0], sharper)
    return slopes


def _with_two_derivatives(model: Model) -> Encloser | None:
    try:
        first = gradient(model.graph, *model.equalities)
        return Encloser(model.graph, model.equalities, first + gradient(model.graph, *first))
    except GraphSizeError:
        return None


@attrs.frozen
class FromBothEnds(Contractor):
    """In one variable: from either end, g needs some way to reach zero at its steepest slope."""

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        (low, high), slopes = boxes.sides, boxes.once(slopes_of)[:, 0]
        from_high = _past(-high, values_at(boxes, high), -slopes[::-1])
        return np.stack([_past(low, values_at(boxes, low), slopes), -from_high])


def _past(x: Array, values: Array, slopes: Array) -> Array:
    """Going right from x, with these values and slopes, g cannot reach zero before this point."""
    height = np.maximum(values[0], -values[1])
    descent = np.where(values[0] > 0, -slopes[0], slopes[1])
    reach = np.where(descent > 0, np.nextafter(height / descent * (1 - 4 * EPS), 0), math.inf)
    moves = (height > 0) & (descent < math.inf)
    return np.where(moves, np.fmax(x, np.nextafter(x + reach, -math.inf)), x)


@attrs.frozen
class AtZero(WidestSide):
    """Cuts at 0 where it can, since poles, kinks and the edges of domains are often there."""

    @override
    def places(self, boxes: BoxBatch) -> Array:
        return np.zeros_like(boxes.widths)


@attrs.frozen
class OffCentre(LargestSmear):
    """Solutions are often at round numbers, and one on k cuts would lie in `2 ** k` boxes."""

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        # Otherwise an equation that is solved already would have its variables cut for ever.
        return np.asarray(super().weights(boxes) * boxes.shares**_WIDTH_SAY)

    @override
    def places(self, boxes: BoxBatch) -> Array:
        return np.asarray(boxes.sides[0] + OFF_CENTRE * boxes.widths)


@attrs.frozen
class InTurns(LowestBound):
    """The parts of the domain take turns, so that none can use up the others' budget."""

    @override
    def priorities(self, boxes: BoxBatch) -> Array:
        low, high = boxes.model.domain
        parts = (((boxes.sides[0] - low) / (high - low))[:1].sum(axis=0) / COARSEST).astype(int)
        turns = np.bincount(parts, minlength=int(1 / COARSEST) + 1)
        boxes.state["turns"] = turns = boxes.state.get("turns", 0.0) + turns
        return np.asarray(turns[parts])


@attrs.frozen
class FromOneEnd(LowestBound):
    direction: int

    @override
    def priorities(self, boxes: BoxBatch) -> Array:
        return np.asarray(self.direction * boxes.middles.sum(axis=0))
