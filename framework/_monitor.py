"""Where a run stands: what is proved, and whether to stop."""

import math
import time
from collections.abc import Iterable
from typing import Protocol

from ._context import Context
from ._errors import ContractError
from ._ledger import Ledger
from ._numeric import ROUND_UP, Array
from ._plan import Plan
from ._stopping import Stop

_INF = math.inf


class Cells(Protocol):
    """The cells of a run, kept one by one or in tables."""

    context: Context

    def least_bound(self) -> float:
        """The least bound of all cells, open, in flight or closed."""

    def recount_least_bound(self) -> float:
        """The same, from the cells themselves, for the final result."""

    def corners(self) -> Iterable[tuple[Array, Array]]:
        """The corners of the cells that may hold an optimum, some at a time."""


def budget_spent(max_evals: int) -> Stop:
    return Stop("max-evals", f"The budget of {max_evals} trials is spent.")


class Monitor:
    """Implements `RunState`, and holds the first reason to stop."""

    waiting = False

    def __init__(self, plan: Plan, ledger: Ledger, cells: Cells) -> None:
        self.plan = plan
        self.ledger = ledger
        self.cells = cells
        self.stop: Stop | None = None
        self.maximize = plan.problem.maximize
        stop = plan.solver.stop
        criteria = () if stop is None else stop.alternatives()
        # Of two reasons that hold at once, the budget says the least.
        self._criteria = sorted(criteria, key=lambda criterion: criterion.max_evals is not None)
        self.started = time.monotonic()
        self._size = _INF
        self._floor = -_INF
        self._floor_at = -1
        self._deepest_fall = _INF
        if plan.constant is not None:
            self._deepest_fall = plan.constant * ROUND_UP * plan.space.diameter**plan.exponent

    def should_stop(self, size: float) -> bool:
        """Check the criteria, for a selected cell of this size or for none (`inf`)."""
        if self.stop is not None:
            return True
        if (stop := self.ledger.refutation) is None:
            self._size = size
            for criterion in self._criteria:
                if (stop := criterion.check(self)) is not None:
                    if not isinstance(stop, Stop):
                        name = type(criterion).__name__
                        raise ContractError(f"{name}.check must give a Stop or None, not {stop!r}")
                    break
            else:
                ledger = self.ledger
                if ledger.nfev < self.plan.patience:
                    return False
                if ledger.best < _INF and ledger.nfev < self.plan.max_evals:
                    return False
                stop = budget_spent(self.plan.max_evals if ledger.best < _INF else ledger.nfev)
        self.stop = stop
        return True

    @property
    def proving(self) -> bool:
        ledger = self.ledger
        return self.plan.proves and not (ledger.failures or ledger.refutation)

    def floor(self) -> float:
        """The certificate's lower bound, for minimising."""
        if not self.proving:
            return -_INF
        if self._floor_at != self.ledger.nfev:
            self._settle(self.cells.least_bound())
        return self._floor

    def recount(self) -> None:
        if self.proving:
            self._settle(self.cells.recount_least_bound())

    def invalidate(self) -> None:
        """Note that the cells have changed without a new trial."""
        self._floor_at = -1

    def _settle(self, least_bound: float) -> None:
        best = self.ledger.best
        self._floor_at = self.ledger.nfev
        if best < _INF:
            # Pieces that no cell stands for any more were proved to lie above the record.
            floor = (least_bound if least_bound < best else best) - self.plan.loss
            if floor < best - self._deepest_fall:
                floor = best - self._deepest_fall
            self._floor = floor - self.plan.padding(floor) if self.plan.view.low else floor

    @property
    def nfev(self) -> int:
        return self.ledger.nfev

    @property
    def fun(self) -> float:
        return self.plan.sign * self.ledger.best if self.ledger.best < _INF else math.nan

    @property
    def lower_bound(self) -> float:
        return -self.ledger.best if self.maximize else self.floor()

    @property
    def upper_bound(self) -> float:
        return -self.floor() if self.maximize else self.ledger.best

    @property
    def gap(self) -> float:
        return self.ledger.best - self.floor()

    @property
    def width(self) -> float:
        # A width means nothing before the first value, however narrow the domain.
        return self.plan.view.width(self._size) if self.ledger.best < _INF else _INF

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def since_improvement(self) -> int:
        return self.ledger.nfev - self.ledger.improved_at
