"""What every check of a run by cells listens to."""

from collections.abc import Sequence

import numpy as np
from typing_extensions import override

from holderopt.framework import Cell, CellQueue, Context, Estimate
from holderopt.framework.contracts import Point, Site
from holderopt.framework.engine._events import Listener

from ._extents import check_points, extent_of
from ._faults import Fault

_MOST_STALE = 10_000
_MOST_SPLITS_PER_TRIAL = 500


class CellWatch(Listener):
    """A check overrides the events that it has something to say about.

    Attributes:
        cells: Those that have not been split. The engine forgets those that it closes.
        sites, values: The trials so far, the one being told included.
        stale: How many cells in a row the queue has given that no longer wait.
    """

    limits_splits = True

    def __init__(self) -> None:
        self.cells: dict[Cell, None] = {}
        self.sites: list[Site] = []
        self.values: list[float] = []
        self.stale = self._splits = 0

    def before_trial(self, cell: Cell, points: Sequence[Point]) -> None:
        """Called when one of these points of a cell is handed out."""

    def after_trial(self) -> None:
        """Called once the engine has taken in a value."""

    @override
    def opened(self, context: Context, estimate: Estimate, queue: CellQueue) -> None:
        self.context, self.estimate, self.queue = context, estimate, queue

    @override
    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        self._splits += 1
        # A rule that reads the graph of f can bound any number of cells without a trial.
        if self._splits > _MOST_SPLITS_PER_TRIAL * (len(self.values) + 1) and self.limits_splits:
            detail = f"{self._splits} cells were split for {len(self.values)} trials."
            raise Fault("starved-search", f"{detail} No budget would end such a run.")
        if parent is not None:
            self.cells.pop(parent, None)
        self.cells.update(dict.fromkeys(children))

    @override
    def selected(self, cell: Cell | None) -> None:
        self.stale = self.stale + 1 if isinstance(cell, Cell) and not cell.waiting else 0
        if self.stale > _MOST_STALE:
            raise Fault(
                "lost-cell", "pop keeps giving cells that no longer wait, though others do."
            )


class PointWatch(CellWatch):
    """Checks that each cell names only points within itself."""

    @override
    def before_trial(self, cell: Cell, points: Sequence[Point]) -> None:
        extent = extent_of(*cell.extent())
        check_points(np.array(points, dtype=float).reshape(len(points), extent.shape[1]), [extent])
