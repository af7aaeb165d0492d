"""The tolerance on a residual."""

import math

from holderopt.framework import Problem
from holderopt.framework._checks import check_real


def residual_tol(tol: object, problem: Problem, default_share: float) -> float:
    """Check `tol`, or take a share of the most that the function can vary over the domain."""
    if tol is not None:
        return check_real("tol", tol, above=0, hint=". Give a small one such as 1e-8")
    assert problem.constant is not None
    variation = problem.constant * math.pow(problem.diameter, problem.exponent)
    return max(default_share * variation, math.ulp(0.0))
