"""A system with constants, as the minimisation of its norm (Rahal & Guettal 2014)."""

import copy
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import ROUND_UP, CompositionError, Problem, Result, Solver
from holderopt.framework._hypotheses import given_constant
from holderopt.framework._problem import RoundedProblem
from holderopt.framework._values import read_value
from holderopt.framework.contracts import PavingRule

from ._artefacts import FADES, fades
from ._from_graph._system_proof import Decided
from ._limits import Limits
from ._results import SystemResult, Verdict
from ._rounding import (
    UNPROBED,
    allowing_for_rounding,
    generous_allowance,
    is_close,
    rounding_within,
)

#: A larger weight could overflow.
_MOST_WEIGHT = 1e300


def solve_with_constants(
    functions: tuple[Callable[..., Any], ...],
    domain: Problem,
    constants: list[float],
    exponents: list[float],
    tol: float | None,
    method: str | Solver | PavingRule | None,
    limits: Limits,
) -> SystemResult:
    """With no `tol`, the norm is that of the equations scaled up so that all vary as much."""
    diameter = domain.diameter
    variations = [h * diameter**a for h, a in zip(constants, exponents, strict=True)]
    weights = [1.0 if tol or not v else min(max(variations) / v, _MOST_WEIGHT) for v in variations]
    constant, exponent = _combine(np.multiply(weights, constants).tolist(), exponents, diameter)
    norm, scaled = _Norm(functions, weights), max(weights) > 1
    problem = attrs.evolve(domain, objective=norm, constant=constant, exponent=exponent)
    budget = limits.max_evals

    def search(problem: RoundedProblem, spent: int) -> tuple[Result, Result, bool]:
        residual = tol or 2 * problem.rounding
        # With this gap, either the best norm is within `residual` or the bound is above half.
        gap = max(residual / 2, math.ulp(0.0))
        solver = solver_for(
            problem, method, tol=gap, max_evals=budget and budget - spent, max_time=limits.time_left
        )
        if not solver.estimator.proves:
            raise CompositionError(
                "solve_system needs a method that certifies, but "
                f"{type(solver.estimator).__name__} only guesses the constant"
            )
        assert solver.stop is not None
        stop = Decided(residual, problem.rounding) | solver.stop
        run = Execution().solve(solver.replace(stop=stop), problem)
        claims = run.fun > residual or run.lower_bound > problem.rounding
        return run, run, claims and is_close(run.lower_bound, problem)

    if budget is None and (stop := solver_for(problem, method).stop) is not None:
        budget = stop.max_evals
    allowance = (tol or max(1e-6 * max(variations), 2 * math.ulp(0.0))) / 2
    last = allowing_for_rounding(problem, allowance, search, budget, limits)
    run, allowance = last.found, last.allowance
    if not is_close(run.lower_bound, problem):
        # Rounding was not measured, and this bound can afford the most that it could be.
        allowance = max(allowance, generous_allowance(problem))
    doubt = last.doubt
    if not (doubt or last.probed or run.lower_bound <= allowance):
        doubt = f"{limits.reached} {UNPROBED}"
    lower_bound = 0.0 if doubt else max(run.lower_bound - allowance, 0.0)
    verdict, message = _verdict(run, tol or 2 * last.allowance, lower_bound, allowance)
    cost = 0
    if verdict == "root":
        room = (budget or math.inf) - last.nfev
        faded, cost = fades(problem, run.trials, np.ravel(run.x), room, limits)
        if faded:
            verdict, message = "near-root", FADES
    if verdict == "unfinished" and limits.out_of_time:
        message = f"{limits.reached}."
    elif verdict == "unfinished" and scaled:
        message += " Its figures are those of the equations scaled so that all vary as much."
    promises = map(given_constant, constants, exponents, (f"g{n}" for n in itertools.count(1)))
    hypotheses = *promises, rounding_within(allowance, "the scaled norm" if scaled else "the norm")
    return SystemResult(
        verdict=verdict,
        x=run.x,
        residual=norm.unscaled.get(run.fun, run.fun),
        lower_bound=lower_bound / (max(weights) * ROUND_UP if scaled else 1),
        constant=_combine(constants, exponents, diameter)[0],
        exponent=exponent,
        nfev=last.nfev + cost,
        message=doubt if doubt and verdict == "unfinished" else message,
        hypotheses=hypotheses if lower_bound else (),
    )


@attrs.frozen
class _Norm:
    equations: tuple[Callable[..., Any], ...]
    weights: list[float]
    #: For each value returned, the norm without the weights.
    unscaled: dict[float, float] = attrs.field(factory=dict, eq=False, repr=False)

    def __call__(self, x: Any, *args: Any) -> float:
        values = [read_value(g(copy.copy(x), *args), x) for g in self.equations]
        norm = math.hypot(*map(operator.mul, self.weights, values))
        if (plain := math.hypot(*values)) < norm:
            self.unscaled.setdefault(norm, plain)
        return norm


def _combine(
    constants: list[float], exponents: list[float], diameter: float
) -> tuple[float, float]:
    """The constant and exponent of the norm.

    Lowering an exponent by d, to the least one, multiplies its constant by `diameter ** d`.
    """
    least = min(exponents)
    lowered = [h * diameter ** (a - least) for h, a in zip(constants, exponents, strict=True)]
    return math.hypot(*lowered) * ROUND_UP, least


def _verdict(run: Result, tol: float, lower_bound: float, allowance: float) -> tuple[Verdict, str]:
    if run.fun == 0:
        return "root", "Every equation is zero at x."
    if run.fun <= tol:
        return "near-root", f"The norm of the residuals at x is within tol = {tol:g}."
    if lower_bound > 0:
        return "no-root", (
            "Given the constants, the norm of the residuals is proved to be positive, allowing "
            f"{allowance:.2g} for rounding."
        )
    if run.certified:
        return "unfinished", (
            f"The least norm is above tol, but within the {allowance:.2g} allowed for rounding."
        )
    return "unfinished", run.message
