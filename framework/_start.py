"""Set up a run: its plan, the trials it already has, and its journal."""

import os
from collections.abc import Sequence
from typing import Any

from ._answers import constraints_at, with_constraints
from ._deadline import time_limit
from ._initial import read_initial
from ._problem import Problem
from .contracts import Array, Site, check_flag
from .engine._events import Listener
from .engine._setup import Parts, Setup
from .engine.paving._run import PavingSetup
from .engine.paving.minimum._archive import ProofArchive
from .engine.sampling._plan import Plan
from .engine.sampling.audits._audited import AuditedArchive
from .engine.sampling.cells._cell_run import CellRun
from .engine.trials._archive import Archive
from .journal._recheck import Evaluate
from .journal._resume import resume


def start_cell_run(
    solver: Parts,
    problem: Problem,
    initial: Any = None,
    journal: str | os.PathLike[str] | None = None,
    history: bool = True,
    *,
    listeners: Sequence[Listener] = (),
    evaluate: Evaluate | None = None,
    serial: bool = False,
) -> CellRun:
    """`Solver.start`, for the engine's own drivers. The last two arguments are for `resume`."""
    plan = Plan(solver, problem)
    # A deadline is for the graph. It must not break off the reading of stored trials.
    with time_limit(None):
        _prepare(archive := AuditedArchive(plan, check_flag("history", history)), initial)
        run = CellRun(plan, archive, listeners)
        if journal is not None:
            resume(run, journal, evaluate, serial)
    return run


def setup_of(solver: Parts, problem: Problem) -> Setup:
    return (PavingSetup if solver.paves else Plan)(solver, problem)


def proof_archive(solver: Parts, problem: Problem, initial: Any, history: bool) -> ProofArchive:
    archive = ProofArchive(PavingSetup(solver, problem), check_flag("history", history))
    _prepare(archive, initial)
    return archive


def _prepare(archive: Archive, initial: Any) -> None:
    setup, problem = archive.setup, archive.setup.problem
    setup.warn_of_unused()
    if initial is not None:
        points, values, gradients = read_initial(initial, problem)
        if len(values) and problem.constraints:
            archive.record_initial_answers(_with_constraints(setup, points, values))
        elif len(values):
            archive.record_initial(points.T[setup.space.free], values, gradients)
        archive.warn_of_failure()


def _with_constraints(setup: Setup, points: Array, values: Array) -> list[tuple[Site, float]]:
    """Initial trials may come from a run with other constraints, so those are evaluated here."""
    problem = setup.problem
    trials: list[tuple[Site, float]] = []
    for point, value in zip(points[:, setup.space.free].tolist(), values.tolist(), strict=True):
        x = setup.space.x(site := tuple(point))
        trials.append((site, with_constraints(problem, value, constraints_at(problem, x), x)))
    return trials
