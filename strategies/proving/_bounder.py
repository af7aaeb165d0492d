"""Cut boxes and apply the techniques to them. It keeps no state, so it can run on any worker."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from holderopt.framework import ContractError
from holderopt.framework.contracts import Array, Component

from ._batch import BoxBatch
from ._compiled import Compiled
from ._techniques import Contractor, Cut, EnclosureForm

#: A side this share of 1 and of the domain's is not cut, though float64 could go on near zero.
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

    def __call__(self, table: Array, cuts: int, cutoff: float, second_order: bool) -> Bounded:
        """Halve each box so many times, and bound the pieces."""
        with np.errstate(all="ignore"):
            for _ in range(cuts):
                table = self._halves(table)
            boxes = BoxBatch(self.compiled, sides_of(table), table[0], cutoff, second_order)
            tally = [0, 0]
            left = self._bounded(boxes, tally) if table.size else table
        return Bounded(left, table.shape[1], boxes.cutoff, boxes.candidate, (tally[0], tally[1]))

    def table_of(self, sides: Array) -> Array:
        """The table of boxes about which nothing is known."""
        unknown = np.full(sides.shape[2], -math.inf)
        shares = (sides[1] - sides[0]) / np.diff(self.compiled.domain, axis=0)[0]
        return np.vstack([unknown, *sides, self._if_cuttable(sides, shares)])

    def _bounded(self, boxes: BoxBatch, tally: list[int]) -> Array:
        nothing = np.empty((3 * boxes.sides.shape[1] + 1, 0))
        for contractor in self.contractors:
            low, high = _checked(contractor, contractor.contract(boxes), boxes.sides.shape)
            boxes.sides = np.stack([np.fmax(boxes.sides[0], low), np.fmin(boxes.sides[1], high)])
            boxes.keep((boxes.sides[0] <= boxes.sides[1]).all(axis=0))
            if not boxes.bound.size:
                return nothing
        for form in self.forms:
            before, had_hessian = boxes.bound, boxes.has_hessian
            boxes.bound = np.fmax(before, _checked(form, form.lower(boxes), before.shape))
            if boxes.has_hessian and not had_hessian:
                helped = 2 * (boxes.cutoff - boxes.bound) < boxes.cutoff - before
                tally[:] = len(before), int(helped.sum())
            boxes.keep((boxes.bound <= boxes.cutoff) & (boxes.bound < math.inf))
            if not boxes.bound.size:
                return nothing
        if not boxes.sampled:
            boxes.value_at(boxes.middles)
        weights = _checked(self.cut, self.cut.weights(boxes), boxes.sides.shape[1:])
        return np.vstack([boxes.bound, *boxes.sides, self._if_cuttable(boxes.sides, weights)])

    def _if_cuttable(self, sides: Array, weights: Array) -> Array:
        """A weight above 0 for each side that can be cut to some purpose, and 0 for the others."""
        (low, high), domain = sides, self.compiled.domain
        middle, share = low + (high - low) / 2, (high - low) / (domain[1] - domain[0])
        cuttable = (low < middle) & (middle < high) & (np.maximum(share, high - low) > _NARROWEST)
        return np.where(
            cuttable & self.compiled.used[:, None], np.fmax(weights, _LEAST_WEIGHT * share), 0.0
        )

    def _halves(self, table: Array) -> Array:
        n, count = len(table) // 3, table.shape[1]
        axis, column = weights_of(table).argmax(axis=0), np.arange(count)
        low, high = table[1 + axis, column], table[1 + n + axis, column]
        middle = low + (high - low) / 2
        lower, upper = table.copy(), table.copy()
        lower[1 + 2 * n + axis, column] = upper[1 + 2 * n + axis, column] = (
            table[1 + 2 * n + axis, column] / 2
        )
        inside = (low < middle) & (middle < high)
        lower[1 + n + axis, column] = np.where(inside, middle, high)
        upper[1 + axis, column] = middle
        return np.hstack([lower, upper[:, inside]])


def _checked(technique: Component, answer: Array, shape: tuple[int, ...]) -> Array:
    if np.shape(answer) != shape:
        name = type(technique).__name__
        raise ContractError(f"{name} must give an array of shape {shape}, not {np.shape(answer)}")
    return answer
