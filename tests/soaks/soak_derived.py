"""Hunt for a false bound from `Derived`: every certifying method, on random formulas.

The lowest of many samples are valued exactly, and held against the bounds. Budgets are small,
since a run that has found the minimum hides a constant that is too low.
"""

import contextlib
import random
import warnings
from collections import Counter

import numpy as np

import holderopt as ho
from holderopt.framework.expressions import _steepness
from holderopt.framework.modelling.formula import parse_formula
from tests.expressions.oracle import TooLarge, tree_of, true_value
from tests.soaks.random_expressions import random_bounds, random_formula

TALLY = Counter()
_CERTIFYING = [
    name
    for name in ho.preset_names()
    if ho.preset(name).estimator == ho.Given() and not ho.preset(name).bounding.smooth
]
METHODS = {
    1: _CERTIFYING,
    2: [n for n in _CERTIFYING if ho.preset(n).reducer or ho.preset(n).bounding.geometry == "box"],
}


def _samples(rng, bounds):
    """Scattered points, of which many lie on faces and at round numbers."""
    sampler = np.random.default_rng(rng.getrandbits(32))
    low, high = np.transpose(bounds)
    points = sampler.uniform(low, high, (4000, len(bounds)))
    special = sampler.choice([-9, -1, 0, 0.25, 0.5, 1, 2, 9], points.shape)
    return np.where(sampler.random(points.shape) < 0.1, special, points).clip(low, high)


def _wrong_claims(text, points, sign, result):
    tree = tree_of(text)
    floor, ceiling = sorted([sign * result.lower_bound, sign * result.upper_bound])
    values = sign * parse_formula(text, points.shape[1]).array(points.T)
    for point in points[np.argsort(values)[:4]]:
        with contextlib.suppress(TooLarge):
            if (value := true_value(tree, point)) is not None and sign * value < floor:
                yield f"f({point.tolist()}) = {value} is beyond the bound {sign * floor}"
    if np.isfinite(ceiling):
        with contextlib.suppress(TooLarge):
            value = true_value(tree, np.ravel(result.x))
            if value is None or sign * value > ceiling:
                yield f"f({result.x}) = {value} does not show the bound {sign * ceiling}"
    if result.status == "constant-refuted":
        yield result.message


def faults(seed):
    """Describe whatever is wrong in the random case of this seed."""
    rng = random.Random(seed)
    dimension = rng.choice([1, 1, 2])
    text, bounds = random_formula(rng, dimension), random_bounds(rng, dimension)
    if rng.random() < 0.6:
        # Random formulas are mostly monotone, and then any constant gives a true bound.
        text += f" + sin({rng.randint(3, 30)}*x1)*cos(x{dimension})"
    if rng.random() < 0.15:
        # This adds nothing but width to every enclosure.
        text += f" + 1e{rng.randint(8, 14)}*(exp(0.1) - exp(0.05)**2)"
    sign, options = rng.choice([1, -1]), {"method": rng.choice(METHODS[dimension])}
    options |= {"tol": 10 ** rng.uniform(-6, -1), "max_evals": rng.choice([4, 10, 30, 60])}
    options |= rng.choice([{}, {}, {"batch": 3}, {"vectorized": True}, {"exponent": 0.4}])
    try:
        with warnings.catch_warnings(action="ignore"):
            optimize = ho.minimize if sign > 0 else ho.maximize
            result = optimize(text, bounds, prove=True, **options)
    except (ho.InputError, ho.TracingError):
        TALLY["refused"] += 1
        return []
    TALLY["certified" if result.certified else "bounded" if result.gap < np.inf else "void"] += 1
    found = _wrong_claims(text, _samples(rng, bounds), sign, result)
    return [f"derived, seed {seed}: {text} on {bounds}, {options}: {fault}" for fault in found]


def break_on_purpose():
    """Make every slope a third too low."""
    _steepness.SAFETY = 2 / 3
