"""A system of equations, decided from the graph of its norm."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import Problem, Result, RunState, Solver, Stop, StopCriterion
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework.contracts import PavingRule
from holderopt.framework.modelling.tracing import trace
from holderopt.strategies import MaxBoxes

from .._limits import Limits
from .._results import SystemResult, Verdict
from ._newton import Polish
from ._proof import hypotheses_of
from ._terms import Terms


def prove_system(
    equations: Sequence[Callable[..., Any]],
    bounds: Any,
    tol: float | None,
    method: str | Solver | PavingRule | None,
    args: Any,
    limits: Limits,
) -> SystemResult:
    def residuals(x: Any, *args: Any) -> list[Any]:
        # Each equation gets an x of its own, which it may change.
        return [np.asarray(g(x.copy() if np.ndim(x) else x, *args)).item() for g in equations]

    problem = Problem(residuals, bounds, args=args, prove=True)
    solver = _solver(problem, method, tol, limits)
    try:
        with time_limit(limits.time_left):
            graph, outputs = trace(residuals, problem.box, problem.args, scalar=problem.scalar)
            terms = Terms(graph, outputs, np.array(problem.box).T)
            polish = None if tol else Polish(terms, limits)
    except OutOfTime:
        return _untraced(problem, limits)
    sizes = [1.0] * len(outputs) if tol else terms.sizes.tolist()

    def norm(x: Any, *args: Any) -> Any:
        """With no `tol`, each residual is a share of the size of its terms."""
        return math.hypot(*[v / size for v, size in zip(residuals(x, *args), sizes, strict=True)])

    problem = attrs.evolve(problem, objective=norm)
    solver = solver_for(problem, solver, max_time=limits.time_left)
    run = Execution(callback=polish).solve(solver, problem)
    solution = None if polish is None or run.lower_bound > 0 else polish.finish(run)
    x = np.ravel(run.x) if solution is None else solution
    verdict, message = _verdict(run, tol, solution is not None, limits)
    with suppress(OutOfTime), time_limit(limits.time_left):
        if verdict != "no-root" and terms.are_zero(x):
            verdict, message = "root", "Every equation is exactly zero at x."
    return SystemResult(
        verdict=verdict,
        x=float(x[0]) if problem.scalar else x,
        residual=run.fun if tol else math.hypot(*terms.floats(x[None])[0]),
        lower_bound=math.nextafter(max(run.lower_bound, 0.0) * min(sizes), 0),
        constant=None,
        exponent=None,
        nfev=run.nfev,
        message=message,
        hypotheses=() if verdict == "unfinished" else hypotheses_of(equations),
    )


def _solver(
    problem: Problem, method: str | Solver | PavingRule | None, tol: float | None, limits: Limits
) -> Solver:
    # With a gap of tol / 2, either the best norm is within tol or the bound is above zero.
    gap = max((tol or 0) / 2, math.ulp(0.0))
    solver = solver_for(
        problem, method, tol=gap, max_evals=limits.max_evals, max_boxes=limits.max_boxes
    )
    assert solver.stop is not None
    capped = any(isinstance(stop, MaxBoxes) for stop in solver.stop.alternatives())
    solver = solver.replace(stop=Decided(tol or 0.0, 0.0) | solver.stop)
    if solver.paves and not capped:
        return solver_for(problem, solver, max_boxes=limits.max_evals)
    return solver


def _verdict(run: Result, tol: float | None, solved: bool, limits: Limits) -> tuple[Verdict, str]:
    if run.lower_bound > 0:
        return "no-root", "The norm of the residuals is proved to be positive."
    if solved:
        return "near-root", "Each residual at x is negligible beside the terms of its equation."
    if tol and run.upper_bound <= tol:
        return "near-root", f"The norm of the residuals at x is proved to be within tol = {tol:g}."
    if limits.out_of_time:
        return "unfinished", f"{limits.reached}."
    if run.status in ("decided", "gap"):
        return "unfinished", "Rounding or an underflow hides whether there is a root near x."
    # The rest of the message is about the scaled norm, which the user never sees.
    return "unfinished", run.message if tol else run.message.split(". ")[0].rstrip(".") + "."


def _untraced(problem: Problem, limits: Limits) -> SystemResult:
    return SystemResult(
        verdict="unfinished",
        x=math.nan if problem.scalar else np.full(len(problem.box), math.nan),
        residual=math.nan,
        lower_bound=0.0,
        constant=None,
        exponent=None,
        nfev=0,
        message=f"{limits.reached} while the equations are traced.",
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
