"""A run whose trials come and go as arrays."""

from ._base_run import BaseRun
from ._bounding import ArrayForm
from ._cell_run import CellRun
from ._context import Context
from ._ledger import Ledger
from ._numeric import Array
from ._plan import Parts, Plan
from ._problem import Problem
from ._report import warn_at_start
from ._rounds import DEFAULT_MAX_CELLS, Rounds
from ._search import rule_context


class ArrayRun(BaseRun):
    def __init__(
        self, plan: Plan, ledger: Ledger, context: Context, form: ArrayForm, max_cells: int
    ) -> None:
        self.rounds = Rounds(plan, ledger, context, form, max_cells)
        super().__init__(plan, ledger, self.rounds)

    def ask(self) -> Array | None:
        """Return the next round as the objective takes it, or None if the run is over."""
        if self.failed:
            return None
        if not self.ledger.nfev:
            warn_at_start(self.plan)
        room = self.max_evals - self.ledger.nfev
        running = room > 0 and self.monitor.stop is None
        points = self.rounds.request(room, self.monitor.should_stop) if running else None
        if points is None:
            self.conclude()
            return None
        self._sites = self.plan.view.sites(points)
        return self.plan.space.columns(self._sites)

    def tell(self, values: Array) -> None:
        lowered = self.ledger.record_many(self._sites, values)
        if not self.failed:
            self.rounds.deliver(lowered)
        self.ledger.warn_of_failure()

    @property
    def failed(self) -> bool:
        """Whether a trial failed. Tables have no place for that: go on with `cell_by_cell`."""
        return self.ledger.failures > 0

    def cell_by_cell(self) -> CellRun:
        """A run that continues this one, using its trials again where it meets them."""
        run = CellRun(self.plan, self.ledger)
        run.monitor.stop, run.monitor.started = self.monitor.stop, self.monitor.started
        return run


def start_array_run(
    solver: Parts, problem: Problem, history: bool = True, max_cells: int = DEFAULT_MAX_CELLS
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
