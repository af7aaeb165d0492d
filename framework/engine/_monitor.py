"""Where a run stands: what is proved, and whether to stop."""

import math
import time
from typing import Protocol

from .._errors import ContractError
from ..contracts import Stop, boxes_spent, budget_spent
from ._setup import Setup
from .trials._archive import Archive

_INF = math.inf


class Cells(Protocol):
    """The cells or boxes of a run."""

    @property
    def ncells(self) -> int:
        """How many have been bounded."""

    def least_bound(self) -> float:
        """The least bound of all cells, open, in flight or closed."""

    def recount_least_bound(self) -> float:
        """The same, from the cells themselves, for the final result."""


class Monitor:
    """Implements `RunState`, and holds the first reason to stop."""

    waiting = False
    #: Whether every point of a finite domain has been tried.
    enumerated = False
    #: Whether the optimum is known not to lie at infinity.
    within_reach = True

    def __init__(self, setup: Setup, archive: Archive, cells: Cells) -> None:
        self.setup = setup
        self.archive = archive
        self.cells = cells
        self.stop: Stop | None = None
        self.maximize = setup.problem.maximize
        stop = setup.stop
        criteria = () if stop is None else stop.alternatives()
        # The budget goes last: if another reason holds too, that one tells the user more.
        self._criteria = sorted(criteria, key=lambda criterion: criterion.max_evals is not None)
        self._size = _INF
        self._floor = -_INF
        self._floor_at = -1

    def should_stop(self, size: float) -> bool:
        """Check the criteria, for a selected cell of this size or for none (`inf`)."""
        if self.stop is not None:
            return True
        if self.enumerated:
            self.stop = Stop("exhausted", "Every point of the domain has been tried.")
            return True
        if (stop := self.archive.refutation) is None:
            self._size = size
            for criterion in self._criteria:
                if (stop := criterion.check(self)) is not None:
                    if not isinstance(stop, Stop):
                        name = type(criterion).__name__
                        raise ContractError(f"{name}.check must give a Stop or None, not {stop!r}")
                    break
            else:
                if self.archive.nfev < self.setup.patience and self.setup.max_boxes == _INF:
                    return False
                if (stop := self._default_budget()) is None:
                    return False
        self.stop = stop
        return True

    def _default_budget(self) -> Stop | None:
        setup, nfev = self.setup, self.archive.nfev
        if self.ncells >= setup.max_boxes:
            return boxes_spent(int(setup.max_boxes))
        if self.archive.best == _INF:
            return budget_spent(nfev) if nfev >= setup.patience else None
        return budget_spent(setup.max_evals) if nfev >= setup.max_evals else None

    @property
    def proving(self) -> bool:
        archive = self.archive
        return (self.setup.proves or self.enumerated) and not (archive.voided or archive.refutation)

    def floor(self) -> float:
        """The certificate's lower bound, for minimising."""
        if not self.proving:
            return -_INF
        if self.enumerated:
            least = min(self.archive.best, self.archive.lowest)
            return least if least < _INF else -_INF
        if self._floor_at != self.archive.nfev + self.cells.ncells:
            self._settle(self.cells.least_bound())
        return self._floor

    def recount(self) -> None:
        """Take the bound from the cells themselves, for the final result."""
        if self.proving:
            self._settle(self.cells.recount_least_bound())

    def invalidate(self) -> None:
        """Note that the cells have changed without a new trial."""
        self._floor_at = -1

    def _settle(self, least_bound: float) -> None:
        best = min(self.archive.best, self.archive.lowest)
        self._floor_at = self.archive.nfev + self.cells.ncells
        if best < _INF:
            # Pieces that no cell stands for any more were proved to lie above the record.
            floor = (least_bound if least_bound < best else best) - self.setup.loss
            if floor < best - self.setup.deepest_fall:
                floor = best - self.setup.deepest_fall
            self._floor = floor - self.setup.padding(floor) if self.setup.space.dimension else floor

    @property
    def nfev(self) -> int:
        return self.archive.nfev

    @property
    def ncells(self) -> int:
        return self.cells.ncells

    @property
    def certified(self) -> bool:
        if not self.within_reach:
            return False
        gap = self.gap
        return gap <= self.setup.tolerance(self.archive.fun) or (self.enumerated and gap == 0)

    @property
    def fun(self) -> float:
        return self.setup.sign * self.archive.fun if self.archive.best < _INF else math.nan

    @property
    def lower_bound(self) -> float:
        return -self.archive.best if self.maximize else self.floor()

    @property
    def upper_bound(self) -> float:
        return -self.floor() if self.maximize else self.archive.best

    @property
    def gap(self) -> float:
        return self.archive.best - self.floor()

    @property
    def width(self) -> float:
        # A width means nothing before the first value, however narrow the domain.
        return self.setup.width(self._size) if self.archive.best < _INF else _INF

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.setup.started

    @property
    def since_improvement(self) -> int:
        return self.archive.nfev - self.archive.improved_at
