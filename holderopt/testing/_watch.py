"""Stand between the engine and its parts, so that a check sees what passes between them."""

from collections.abc import Sequence

from typing_extensions import override

from holderopt._observed import observed
from holderopt.framework import (
    Cell,
    CellQueue,
    Context,
    Estimate,
    SelectionRule,
    Solver,
)
from holderopt.framework.contracts import Point, Site

_MOST_STALE = 10_000


class Watch(Estimate, CellQueue):
    """Is both the estimate and the queue of a run, and passes every call on to the real ones.

    A check overrides the calls that it has something to say about.

    Attributes:
        sites, values: The trials so far, the one being told included.
        cells: The cells that have not been split, whether open or closed.
    """

    context: Context
    estimate: Estimate
    queue: CellQueue

    def __init__(self) -> None:
        self.sites: list[Site] = []
        self.values: list[float] = []
        self.cells: dict[Cell, None] = {}

    def around(self, estimate: Estimate) -> Estimate:
        self.estimate = estimate
        return self

    def before_trial(self, cell: Cell, points: Sequence[Point]) -> None:
        """Called when one of these points of a cell is handed out."""

    def after_trial(self) -> None:
        """Called once the engine has taken in a value."""

    @override
    def constant(self, cell: Cell) -> float:
        return self.estimate.constant(cell)

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        if parent is not None:
            self.cells.pop(parent, None)
        self.cells.update(dict.fromkeys(children))
        self.estimate.update(parent, children)

    @override
    def probes(self) -> Sequence[Site]:
        return self.estimate.probes()

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        self.estimate.calibrate(probes, values)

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


def watched(solver: Solver, watch: Watch) -> Solver:
    """Setting the parts directly keeps the other parts from judging the stand-ins."""
    twin = observed(solver, watch.around)
    object.__setattr__(twin, "selection", _Selection(solver.selection, watch))
    return twin


class _Selection(SelectionRule):
    def __init__(self, selection: SelectionRule, watch: Watch) -> None:
        self._selection = selection
        self._watch = watch
        vars(self)["needs_tol"] = selection.needs_tol

    @override
    def start(self, context: Context) -> CellQueue:
        self._watch.context = context
        self._watch.queue = self._selection.start(context)
        return self._watch
