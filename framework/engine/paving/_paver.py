"""Cut boxes, contract them, bound them and settle them. It has no state, so workers can run it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from ..._errors import ContractError
from ...contracts import Array, BoxBatch, Flags, Goal, Model, PavingRule, SelectionRule
from ...contracts._batch import shaped
from ...contracts._checks import brief
from ...contracts._round import Round
from ...expressions.intervals import any_true
from .._events import Pieces
from ._table import BoxTable, joined

#: The verdict on a box that the goal has not settled, and that float64 cannot cut.
SMALLEST = "smallest"
#: A side is not cut once both its width and its share of the domain's side are below this.
_NARROWEST = 2.0**-120
#: No side weighs less than this share of its width, so that a box can always be cut.
_LEAST_WEIGHT = 1e-200
#: Regions are refined to this share of the domain's sides, within this many batches.
_REGION_SHARE, _REGION_BATCHES = 1e-4, 8
_REGION_BOXES_AT_ONCE = 256

Settled = tuple[tuple[str, BoxTable], ...]


class Assessment(NamedTuple):
    """What became of some boxes. `halves` are the `ncells` that were bounded, as they were cut."""

    open: BoxTable
    settled: Settled
    halves: Pieces
    ncells: int
    found: Round

    def tables(self) -> list[BoxTable]:
        return [self.open, *(table for _, table in self.settled)]


@attrs.frozen
class Paver:
    model: Model
    goal: Goal
    rule: PavingRule
    selection: SelectionRule

    def __call__(
        self, table: BoxTable, cuts: int, round_: Round, quick: bool = False
    ) -> Assessment:
        """Cut each box so many times, and assess the pieces.

        Args:
            quick: Use only the first form, and so perhaps enclose no derivative.
        """
        round_ = round_.fresh()
        with np.errstate(all="ignore"):
            for _ in range(cuts):
                table = self._halves(table, round_)
            left, settled = self._assess(table, round_, quick)
        return Assessment(left, settled, Pieces(table.sides, table.bound), len(table), round_)

    def without_halves(self, table: BoxTable, cuts: int, round_: Round) -> Assessment:
        """The same, with less for a worker to send back."""
        nothing = Pieces(table.sides[..., :0], table.bound[:0])
        return self(table, cuts, round_)._replace(halves=nothing)

    def table_of(self, sides: Array) -> BoxTable:
        """The table of boxes about which nothing is known."""
        with np.errstate(all="ignore"):
            return BoxTable.of(sides, self._weights(sides, self.model.shares(sides)))

    def tightened(self, batch: int, cutoff: float, low: Array, high: Array) -> tuple[Array, Array]:
        """Go on cutting boxes that a proof had no need to, to tell the minimisers apart."""
        sides, round_, effort = np.stack([low, high]), Round(True, cutoff), 0
        while True:
            table = self.table_of(sides)
            wide = table.weights.max(axis=0) > _REGION_SHARE
            if not 0 < 2 * wide.sum() <= batch or effort > _REGION_BATCHES * batch:
                return sides[0], sides[1]
            cuts = max(1, int(math.log2(min(batch, _REGION_BOXES_AT_ONCE) / wide.sum())))
            outcome = self(table.take(wide), cuts, round_)
            sides = joined([table.take(~wide), *outcome.tables()]).sides
            round_, effort = outcome.found, effort + outcome.ncells

    def _weights(self, sides: Array, weights: Array) -> Array:
        # Any other goal may want small boxes, even along a variable that the model ignores.
        needed = self.model.used | (not self.goal.minimises)
        return np.asarray(if_cuttable(self.model, sides, weights) * needed)

    def _batch(self, table: BoxTable, round_: Round) -> BoxBatch:
        return BoxBatch(self.model, table.sides, table.bound, round_, table.inherited)

    def _assess(self, table: BoxTable, round_: Round, quick: bool) -> tuple[BoxTable, Settled]:
        if self.model.is_unbounded:
            is_far = np.asarray(np.isinf(table.sides).any(axis=(0, 1)))
            if 0 < is_far.sum() < len(table):
                near, far = (
                    self._assess(table.take(at), round_, quick) for at in (~is_far, is_far)
                )
                return joined([near[0], far[0]]), near[1] + far[1]
        boxes = self._batch(table, round_)
        self._narrow(boxes, quick)
        return self._settle(boxes, quick)

    def _narrow(self, boxes: BoxBatch, quick: bool) -> None:
        boxes.narrow(() if quick else self.rule.contractors)
        boxes.keep(~boxes.infeasible)
        for form in self.rule.forms[: 1 if quick else None] if self.goal.minimises else ():
            boxes.bound = boxes.lower(form)
            boxes.keep((boxes.bound <= boxes.cutoff) & (boxes.bound < math.inf))

    def _settle(self, boxes: BoxBatch, quick: bool) -> tuple[BoxTable, Settled]:
        if not len(boxes.bound):
            return self.table_of(boxes.sides), ()
        if not isinstance(verdicts := self.goal.settle(boxes), Mapping):
            name = type(self.goal).__name__
            raise ContractError(f"{name}.settle must give a dict of masks, not {brief(verdicts)}")
        cut, shape = self.rule.cut, boxes.sides.shape[1:]
        weigh = cut.first_weights if quick else cut.weights
        weights = boxes.shares if boxes.reaches_infinity else shaped(cut, weigh(boxes), shape)
        weights = self._weights(boxes.sides, weights)
        priority = shaped(self.selection, self.selection.priorities(boxes), shape[1:])
        table = BoxTable(boxes.sides, boxes.bound, weights, priority, boxes.inherited)
        left, settled = boxes.bound < math.inf, []
        for verdict, holds in [*verdicts.items(), (SMALLEST, ~weights.any(axis=0))]:
            if (holds := left & np.asarray(shaped(self.goal, holds, shape[1:]), bool)).any():
                settled.append((verdict, table.take(holds)))
                left &= ~holds
        return table if left.all() else table.take(left), tuple(settled)

    def _halves(self, table: BoxTable, round_: Round) -> BoxTable:
        model, cut = self.model, self.rule.cut
        axis, box = table.weights.argmax(axis=0), np.arange(len(table))
        (low, high), whole = table.sides[:, axis, box], model.integer[axis, 0]
        boxes = self._batch(table, round_)
        places = boxes.middles if boxes.reaches_infinity else cut.places(boxes)
        place = shaped(cut, places, table.weights.shape)[axis, box]
        place = np.where(whole, np.floor(place), place)
        if any_true(~(inside := _is_inside(low, place, high, whole))):
            place = np.where(inside, place, model.middles(table.sides)[axis, box])
            inside = _is_inside(low, place, high, whole)
        halves = table.take(np.concatenate([box, box[inside]]))
        halves.sides[1, axis, box] = np.where(inside, place, high)
        upper = np.arange(len(table), len(halves))
        halves.sides[0, axis[inside], upper] = (place + whole)[inside]
        halves.weights[np.concatenate([axis, axis[inside]]), np.arange(len(halves))] /= 2
        halves.inherited["depth"] += 1
        return halves


def if_cuttable(model: Model, sides: Array, weights: Array) -> Array:
    """A weight above 0 for each side that can be cut, and 0 for the others."""
    (low, high), share = sides, model.shares(sides)
    cuttable = _is_inside(low, model.middles(sides), high, model.integer)
    cuttable &= np.maximum(share, high - low) > _NARROWEST
    return np.where(cuttable, np.fmax(weights, _LEAST_WEIGHT * (share + _NARROWEST)), 0.0)


def _is_inside(low: Array, place: Array, high: Array, whole: Flags) -> Flags:
    """A whole variable is cut just above the place."""
    return np.asarray(((low < place) | (whole & (low == place))) & (place < high))
