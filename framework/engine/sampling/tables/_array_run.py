"""A run whose trials come and go as arrays."""

from collections.abc import Sequence

from ...._problem import Problem
from ....contracts import Array
from ..._events import Listener, hearing
from ..._setup import Parts
from .._plan import Plan
from .._run import SamplingRun
from .._run_context import RunContext
from ..audits._audited import AuditedArchive
from ..cells._cell_run import CellRun
from ._rounds import Rounds


class ArrayRun(SamplingRun):
    def __init__(
        self, plan: Plan, archive: AuditedArchive, rounds: Rounds, listeners: Sequence[Listener]
    ) -> None:
        self.rounds = rounds
        super().__init__(plan, archive, rounds)
        self.listeners = listeners

    def ask(self) -> Array | None:
        """Return the next round as the objective takes it, or None if the run is over."""
        if self.failed:
            return None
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
            self.rounds.deliver(lowered, hearing(self.listeners, "replaced"))
        self.archive.warn_of_failure()

    @property
    def failed(self) -> bool:
        """Whether a trial failed. Tables have no place for that: go on with `cell_by_cell`."""
        return self.archive.voided

    def cell_by_cell(self) -> CellRun:
        """A run that continues this one, using its trials again where it meets them."""
        run = CellRun(self.plan, self.archive, self.listeners)
        run.monitor.stop = self.monitor.stop
        return run


def start_array_run(
    solver: Parts,
    problem: Problem,
    history: bool = True,
    max_cells: int | None = None,
    listeners: Sequence[Listener] = (),
) -> ArrayRun | None:
    """Start array rounds, or return None if the composition has to go cell by cell."""
    if solver.paves or hearing(listeners, "told"):
        return None
    estimator = solver.estimator
    in_order = solver.selection.lowest_first and solver.refiner is None
    derived = estimator.needs_graph and (solver.bounding.discards or solver.reducer is not None)
    if not (in_order and estimator.proves and (estimator.fixed or derived) and problem.dimension):
        return None
    if problem.x0 or problem.constraints or problem.integrality:
        return None
    plan = Plan(solver, problem)
    archive = AuditedArchive(plan, history)
    context = RunContext(plan, archive, plan.view)
    estimate = estimator.start(context)
    if estimate.probes() or not (estimator.fixed or plan.one_constant):
        return None
    form = solver.bounding.array_form(context, estimate.constant(solver.bounding.root(context)))
    if form is None:
        return None
    plan.warn_of_unused()
    return ArrayRun(plan, archive, Rounds(plan, archive, context, form, max_cells), listeners)
