"""Stand between the engine and its parts, so that a check sees what passes between them."""

from collections.abc import Sequence

from typing_extensions import override

from holderopt._observed import Observer, observed
from holderopt.framework import (
    Cell,
    CellQueue,
    Context,
    SelectionRule,
    Solver,
)
from holderopt.framework.contracts import Point, Site

from ._faults import Fault

_MOST_STALE = 10_000
_MOST_SPLITS_PER_TRIAL = 500


class CellWatch(Observer, CellQueue):
    """Is both the estimate and the queue of a run, and passes every call on to the real ones.

    A check overrides the calls that it has something to say about.

    Attributes:
        sites, values: The trials so far, the one being told included.
    """

    context: Context
    queue: CellQueue
    limits_splits = True

    def __init__(self) -> None:
        super().__init__()
        self.sites: list[Site] = []
        self.values: list[float] = []
        self._splits = 0

    def before_trial(self, cell: Cell, points: Sequence[Point]) -> None:
        """Called when one of these points of a cell is handed out."""

    def after_trial(self) -> None:
        """Called once the engine has taken in a value."""

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        self._splits += 1
        # A rule that reads the graph of f can bound any number of cells without a trial.
        if self._splits > _MOST_SPLITS_PER_TRIAL * (len(self.values) + 1) and self.limits_splits:
            detail = f"{self._splits} cells were split for {len(self.values)} trials."
            raise Fault("starved-search", f"{detail} No budget would end such a run.")
        super().update(parent, children)

    @override
    def push(self, cell: Cell) -> None:
        self.queue.push(cell)

    @override
    def pop(self) -> Cell | None:
        """Skip stale entries as the engine would, but not for ever."""
        for _ in range(_MOST_STALE):
            cell = self.queue.pop()
            if not isinstance(cell, Cell) or cell.waiting:
                return cell
        return None

    @override
    def clear(self) -> None:
        self.queue.clear()

    @override
    def least_bound(self) -> float | None:
        return self.queue.least_bound()


def watched(solver: Solver, watch: CellWatch) -> Solver:
    """A copy of the solver whose estimator and selection rule report to `watch`."""
    watch.limits_splits = not solver.estimator.needs_graph
    twin = observed(solver, watch)
    # `Solver.replace` would have the other parts look for conflicts with the stand-in.
    object.__setattr__(twin, "selection", _Selection(solver.selection, watch))
    return twin


class _Selection(SelectionRule):
    def __init__(self, selection: SelectionRule, watch: CellWatch) -> None:
        self._selection = selection
        self._watch = watch
        vars(self)["needs_tol"] = selection.needs_tol

    @override
    def start(self, context: Context) -> CellQueue:
        self._watch.context = context
        self._watch.queue = self._selection.start(context)
        return self._watch
