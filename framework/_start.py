"""Set up a run: its plan, the trials it already has, and its journal."""

import os
import warnings
from typing import TYPE_CHECKING, Any

from ._checks import check_flag
from ._initial import read_initial
from ._ledger import Ledger
from ._plan import Plan
from ._problem import Problem
from ._replay import resume
from ._report import coarse_curve
from ._run import Run

if TYPE_CHECKING:
    from ._solver import Solver


def start_run(
    solver: "Solver",
    problem: Problem,
    initial: Any,
    journal: str | os.PathLike[str] | None,
    history: bool,
) -> Run:
    plan = Plan(solver, problem)
    warn_if_unreachable(plan)
    ledger = Ledger(plan, check_flag("history", history))
    if initial is not None:
        points, values = read_initial(initial, problem)
        if len(values):
            ledger.record_initial(points.T[plan.space.free], values)
            ledger.warn_of_failure()
    run = Run(plan, ledger)
    if journal is not None:
        resume(run, journal)
    return run


def warn_if_unreachable(plan: Plan) -> None:
    if plan.proves and plan.curve_too_coarse:
        warnings.warn(coarse_curve(plan), RuntimeWarning, stacklevel=4)
