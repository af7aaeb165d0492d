"""Set up a run: its plan, the trials it already has, and its journal."""

import os
from typing import Any

from ._answers import constraints_at, with_constraints
from ._initial import read_initial
from ._problem import Problem
from .contracts import Array, Site, check_flag
from .engine._plan import Parts, Plan
from .engine._run_context import Mapper
from .engine._warnings import warn_at_start
from .engine.sampling.cells._cell_run import CellRun
from .engine.sampling.tables._array_run import ArrayRun, start_graph_run
from .engine.sampling.trials._archive import Archive
from .journal._recheck import Evaluate
from .journal._resume import resume


def start_cell_run(
    solver: Parts,
    problem: Problem,
    initial: Any = None,
    journal: str | os.PathLike[str] | None = None,
    history: bool = True,
    *,
    evaluate: Evaluate | None = None,
    serial: bool = False,
) -> CellRun:
    """`Solver.start`, for the engine's own drivers. The last two arguments are for `resume`."""
    plan, archive = _prepare(solver, problem, initial, history)
    run = CellRun(plan, archive)
    if journal is not None:
        resume(run, journal, evaluate, serial)
    return run


def start_proof(
    solver: Parts,
    problem: Problem,
    initial: Any = None,
    history: bool = True,
    max_cells: int | None = None,
    mapper: Mapper | None = None,
) -> ArrayRun:
    """Start a rule with `needs_graph`, on a problem with a free variable."""
    return start_graph_run(*_prepare(solver, problem, initial, history), max_cells, mapper)


def _prepare(solver: Parts, problem: Problem, initial: Any, history: bool) -> tuple[Plan, Archive]:
    plan = Plan(solver, problem)
    warn_at_start(plan)
    archive = Archive(plan, check_flag("history", history))
    if initial is not None:
        points, values, gradients = read_initial(initial, problem)
        if len(values) and problem.constraints:
            archive.record_initial_answers(_with_constraints(plan, points, values))
        elif len(values):
            archive.record_initial(points.T[plan.space.free], values, gradients)
        archive.warn_of_failure()
    return plan, archive


def _with_constraints(plan: Plan, points: Array, values: Array) -> list[tuple[Site, float]]:
    """Initial trials may come from a run with other constraints, so those are evaluated here."""
    problem, trials = plan.problem, []
    for point, value in zip(points[:, plan.space.free].tolist(), values.tolist(), strict=True):
        x = plan.space.x(site := tuple(point))
        trials.append((site, with_constraints(problem, value, constraints_at(problem, x), x)))
    return list(trials)
