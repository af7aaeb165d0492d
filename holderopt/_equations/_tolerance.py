"""The tolerance on a residual."""

import math

from holderopt.framework import Problem
from holderopt.framework._checks import check_real


def residual_tol(tol: object, problem: Problem) -> float:
    """Check `tol`, or derive one from the most that the function can vary over the domain.

    The cost of approaching a root grows like `(1 / tol) ** (1 / exponent - 1)`, so the default is
    looser for a small exponent.
    """
    if tol is not None:
        return check_real("tol", tol, above=0, hint=". Give a small one such as 1e-8")
    assert problem.constant is not None
    diameter = math.dist(*zip(*problem.box, strict=True))
    return max(problem.constant * math.pow(1e-9 * diameter, problem.exponent), math.ulp(0.0))
