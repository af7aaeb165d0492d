"""A run whose trials come and go as arrays."""

import math
from collections.abc import Sequence

import numpy as np

from ...._errors import ContractError
from ...._problem import Problem
from ....contracts import Array, GraphForm
from ..._base_run import BaseRun
from ..._plan import Parts, Plan
from ..._run_context import Mapper, RunContext
from ..._warnings import warn_at_start
from ..cells._cell_run import CellRun
from ..trials._archive import Archive
from ._graph_rounds import GraphRounds
from ._rounds import Rounds, most_cells
from ._separate_rounds import SeparateRounds, plans_of_parts


class ArrayRun(BaseRun):
    def __init__(self, plan: Plan, archive: Archive, rounds: Rounds | SeparateRounds) -> None:
        self.rounds = rounds
        super().__init__(plan, archive, rounds)

    def ask(self) -> Array | None:
        """Return the next round as the objective takes it, or None if the run is over.

        A round of a rule with `needs_graph` may have no points. It is told no values.
        """
        if self.failed:
            return None
        room = self.max_evals - self.archive.nfev
        running = room > 0 and self.monitor.stop is None
        points = self.rounds.request(room, self.monitor.should_stop) if running else None
        if points is None:
            self.conclude()
            return None
        if not points.size:
            return points
        self._sites = self.plan.view.sites(points)
        return self.plan.space.columns(self._sites)

    def tell(self, values: Array, gradients: Array | None = None) -> None:
        lowered = self.archive.record_many(self._sites, values, gradients)
        if not self.failed:
            self.rounds.deliver(lowered)
        self.archive.warn_of_failure()

    def tell_each(self, values: Sequence[float]) -> None:
        """`tell` for the few trials of a rule with `needs_graph`, which may have constraints."""
        lowered = []
        for at, value in enumerate(values):
            self.archive.check_length(site := tuple(self._sites[:, at].tolist()), value)
            lowered.append(self.archive.record(site, value))
        self.rounds.deliver(np.array(lowered))

    @property
    def failed(self) -> bool:
        """Whether a trial failed. Tables have no place for that: go on with `cell_by_cell`."""
        return self.archive.voided

    def cell_by_cell(self) -> CellRun:
        """A run that continues this one, using its trials again where it meets them."""
        run = CellRun(self.plan, self.archive)
        run.monitor.stop, run.monitor.started = self.monitor.stop, self.monitor.started
        return run


def start_array_run(
    solver: Parts, problem: Problem, history: bool = True, max_cells: int | None = None
) -> ArrayRun | None:
    """Start array rounds, or return None if the composition has to go cell by cell."""
    estimator = solver.estimator
    in_order = solver.selection.lowest_first and solver.refiner is None
    derived = estimator.needs_graph and (solver.bounding.discards or solver.reducer is not None)
    if not (in_order and estimator.proves and (estimator.fixed or derived) and problem.dimension):
        return None
    if problem.x0 or problem.constraints or problem.integrality:
        return None
    plan = Plan(solver, problem)
    archive = Archive(plan, history)
    context = RunContext(plan, archive, plan.view)
    estimate = estimator.start(context)
    if estimate.probes() or not (estimator.fixed or plan.one_constant):
        return None
    form = solver.bounding.array_form(context, estimate.constant(solver.bounding.root(context)))
    if form is None:
        return None
    warn_at_start(plan)
    return ArrayRun(plan, archive, Rounds(plan, archive, context, form, max_cells))


def start_graph_run(
    plan: Plan, archive: Archive, max_cells: int | None, mapper: Mapper | None, whole: bool = True
) -> ArrayRun:
    """Start the rounds of a rule with `needs_graph`, on a whole problem or a part of its sum."""
    context, rule = RunContext(plan, archive, plan.view), plan.solver.bounding
    context.mapper = mapper or context.mapper
    if whole and rule.separates and (parts := plans_of_parts(plan)):
        each = max(1, (max_cells or most_cells(plan)) // len(parts))
        runs = [
            (axes, start_graph_run(part, Archive(part, False), each, mapper, whole=False))
            for axes, part in parts
        ]
        return ArrayRun(plan, archive, SeparateRounds(plan, context, runs))
    if not isinstance(form := rule.array_form(context, math.nan), GraphForm):
        raise ContractError(f"{type(rule).__name__}.array_form must give a GraphForm")
    return ArrayRun(plan, archive, GraphRounds(plan, archive, context, form, max_cells))
