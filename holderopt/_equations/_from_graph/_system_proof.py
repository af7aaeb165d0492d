"""A system of equations, decided from the graph of its norm."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import Problem, RunState, Solver, Stop, StopCriterion
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework.expressions import Encloser, Regularity
from holderopt.framework.modelling.tracing import trace
from holderopt.strategies import MaxBoxes

from .._limits import Limits
from .._results import SystemResult, Verdict
from .._tolerances import PROOF_TOL
from ._proof import hypotheses_of


def prove_system(
    equations: Sequence[Callable[..., Any]],
    bounds: Any,
    tol: float | None,
    method: str | Solver | None,
    args: Any,
    limits: Limits,
) -> SystemResult:
    def norm(x: Any, *args: Any) -> Any:
        # Each equation gets an x of its own, which it may change.
        values = [np.asarray(g(x.copy() if np.ndim(x) else x, *args)).item() for g in equations]
        return math.hypot(*values)

    problem, tol = Problem(norm, bounds, args=args, prove=True), tol or PROOF_TOL
    # With a gap of tol / 2, either the best norm is within tol or the bound is above zero.
    solver = solver_for(
        problem,
        method,
        tol=max(tol / 2, math.ulp(0.0)),
        max_evals=limits.max_evals,
        max_boxes=limits.max_boxes,
        max_time=limits.time_left,
    )
    assert solver.stop is not None
    capped = any(isinstance(stop, MaxBoxes) for stop in solver.stop.alternatives())
    if solver.paves and not capped:
        solver = solver_for(problem, solver, max_boxes=limits.max_evals)
    assert solver.stop is not None
    run = Execution().solve(solver.replace(stop=Decided(tol, 0.0) | solver.stop), problem)
    verdict: Verdict = "unfinished"
    message = f"{limits.reached}." if limits.out_of_time else run.message
    if run.lower_bound > 0:
        verdict, message = "no-root", "The norm of the residuals is proved to be positive."
    elif run.fun == 0 and _is_exactly_zero(problem, run.x, limits):
        verdict, message = "root", "Every equation is exactly zero at x."
    elif run.upper_bound <= tol:
        verdict = "near-root"
        message = f"The norm of the residuals at x is proved to be within tol = {tol:g}."
    return SystemResult(
        verdict=verdict,
        x=run.x,
        residual=run.fun,
        lower_bound=max(run.lower_bound, 0.0),
        constant=None,
        exponent=None,
        nfev=run.nfev,
        message=message,
        hypotheses=() if verdict == "unfinished" else hypotheses_of(equations),
    )


@attrs.frozen
class Decided(StopCriterion):
    """The norm is within `residual` at some point, or proved to be above `allowance` at all."""

    residual: float
    allowance: float

    @override
    def check(self, state: RunState) -> Stop | None:
        if state.upper_bound <= self.residual or state.lower_bound > self.allowance:
            return Stop("decided", "A verdict is reached.")
        return None


def _is_exactly_zero(problem: Problem, x: Any, limits: Limits) -> bool:
    assert problem.objective is not None
    try:
        with time_limit(limits.time_left):
            graph, outputs = trace(
                problem.objective, problem.box, problem.args, scalar=problem.scalar
            )
            ranges, levels = Encloser(graph, outputs).enclose_exactly(np.ravel(x))
    except OutOfTime:
        return False
    return bool(levels[0] >= Regularity.DEFINED and not ranges.any())
