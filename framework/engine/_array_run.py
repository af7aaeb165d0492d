"""A run whose trials come and go as arrays."""

from .._problem import Problem
from ..contracts import Array, ArrayForm, Context
from ._archive import Archive
from ._base_run import BaseRun
from ._cell_run import CellRun
from ._plan import Parts, Plan
from ._report import warn_at_start
from ._rounds import DEFAULT_MAX_CELLS, Rounds
from ._run_context import RunContext


class ArrayRun(BaseRun):
    def __init__(
        self, plan: Plan, archive: Archive, context: Context, form: ArrayForm, max_cells: int
    ) -> None:
        self.rounds = Rounds(plan, archive, context, form, max_cells)
        super().__init__(plan, archive, self.rounds)

    def ask(self) -> Array | None:
        """Return the next round as the objective takes it, or None if the run is over."""
        if self.failed:
            return None
        if not self.archive.nfev:
            warn_at_start(self.plan)
        room = self.max_evals - self.archive.nfev
        running = room > 0 and self.monitor.stop is None
        points = self.rounds.request(room, self.monitor.should_stop) if running else None
        if points is None:
            self.conclude()
            return None
        self._sites = self.plan.view.sites(points)
        return self.plan.space.columns(self._sites)

    def tell(self, values: Array, gradients: Array | None = None) -> None:
        lowered = self.archive.record_many(self._sites, values, gradients)
        if not self.failed:
            self.rounds.deliver(lowered)
        self.archive.warn_of_failure()

    @property
    def failed(self) -> bool:
        """Whether a trial failed. Tables have no place for that: go on with `cell_by_cell`."""
        return self.archive.failures > 0

    def cell_by_cell(self) -> CellRun:
        """A run that continues this one, using its trials again where it meets them."""
        run = CellRun(self.plan, self.archive)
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
    archive = Archive(plan, history)
    context = RunContext(plan, archive, plan.view)
    estimate = estimator.start(context)
    if estimate.probes():
        return None
    form = solver.bounding.array_form(context, estimate.constant(solver.bounding.root(context)))
    return None if form is None else ArrayRun(plan, archive, context, form, max_cells)
