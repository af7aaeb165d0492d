"""One run of the prover: how large its rounds are, and which points it proposes."""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, Context, GraphForm, Point

from ._bounder import Bounded, Bounder, sides_of, weights_of
from ._cuts import WidestSide
from ._multipliers import multipliers_at

#: A round costs about the same for 2 boxes as for this share of those that fit in memory at once.
_FREE_SHARE = 1 / 16
_LEAST_FREE, _MOST_FREE = 16, 256
#: A round bounds at most this many batches, so that the stop criteria are heard often.
_MOST_BATCHES = 8
_LARGEST_BATCH = 2048
#: If second derivatives halve the gap of fewer than this share of the boxes that they are tried on,
#: they rest until the proof has grown by this factor.
_WORTH_SECOND_ORDER, _SECOND_ORDER_PAUSE = 0.05, 2
#: The boxes bounded before the first dive. Each later one waits four times as long.
_FIRST_DIVE = 4000
#: Regions are refined to this share of the domain's sides, within this many batches.
_REGION_SHARE, _REGION_BATCHES = 1e-4, 8


class Proof(GraphForm):
    def __init__(self, bounder: Bounder, context: Context, second_order_after: int) -> None:
        self._bounder = bounder
        self._context = context
        self._second_order_after: float = second_order_after
        self._batch = min(bounder.compiled.capacity, _LARGEST_BATCH)
        self._free = min(max(_FREE_SHARE * bounder.compiled.capacity, _LEAST_FREE), _MOST_FREE)
        self._cutoff = math.inf
        self._candidates = np.empty((len(context.low), 0))
        self._next_dive = _FIRST_DIVE
        self._next_start = 0
        self._multipliers: tuple[Point, Array | None] = None, None

    @override
    def first(self, points: Array, values: Array) -> Array:
        # The first form and a descent are enough for many proofs, and enclose no derivative.
        bounder = attrs.evolve(
            self._bounder, contractors=(), forms=self._bounder.forms[:1], cut=WidestSide()
        )
        domain = bounder.table_of(bounder.compiled.domain)
        table = self._taken([bounder(domain, 0, math.inf, False)])
        if self._context.constrained and not table.size:
            # Make one trial all the same, to report the violation and check the constraints.
            self._candidates = bounder.compiled.middles(sides_of(domain))
        return table

    @override
    def needs(self, table: Array) -> Array:
        return np.asarray(weights_of(table).any(axis=0), dtype=float)

    @override
    def extent(self, table: Array) -> tuple[Array, Array]:
        low, high = sides_of(table)
        return low, high

    @override
    def round_size(self) -> int:
        return int(min(max(self._free, self.ncells / 8), _MOST_BATCHES * self._batch / 2))

    @override
    def take_candidates(self) -> Array:
        candidates, self._candidates = self._candidates, self._candidates[:, :0]
        return candidates

    @override
    def split(self, table: Array, points: Array, values: Array) -> Array:
        children = self._bound(table, self._cuts_for(table))
        if self.ncells >= self._next_dive and children.size:
            self._next_dive = 4 * self.ncells
            children = np.hstack([children, self._dive(children)])
        return children

    @override
    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        return functools.partial(_tightened, self._bounder, self._batch, self._context.best)

    def _cuts_for(self, table: Array) -> int:
        return max(1, int(math.log2(self._free / table.shape[1])))

    def _bound(self, table: Array, cuts: int) -> Array:
        self._cutoff = cutoff = min(self._cutoff, self._context.best)
        second_order = self.ncells >= self._second_order_after
        if self._context.constrained and self._multipliers[0] != (
            record := self._context.best_point
        ):
            self._multipliers = record, multipliers_at(self._bounder.compiled, np.array(record))
        # A power of two shares out evenly, and leaves the result independent of the workers.
        batches = 2 ** math.ceil(math.log2(max(1, table.shape[1] * 2**cuts / self._batch)))
        batches = min(batches, table.shape[1])
        tasks = [
            (part, cuts, cutoff, second_order, self._multipliers[1])
            for part in np.array_split(table, batches, 1)
        ]
        return self._taken(self._context.map(self._bounder, tasks))

    def _taken(self, results: list[Bounded]) -> Array:
        self.ncells += sum(result.bounded for result in results)
        tried, helped = np.sum([result.second_order for result in results], axis=0)
        if helped < _WORTH_SECOND_ORDER * tried:
            self._second_order_after = _SECOND_ORDER_PAUSE * self.ncells
        best = min(results, key=lambda result: result.cutoff)
        if best.candidate is not None:
            self._cutoff, self._candidates = best.cutoff, best.candidate[:, None]
        table = np.hstack([result.table for result in results])
        if self._context.constrained and self.ncells >= self._next_start and table.size:
            # The middle of a box is seldom feasible, but a refiner can descend from it.
            self._next_start = 2 * self.ncells
            start = self._bounder.compiled.middles(sides_of(table[:, [table[0].argmin()]]))
            self._candidates = np.hstack([self._candidates, start])
        return table

    def _dive(self, table: Array) -> Array:
        """Follow the lowest box down. Return the one at the bottom, if it cannot be cut.

        That finds records in cusps, and shows the engine a pole before it has split all around it.
        """
        while (table := table[:, [table[0].argmin()]]).size and weights_of(table).any():
            if not table[0, 0] < self._cutoff - (self._context.tol or 0):
                break
            if not (table := self._bound(table, self._cuts_for(table))).size:
                break
        return table[:, ~weights_of(table).any(axis=0)]


def _tightened(
    bounder: Bounder, batch: int, cutoff: float, lows: Array, highs: Array
) -> tuple[Array, Array]:
    """Go on cutting boxes that the proof had no need to, to tell the minimisers apart."""
    table, effort = bounder.table_of(np.stack([lows, highs])), 0
    while True:
        wide = weights_of(bounder.table_of(sides_of(table))).max(axis=0) > _REGION_SHARE
        if not 0 < 2 * wide.sum() <= batch or effort > _REGION_BATCHES * batch:
            low, high = sides_of(table)
            return low, high
        parents = bounder.table_of(sides_of(table[:, wide]))
        cuts = max(1, int(math.log2(min(batch, _MOST_FREE) / parents.shape[1])))
        found = bounder(parents, cuts, cutoff, False)
        table, effort = np.hstack([table[:, ~wide], found.table]), effort + found.bounded
        cutoff = found.cutoff
