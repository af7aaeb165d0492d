"""A system of equations as the minimisation of its norm (Rahal & Guettal 2014)."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import (
    ROUND_UP,
    CompositionError,
    InputError,
    Problem,
    Result,
    Solver,
)
from holderopt.framework._hypotheses import given_constant
from holderopt.framework._keywords import with_suggestions
from holderopt.framework._problem import RoundedProblem
from holderopt.framework._values import read_sequence, read_value
from holderopt.framework.contracts import check_constant, check_flag
from holderopt.framework.contracts._checks import brief, check_exponent, is_real

from ._arguments import read_equations
from ._from_graph._system_proof import Decided, prove_system
from ._limits import Limits
from ._results import SystemResult, Verdict
from ._rounding import (
    UNPROBED,
    allowing_for_rounding,
    generous_allowance,
    is_close,
    rounding_within,
)
from ._tolerances import default_tol, read_tol


@with_suggestions
def solve_system(
    equations: Sequence[Callable[..., Any] | str],
    bounds: Any,
    *,
    constants: Sequence[float] | float | None = None,
    exponents: Sequence[float] | float = 1.0,
    tol: float | None = None,
    method: str | Solver | None = None,
    args: Any = (),
    max_evals: int | None = None,
    prove: bool | None = None,
    max_boxes: int | None = None,
    max_time: float | None = None,
) -> SystemResult:
    """Find a point where all equations nearly vanish, or prove that they have no common root.

    The run stops as soon as the norm of the residuals is within `tol`, or proved to be above the
    allowance for rounding: half of `tol`, or more if the equations are seen to round coarsely.

    Args:
        equations: Functions, or formulas as text.
        bounds: An interval or a box, as for `minimize`.
        constants, exponents: One for each equation, or one for all.
        tol: On the Euclidean norm of the residuals. By default a millionth of the most that
            the norm can vary.
        method: Any method that certifies.
        prove: Trace the equations, and prove the verdict from their graphs with no constants.
            This is the default for formulas with no constants. `tol` then defaults to 1e-6.
        max_evals: A hard cap on trials. With `prove` it caps the boxes too, unless `max_boxes`
            is given.
        max_time: Seconds. What is known by then comes back soon after.
    """
    limits = Limits(max_evals, max_boxes, max_time)
    # The order of the equations matters only where each has a constant or exponent of its own.
    shared = (constants is None or is_real(constants)) and is_real(exponents)
    any_order = isinstance(equations, Set | Mapping) and shared
    given = tuple(equations if any_order else read_sequence(equations) or ())
    if isinstance(equations, str) or not (
        given and all(callable(g) or isinstance(g, str) for g in given)
    ):
        raise InputError(
            f"equations must be a list of functions or formulas, not {brief(equations)}"
        )
    functions, bounds = read_equations(given, bounds, args)
    if prove is None:
        prove = constants is None and all(isinstance(g, str) for g in given)
    if check_flag("prove", prove):
        if constants is not None or not (is_real(exponents) and exponents == 1):
            raise InputError("prove=True derives all it needs: leave out constants and exponents")
        return prove_system(functions, bounds, read_tol(tol), method, args, limits)
    if constants is None:
        raise InputError("solve_system needs constants, or prove=True")
    limits.refuse_boxes()
    problem = Problem(_Norm(functions), bounds, args=args)
    constant, exponent = _combine(
        _one_each("constants", constants, len(functions), check_constant),
        _one_each("exponents", exponents, len(functions), check_exponent),
        problem.diameter,
    )
    problem = attrs.evolve(problem, constant=constant, exponent=exponent)
    tol = read_tol(tol)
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
    last = allowing_for_rounding(
        problem, (tol or default_tol(problem, 1e-6)) / 2, search, budget, limits
    )
    run, allowance = last.found, last.allowance
    if not is_close(run.lower_bound, problem):
        # Rounding was not measured, and this bound can afford the most that it could be.
        allowance = max(allowance, generous_allowance(problem))
    doubt = last.doubt
    if not (doubt or last.probed or run.lower_bound <= allowance):
        doubt = f"{limits.reached} {UNPROBED}"
    lower_bound = 0.0 if doubt else max(run.lower_bound - allowance, 0.0)
    verdict, message = _verdict(run, tol or 2 * last.allowance, lower_bound, allowance)
    if verdict == "unfinished" and limits.out_of_time:
        message = f"{limits.reached}."
    hypotheses = given_constant(constant, exponent, "norm"), rounding_within(allowance, "the norm")
    return SystemResult(
        verdict=verdict,
        x=run.x,
        residual=run.fun,
        lower_bound=lower_bound,
        constant=constant,
        exponent=exponent,
        nfev=last.nfev,
        message=doubt if doubt and verdict == "unfinished" else message,
        hypotheses=hypotheses if lower_bound else (),
    )


@attrs.frozen
class _Norm:
    equations: tuple[Callable[..., Any], ...]

    def __call__(self, x: Any, *args: Any) -> float:
        return math.hypot(*(read_value(g(copy.copy(x), *args), x) for g in self.equations))


def _one_each(name: str, given: Any, count: int, check: Callable[..., float]) -> list[float]:
    shared = is_real(given) or not hasattr(given, "__iter__")
    values = [given] * count if shared else read_sequence(given)
    if values is None:
        raise InputError(
            f"{name} must be a number, or a list in the order of the equations, not {brief(given)}"
        )
    if values and all(isinstance(row, np.ndarray) for row in values):
        # A table of one row or one column.
        table = np.array(values)
        values = list(table.flat) if table.squeeze().ndim <= 1 else values
    if len(values) != count:
        raise InputError(f"{name} has {len(values)} entries for {count} equations")
    return [check(f"{name}[{index}]", value) for index, value in enumerate(values)]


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
