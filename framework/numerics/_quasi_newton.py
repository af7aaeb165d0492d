"""The steps of quasi-Newton descents (Nocedal & Wright 2006, chapters 3, 6 and 18).

Each update is that of BFGS, from a step and the change of the gradient along it.
"""

import math

import numpy as np

from ..contracts import Array


def self_scaled_bfgs(hessian: Array, step: Array, change: Array) -> Array:
    """The next Hessian, if f is convex along the step.

    BFGS is slow to forget a curvature that is too high, so the rest of the matrix is scaled down.
    """
    pull = hessian @ step
    expected, curvature = float(step @ pull), float(step @ change)
    if not expected > 0:
        return hessian
    rest = (hessian - np.outer(pull, pull / expected)) * min(max(curvature / expected, 0.1), 1)
    return np.asarray(rest + np.outer(change, change / curvature))


def damped_bfgs(hessian: Array, step: Array, change: Array) -> Array:
    """The next Hessian of a Lagrangian, with Powell's damping to keep it definite."""
    pull = hessian @ step
    expected, curvature = float(step @ pull), float(step @ change)
    if not expected > 0:
        return hessian
    if curvature < 0.2 * expected:
        share = 0.8 * expected / (expected - curvature)
        change, curvature = share * change + (1 - share) * pull, 0.2 * expected
    rest = hessian - np.outer(pull, pull / expected)
    return np.asarray(rest + np.outer(change, change / curvature))


def inverse_bfgs(inverse: Array | None, step: Array, change: Array) -> Array | None:
    """The next inverse Hessian, which spares a descent the solving. It starts as None.

    Where f is not convex along the step, it only makes the next step longer.
    """
    if not 0 < (curvature := float(step @ change)) < math.inf:
        return None if inverse is None else 2 * inverse
    if inverse is None:
        inverse = np.eye(len(step)) * (curvature / (change @ change))
    pull = inverse @ change
    lift = (1 + change @ pull / curvature) * step / 2 - pull
    outer = lift[:, None] * step
    return np.asarray(inverse + (outer + outer.T) / curvature)


def backtrack(rise: float, promised: float) -> float:
    """The share of a step to try next, after f rose by `rise` where its slope promised a fall.

    That is the lowest point of the parabola, held between a tenth and a half.
    """
    curvature = rise / promised + 1 if promised > 0 else math.inf
    return min(max(0.5 / curvature, 0.1), 0.5) if curvature > 0 else 0.25
