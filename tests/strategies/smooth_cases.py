"""Smooth functions with their gradients, and counts of trials on them."""

import numpy as np

import holderopt as ho
from holderopt import problems

TOL = 1e-6
CAMEL_BOUNDS, CAMEL_CONSTANT, CAMEL_MINIMUM = [(-3, 3), (-2, 2)], 592, -1.0316284534898774


def camel(point):
    x, y = point
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def camel_jac(point):
    x, y = point
    return np.array([8 * x - 8.4 * x**3 + 2 * x**5 + y, x - 8 * y + 16 * y**3])


def derivative(problem):
    """By a complex step, which is exact to rounding. Problem 18 has a branch, so it is by hand."""
    if problem.name == "hansen_18":
        return lambda x: np.where(x <= 3, 2 * (x - 2), 2 / np.maximum(x - 2, 1))
    formula = getattr(problems._hansen, problem.name)
    return lambda x: formula(x + 1e-100j, np).imag / 1e-100


def gradient_constant(problem):
    """1.05 times the largest |f''| on a grid."""
    grid = np.linspace(*problem.bounds, 200_001)
    return 1.05 * np.abs(np.diff(derivative(problem)(grid)) / np.diff(grid)).max()


def hansen():
    return [problems.get(f"hansen_{number:02}") for number in range(1, 21)]


def certified(f, bounds, minimum, **known):
    result = ho.minimize(f, bounds, tol=TOL, **known)
    if not (result.certified and result.lower_bound <= minimum):
        raise AssertionError(result)
    return result.nfev


def hansen_trials(known):
    return [certified(p.objective, p.bounds, p.f_min, **known(p)) for p in hansen()]


def trials_to_reach(f, bounds, minimum, **options):
    """With no constant: the trials until the default is within `TOL` of the minimum."""
    stop = ho.Target(minimum + TOL) | ho.MaxEvals(20_000)
    method = ho.default_solver(ho.Problem(f, bounds)).replace(stop=stop)
    return ho.minimize(f, bounds, method=method, **options).nfev


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def rosenbrock_jac(x):
    valley = 200 * (x[1:] - x[:-1] ** 2)
    return np.r_[0, valley] - np.r_[2 * x[:-1] * valley + 2 * (1 - x[:-1]), 0]
