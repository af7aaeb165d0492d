"""The tolerance of an equation, given or by default."""

import math
from typing import Any

from holderopt.framework import InputError, Problem
from holderopt.framework.contracts import check_real


def interval_problem(g: Any, bounds: Any, **keywords: Any) -> Problem:
    problem = Problem(g, bounds, **keywords)
    if len(problem.box) > 1:
        raise InputError("this takes an interval; for a box, use find_roots or solve_system")
    return problem


def read_tol(tol: object) -> float | None:
    hint = ". Give a small one such as 1e-8"
    return None if tol is None else check_real("tol", tol, above=0, hint=hint)


def variation(problem: Problem) -> float:
    """The most that the function can vary over the domain."""
    assert problem.constant is not None
    return problem.constant * math.pow(problem.diameter, problem.exponent)


def default_tol(problem: Problem, share: float) -> float:
    return max(share * variation(problem), 2 * math.ulp(0.0))
