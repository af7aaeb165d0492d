"""A system of equations, decided from the graph of its norm."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import Problem, Progress, Result, RunState, Solver, Stop, StopCriterion
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework.contracts import Condition, Model, PavingRule, boxes_spent
from holderopt.framework.modelling._building import hypotheses_of
from holderopt.framework.modelling.tracing import trace

from .._limits import Limits
from .._residuals import Residuals
from .._results import RootResult, SystemResult, Verdict
from ._polish import Polish
from ._proof import TracedEquations
from ._search import BUDGET
from ._terms import Terms

#: A descent soon finds most solutions. After so many boxes the equations are paved one by one.
_HEAD_START = 1000
_PROVED = "A solution is proved to exist, and x is that solution but for rounding."


def prove_system(
    equations: Residuals,
    tol: float | None,
    method: str | Solver | PavingRule | None,
    limits: Limits,
) -> SystemResult:
    def residuals(x: Any, *args: Any) -> list[Any]:
        # Each equation gets an x of its own, which it may change.
        values = (g(x.copy() if np.ndim(x) else x, *args) for g in equations.functions)
        return [value for some in values for value in np.ravel(some).tolist()]

    problem = attrs.evolve(equations.domain, objective=residuals, prove=True)
    paving = _Paving(equations, tol, limits, wanted=method is None)
    solver = _solver(problem, method, tol, limits, paving.boxes)
    try:
        with time_limit(limits.time_left):
            graph, outputs = trace(residuals, problem.box, problem.args, scalar=problem.scalar)
            equations.refuse_comparisons()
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

    def watch(best: Progress) -> None:
        if polish is not None:
            polish(best)
        if best.ncells >= _HEAD_START and paving.answer is not None:
            raise StopIteration

    run = Execution(callback=watch).solve(solver, problem)
    solution = None if polish is None or run.lower_bound > 0 else polish.finish(run, False)
    verdict, message = _verdict(run, tol, solution is not None, limits)
    model = Model(graph, terms.box[..., None], outputs[0], tuple(map(Condition, outputs)))
    hypotheses = hypotheses_of(equations.as_equalities(), model)
    if verdict == "unfinished" and (answer := paving.answer) is not None:
        verdict = "no-root" if answer.x is None else "near-root"
        message = _PROVED if answer.verdict == "root" else answer.message
        solution = None if answer.x is None else np.ravel(answer.x)
    elif verdict == "unfinished" and polish is not None:
        solution = polish.finish(run, True)
        verdict, message = _verdict(run, tol, solution is not None, limits)
    x = np.ravel(run.x) if solution is None else solution
    with suppress(OutOfTime), time_limit(limits.time_left):
        if verdict != "no-root" and terms.are_zero(x):
            verdict, message = "root", "Every equation is exactly zero at x."
    return SystemResult(
        verdict=verdict,
        x=float(x[0]) if problem.scalar else x,
        residual=run.fun if tol and solution is None else math.hypot(*terms.floats(x[None])[0]),
        lower_bound=math.nextafter(max(run.lower_bound, 0.0) * min(sizes), 0),
        constant=None,
        exponent=None,
        nfev=run.nfev,
        message=message,
        hypotheses=() if verdict == "unfinished" else hypotheses,
    )


class _Paving:
    """The search of `find_roots`, as far as its first solution. It has half of each limit."""

    def __init__(
        self, equations: Residuals, tol: float | None, limits: Limits, wanted: bool
    ) -> None:
        self._equations, self._tol, self._limits = equations, tol, limits
        self.boxes = (limits.max_boxes or limits.max_evals or 2 * BUDGET) // 2 * wanted

    @cached_property
    def answer(self) -> RootResult | None:
        """A solution, or the proof that there is none. The search runs when this is first read."""
        if not self.boxes or self._limits.out_of_time:
            return None
        left, tol = self._limits.time_left, self._tol
        limits = Limits({"max_boxes": self.boxes, "max_time": left and left / 2})
        proof = TracedEquations(self._equations, tol, limits).prove("any")
        solved = (e for e in proof.entries if (e.residual or 0) <= (tol or math.inf))
        solved = (entry for entry in solved if entry.verdict != "unfinished")
        return next(solved, None) if proof.entries else proof.no_root


def _solver(
    problem: Problem,
    method: str | Solver | PavingRule | None,
    tol: float | None,
    limits: Limits,
    reserved: int,
) -> Solver:
    # With a gap of tol / 2, either the best norm is within tol or the bound is above zero.
    gap = max((tol or 0) / 2, math.ulp(0.0))
    solver = solver_for(problem, method, tol=gap, max_evals=limits.max_evals)
    assert solver.stop is not None
    uncapped = solver.paves and not solver.stop.max_boxes
    boxes = limits.max_boxes or (limits.max_evals if uncapped else None)
    solver = solver.replace(stop=Decided(tol or 0.0, 0.0) | solver.stop)
    return solver_for(problem, solver, max_boxes=boxes and boxes - reserved)


def _verdict(run: Result, tol: float | None, solved: bool, limits: Limits) -> tuple[Verdict, str]:
    if run.lower_bound > 0:
        return "no-root", "The norm of the residuals is proved to be positive."
    if solved:
        return "near-root", "Each residual at x is negligible beside the terms of its equation."
    if tol and run.upper_bound <= tol:
        return "near-root", f"The norm of the residuals at x is proved to be within tol = {tol:g}."
    if limits.out_of_time:
        return "unfinished", f"{limits.reached}."
    if run.status == "max-boxes" and (boxes := limits.max_boxes or limits.max_evals):
        return "unfinished", boxes_spent(boxes).message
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
