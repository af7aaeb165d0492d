"""Array rounds: the engine's loop with the cells kept in tables."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from typing_extensions import override

from ...._errors import ContractError
from ....contracts import Array, ArrayForm, Context, Flags, Indices
from ..._blocks import Blocks, affordable_open_cells
from ..._closed_cells import ClosedCells
from ..._events import Listener, Pieces
from ...trials._archive import Archive
from .._plan import Plan

_INF = math.inf

#: A round splits at most this many cells per trial made, which keeps close to best-first order.
#: The share starts low, while the record still moves, and rises with the trials.
_FIRST_GROWTH, _GROWTH_PER_TRIAL, _LAST_GROWTH = 0.025, 2e-5, 0.2


class _OpenCells(Blocks[Array]):
    @override
    def keys(self, table: Array) -> Array:
        return np.asarray(table[0])

    @override
    def take(self, table: Array, which: Indices) -> Array:
        return table.take(which, axis=1)

    @override
    def join(self, tables: list[Array]) -> Array:
        return np.hstack(tables)


class Rounds:
    def __init__(
        self, plan: Plan, archive: Archive, context: Context, form: ArrayForm, max_cells: int | None
    ) -> None:
        self.context = context
        self._plan = plan
        self._archive = archive
        self.form = form
        self._open = _OpenCells(max_cells or affordable_open_cells(len(plan.view.low)))
        self.ncells = 0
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

    def deliver(self, values: Array, listeners: Sequence[Listener]) -> None:
        """Take the finite values of the last request, which the archive has already seen."""
        if len(values) < self._points.shape[-1]:
            return
        self.context.best = self._archive.best
        # A form may write into the table that it splits.
        parents = self._in_flight.copy() if listeners and self._in_flight is not None else None
        with np.errstate(all="ignore"):
            if self._in_flight is None:
                children = self.form.first(self._points, values)
            else:
                children = self.form.split(self._in_flight, self._points, values)
        if math.isnan(children[0].min(initial=_INF)):
            raise ContractError(f"{type(self.form).__name__} gave a bound of NaN")
        for listener in listeners:
            tables = children[:, :0] if parents is None else parents, children
            listener.replaced(*(Pieces(np.array(self.form.extent(t)), t[0]) for t in tables))
        self.ncells += children.shape[1]
        self._open.park(self._still_open(children))
        self._in_flight, self._bound_before, self._opened = None, None, True

    def least_bound(self) -> float:
        if self._bound_before is not None:
            return self._bound_before
        in_flight = _INF if self._in_flight is None else float(self._in_flight[0].min())
        return min(self._least_closed, in_flight, *self._open.least_keys)

    recount_least_bound = least_bound

    def corners(self) -> list[tuple[Array, Array]]:
        view, ceiling = self._plan.view, self._plan.ceiling(self._archive.best)
        if self._bound_before is not None:
            return [(np.array(view.low)[:, None], np.array(view.high)[:, None])]
        corners = [self._closed.corners(ceiling)]
        for table in self._open.tables + ([] if self._in_flight is None else [self._in_flight]):
            low, high = self.form.extent(table.compress(table[0] <= ceiling, axis=1))
            corners.append((np.atleast_2d(low), np.atleast_2d(high)))
        return corners

    def _select(self, room: int) -> Array | None:
        nfev = self._archive.nfev
        growth = min(_FIRST_GROWTH + _GROWTH_PER_TRIAL * nfev, _LAST_GROWTH)
        wanted = min(1 + int(growth * nfev), room)
        while (table := self._open.lowest(wanted, self._still_open)) is not None:
            needs = self.form.needs(table)
            if not needs.all():
                self._unsplittable = min(self._unsplittable, float(table[0][needs == 0].min()))
                table = self._still_open(table, needs > 0)
            elif needs.sum() > room and (fit := int(needs.cumsum().searchsorted(room, "right"))):
                self._open.park(table[:, fit:])
                table = table[:, :fit]
            if table.size:
                return table
        return None

    def _still_open(self, table: Array, keep: Flags | None = None) -> Array:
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
