"""Array rounds: the engine's loop with the cells kept in tables."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....contracts import Array, ArrayForm, Context, Site
from ..._closed_cells import ClosedCells
from ..._plan import Plan
from ..trials._archive import Archive

_INF = math.inf

#: Unless `max_cells` says otherwise, the open cells are held to these limits.
_MOST_CELLS, _MOST_BYTES = 2_000_000, 500_000_000
#: Tables of about this many cells stay in the processor's cache.
_BLOCK = 16_384
#: A round splits at most this many cells per trial made, which keeps close to best-first order.
#: The share starts low, while the record still moves, and rises with the trials.
_FIRST_GROWTH, _GROWTH_PER_TRIAL, _LAST_GROWTH = 0.025, 2e-5, 0.2


def most_cells(plan: Plan) -> int:
    return min(_MOST_CELLS, _MOST_BYTES // (24 * (len(plan.view.low) + 1)))


class Rounds:
    """Open cells wait in blocks. The lowest block goes next, or the newest if memory is short.

    Taking the newest block is a depth-first search, which adds only about a block per level.
    """

    stuck_at: Site | None = None

    def __init__(
        self, plan: Plan, archive: Archive, context: Context, form: ArrayForm, max_cells: int | None
    ) -> None:
        self.context = context
        self._plan = plan
        self._archive = archive
        self.form = form
        self._max_cells = max_cells or most_cells(plan)
        self._block = max(2, min(_BLOCK, self._max_cells // 128))
        self._blocks: list[Array] = []
        self._block_bounds: list[float] = []
        self._open = self.ncells = 0
        self._in_flight: Array | None = None
        self._points = np.empty(0)
        self._opened = False
        self._bound_before: float | None = -_INF
        self._closed = ClosedCells(len(plan.view.low))
        self._least_closed = self._unsplittable = _INF

    def request(self, room: int, should_stop: Callable[[float], bool]) -> Array | None:
        """Return the points of the next round, at most `room`; None if the run is over."""
        if not self._opened:
            self._points = self.form.opening()
            return None if should_stop(_INF) else self._points[..., :room]
        # Cells are out of their blocks while being selected, and Ctrl-C may come just then.
        self._bound_before = self.least_bound()
        self._in_flight = table = self._select(room)
        self._bound_before = None
        if table is None:
            return None
        low, high = self.form.extent(table[:, [table[0].argmin()]])
        if should_stop(math.dist(low.ravel(), high.ravel())):
            return None
        self._points = self.form.points(table)
        return self._points[..., :room]

    def deliver(self, values: Array) -> None:
        """Take the finite values of the last request, which the archive has already seen."""
        if len(values) < self._points.shape[-1]:
            return
        self.context.best = self._archive.best
        with np.errstate(all="ignore"):
            if self._in_flight is None:
                children = self.form.first(self._points, values)
            else:
                children = self.form.split(self._in_flight, self._points, values)
        self._admit(children)
        self._in_flight, self._bound_before, self._opened = None, None, True

    def least_bound(self) -> float:
        if self._bound_before is not None:
            return self._bound_before
        in_flight = _INF if self._in_flight is None else float(self._in_flight[0].min())
        return min(self._least_closed, in_flight, *self._block_bounds)

    recount_least_bound = least_bound

    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]] | None:
        return None

    def corners(self) -> list[tuple[Array, Array]]:
        view, ceiling = self._plan.view, self._plan.ceiling(self._archive.best)
        if self._bound_before is not None:
            return [(np.array(view.low)[:, None], np.array(view.high)[:, None])]
        corners = [self._closed.corners(ceiling)]
        for table in self._blocks + ([] if self._in_flight is None else [self._in_flight]):
            low, high = self.form.extent(table.compress(table[0] <= ceiling, axis=1))
            corners.append((np.atleast_2d(low), np.atleast_2d(high)))
        return corners

    def _admit(self, children: Array) -> None:
        self.ncells += children.shape[1]
        self._park(self._still_open(children))

    def _select(self, room: int) -> Array | None:
        nfev = self._archive.nfev
        growth = min(_FIRST_GROWTH + _GROWTH_PER_TRIAL * nfev, _LAST_GROWTH)
        while (table := self._lowest(min(1 + int(growth * nfev), room))) is not None:
            needs = self.form.needs(table)
            if not needs.all():
                self._unsplittable = min(self._unsplittable, float(table[0][needs == 0].min()))
                table = self._still_open(table, needs > 0)
            elif needs.sum() > room and (fit := int(needs.cumsum().searchsorted(room, "right"))):
                self._park(table[:, fit:])
                table = table[:, :fit]
            if table.size:
                return table
        return None

    def _lowest(self, wanted: int) -> Array | None:
        """Take up to so many cells out of the blocks; None if no block is left."""
        if not self._blocks:
            return None
        table, wanted = self._gather(), min(wanted, self._block)
        if table.shape[1] <= wanted:
            return table
        order = table[0].argpartition(wanted)
        self._park(table.take(order[wanted:], axis=1))
        return np.asarray(table.take(order[:wanted], axis=1))

    def _gather(self) -> Array:
        """Take blocks until there are enough cells for a round, and drop those overtaken."""
        tables: list[Array] = []
        count = 0
        while self._blocks and 2 * count < self._block:
            short_of_memory = 2 * (self._open + count) > self._max_cells
            bounds = self._block_bounds
            at = -1 if short_of_memory else bounds.index(min(bounds))
            del bounds[at]
            tables.append(self._blocks.pop(at))
            self._open -= tables[-1].shape[1]
            count += tables[-1].shape[1]
        return self._still_open(tables[0] if len(tables) == 1 else np.hstack(tables))

    def _park(self, table: Array) -> None:
        if table.size:
            self._blocks.append(table)
            self._block_bounds.append(float(table[0].min()))
            self._open += table.shape[1]

    def _still_open(self, table: Array, keep: NDArray[np.bool_] | None = None) -> Array:
        """Close the cells that need no more trials, or all but `keep`, and return the others."""
        best, bounds = self._archive.best, table[0]
        if keep is None:
            keep = bounds < min(self._plan.closing_level(best), self._unsplittable)
        if keep.all():
            return table
        self._least_closed = min(self._least_closed, float(np.where(keep, _INF, bounds).min()))
        ceiling = self._plan.ceiling(best)
        near = table.compress(np.logical_not(keep) & (bounds <= ceiling), axis=1)
        self._closed.add_many(*self.form.extent(near), near[0], ceiling)
        return table.compress(keep, axis=1)
