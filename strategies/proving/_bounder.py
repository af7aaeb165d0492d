"""Cut boxes and apply the techniques to them. It keeps no state, so it can run on any worker."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from holderopt.framework import ContractError
from holderopt.framework.contracts import Array, Component
from holderopt.framework.expressions import Regularity

from ._batch import BoxBatch
from ._compiled import Compiled
from ._techniques import Contractor, Cut, EnclosureForm

#: A side is not cut once both its width and its share of the domain's side are below this.
_NARROWEST = 2.0**-120
#: No side weighs less than this share of its width, so that a box can always be cut.
_LEAST_WEIGHT = 1e-200


class Bounded(NamedTuple):
    """The table of the boxes that are left, how many were bounded, and the best point among them.

    A table has a column for each box: its bound, its low corner, its high one, and its weights.
    """

    table: Array
    bounded: int
    cutoff: float
    candidate: Array | None
    #: The boxes that reached a form while it had second derivatives, and those that it helped.
    second_order: tuple[int, int]


def sides_of(table: Array) -> Array:
    n = len(table) // 3
    return table[1 : 2 * n + 1].reshape(2, n, -1)


def weights_of(table: Array) -> Array:
    return table[2 * (len(table) // 3) + 1 :]


@attrs.frozen
class Bounder:
    compiled: Compiled
    contractors: Sequence[Contractor]
    forms: Sequence[EnclosureForm]
    cut: Cut

    def __call__(
        self,
        table: Array,
        cuts: int,
        cutoff: float,
        second_order: bool,
        multipliers: Array | None = None,
    ) -> Bounded:
        """Halve each box so many times, and bound the pieces."""
        with np.errstate(all="ignore"):
            for _ in range(cuts):
                table = self._halves(table)
            boxes = BoxBatch(self.compiled, sides_of(table), table[0], cutoff, second_order)
            boxes.multipliers = boxes.multipliers if multipliers is None else multipliers
            tally = [0, 0]
            left = self._bounded(boxes, tally) if table.size else table
        return Bounded(left, table.shape[1], boxes.cutoff, boxes.candidate, (tally[0], tally[1]))

    def table_of(self, sides: Array) -> Array:
        """The table of boxes about which nothing is known."""
        unknown = np.full(sides.shape[2], -math.inf)
        with np.errstate(all="ignore"):
            return np.vstack(
                [unknown, *sides, self._if_cuttable(sides, self.compiled.shares(sides))]
            )

    def _bounded(self, boxes: BoxBatch, tally: list[int]) -> Array:
        nothing = np.empty((3 * boxes.sides.shape[1] + 1, 0))
        for contractor in self.contractors:
            sides = _checked(contractor, contractor.contract(boxes), boxes.sides.shape)
            if not contractor.handles_constraints:
                sides = np.where(boxes.slack.all(axis=0), sides, boxes.sides)
            low, high = np.fmax(boxes.sides[0], sides[0]), np.fmin(boxes.sides[1], sides[1])
            boxes.sides = np.where(boxes.integer, [np.ceil(low), np.floor(high)], [low, high])
            boxes.keep((boxes.sides[0] <= boxes.sides[1]).all(axis=0))
            if not boxes.bound.size:
                return nothing
        for form in self.forms:
            before, had_hessian = boxes.bound, boxes.has_hessian
            boxes.bound = np.fmax(before, _checked(form, form.lower(boxes), before.shape))
            if boxes.has_hessian and not had_hessian:
                helped = 2 * (boxes.cutoff - boxes.bound) < boxes.cutoff - before
                tally[:] = len(before), int(helped.sum())
            boxes.keep((boxes.bound <= boxes.cutoff) & (boxes.bound < math.inf) & ~boxes.infeasible)
            if not boxes.bound.size:
                return nothing
        if not boxes.sampled:
            boxes.value_at(boxes.middles)
        weights = _checked(self.cut, self.cut.weights(boxes), boxes.sides.shape[1:])
        table = np.vstack([boxes.bound, *boxes.sides, self._if_cuttable(boxes.sides, weights)])
        if boxes.cutoff == math.inf:
            self._try_the_smallest(table, boxes)
        return self._with_points_settled(table, boxes)

    def _try_the_smallest(self, table: Array, boxes: BoxBatch) -> None:
        """Try the corners of a box too small to cut, rounded too: no other may be feasible."""
        smallest = table[:, ~weights_of(table).any(axis=0)]
        if not smallest.size:
            return
        low, high = sides_of(smallest[:, [smallest[0].argmin()]])
        rounded = (np.where(boxes.integer, low, low.round(places)) for places in (6, 12))
        points = np.nan_to_num(np.hstack([low, high, *rounded])).clip(*self.compiled.domain)
        for point in np.unique(points.T + 0.0, axis=0):
            self._settle(point, boxes)

    def _settle(self, point: Array, boxes: BoxBatch) -> float:
        """A lower bound at a point, with no needless rounding, or `inf` if it is infeasible."""
        (low, high), regularity = self.compiled.plain.enclose_exactly(point)
        if (regularity == Regularity.EMPTY).any() or (low[1:] > 0).any():
            return math.inf
        holds = (regularity >= Regularity.DEFINED).all() and (high[1:] <= 0).all()
        if holds and high[0] < boxes.cutoff:
            boxes.cutoff, boxes.candidate = float(high[0]), point.copy()
        return float(low[0])

    def _with_points_settled(self, table: Array, boxes: BoxBatch) -> Array:
        """Bound single points exactly. Outward rounding hides which side of an edge they are on."""
        for at in np.flatnonzero((~self.compiled.used | (boxes.widths == 0)).all(axis=0)):
            if table[0, at] < boxes.cutoff:
                table[0, at] = max(table[0, at], self._settle(boxes.sides[0, :, at], boxes))
        return table.compress(table[0] < math.inf, axis=1)

    def _if_cuttable(self, sides: Array, weights: Array) -> Array:
        """A weight above 0 for each side that can be cut to some purpose, and 0 for the others."""
        compiled, (low, high) = self.compiled, sides
        middle, share = compiled.middles(sides), compiled.shares(sides)
        cuttable = ((low < middle) | compiled.integer) & (middle < high) & compiled.used
        cuttable &= np.maximum(share, high - low) > _NARROWEST
        return np.where(cuttable, np.fmax(weights, _LEAST_WEIGHT * (share + _NARROWEST)), 0.0)

    def _halves(self, table: Array) -> Array:
        n, count = len(table) // 3, table.shape[1]
        axis, column = weights_of(table).argmax(axis=0), np.arange(count)
        low, high = table[1 + axis, column], table[1 + n + axis, column]
        middle, whole = (
            self.compiled.middles(sides_of(table))[axis, column],
            self.compiled.integer[axis, 0],
        )
        lower, upper = table.copy(), table.copy()
        lower[1 + 2 * n + axis, column] = upper[1 + 2 * n + axis, column] = (
            table[1 + 2 * n + axis, column] / 2
        )
        inside = ((low < middle) | whole) & (middle < high)
        lower[1 + n + axis, column] = np.where(inside, middle, high)
        upper[1 + axis, column] = middle + whole
        return np.hstack([lower, upper[:, inside]])


def _checked(technique: Component, answer: Array, shape: tuple[int, ...]) -> Array:
    if np.shape(answer) != shape:
        name = type(technique).__name__
        raise ContractError(f"{name} must give an array of shape {shape}, not {np.shape(answer)}")
    return answer
