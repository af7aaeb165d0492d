"""A run whose trials come and go as arrays."""

import math
from typing import TYPE_CHECKING

from . import _report
from ._bounding import ArrayForm
from ._context import Context
from ._ledger import Ledger
from ._monitor import Monitor, budget_spent
from ._numeric import Array
from ._plan import Plan
from ._problem import Problem
from ._result import Progress, Result
from ._rounds import DEFAULT_MAX_CELLS, Rounds
from ._run import Run
from ._search import rule_context
from ._start import warn_if_unreachable
from ._stopping import Stop

if TYPE_CHECKING:
    from ._solver import Solver


class ArrayRun:
    """Shares its plan, ledger, stop criteria and certificate with `Run`."""

    def __init__(
        self, plan: Plan, ledger: Ledger, context: Context, form: ArrayForm, max_cells: int
    ) -> None:
        self._plan = plan
        self._ledger = ledger
        self._rounds = Rounds(plan, ledger, context, form, max_cells)
        self._monitor = Monitor(plan, ledger, self._rounds)
        self.max_evals = plan.max_evals

    def ask(self) -> Array | None:
        """Return the next round as the objective takes it, or None if the run is over."""
        monitor, room = self._monitor, self.max_evals - self._ledger.nfev
        if not self._ledger.nfev:
            warn_if_unreachable(self._plan)
        points = None
        if room > 0 and monitor.stop is None and not self.failed:
            points = self._rounds.request(room, monitor.should_stop)
        if points is not None:
            self._sites = self._plan.view.sites(points)
            return self._plan.space.columns(self._sites)
        if not self.failed and not monitor.should_stop(math.inf):
            monitor.stop = _report.out_of_cells(monitor) if room else budget_spent(self.max_evals)
        return None

    def tell(self, values: Array) -> None:
        lowered = self._ledger.record_many(self._sites, values)
        if not self.failed:
            self._rounds.deliver(lowered)
        self._ledger.warn_of_failure()

    @property
    def failed(self) -> bool:
        """Whether a trial failed. Tables have no place for that: go on with `cell_by_cell`."""
        return self._ledger.failures > 0

    def cell_by_cell(self) -> Run:
        """A run that continues this one, using its trials again where it meets them."""
        run = Run(self._plan, self._ledger)
        run._monitor.stop, run._monitor._started = self._monitor.stop, self._monitor._started
        return run

    def stop(self, status: str, message: str) -> None:
        self._monitor.stop = self._monitor.stop or Stop(status, message)

    def progress(self) -> Progress:
        return _report.progress(self._monitor)

    def result(self) -> Result:
        return _report.result(self._monitor)


def start_array_run(
    solver: "Solver", problem: Problem, history: bool = True, max_cells: int = DEFAULT_MAX_CELLS
) -> ArrayRun | None:
    """Start array rounds, or return None if the composition has to go cell by cell."""
    estimator = solver.estimator
    in_order = solver.selection.lowest_first and solver.refiner is None
    if not (in_order and estimator.proves and estimator.fixed and problem.dimension):
        return None
    plan = Plan(solver, problem)
    ledger = Ledger(plan, history)
    context = rule_context(plan, ledger)
    estimate = estimator.start(context)
    if estimate.probes():
        return None
    form = solver.bounding.array_form(context, estimate.constant(solver.bounding.root(context)))
    return None if form is None else ArrayRun(plan, ledger, context, form, max_cells)
