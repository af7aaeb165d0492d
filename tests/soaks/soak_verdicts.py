"""Hunt for a wrong verdict on equations and systems whose roots are known.

Each function is built from its roots, and then computed badly on purpose: against a large offset,
or in float32. The verdicts must hold for the function as it was built.
"""

import math
import random
import warnings

import numpy as np

import holderopt as ho
from holderopt._equations import _rounding

_METHODS = {
    1: [None, None, "a1", "gje", "tm", "sca", "msca2", "abaffy-2", "overestimator", "boxes"],
    2: [None, None, "boxes", "hilbert"],
}


def _rounded(rng, exact, depth):
    """Return `exact` as a careless program computes it, and about how far off that is."""
    offset = depth * 10 ** rng.uniform(0, 11)
    modest = depth * 10 ** rng.uniform(0, 3)
    factor = rng.uniform(0.3, 3)

    def in_float32(x):
        return (float(np.float32(exact(x) * factor + modest)) - float(np.float32(modest))) / factor

    def half_rounded(x):
        return (exact(x) / 2 + offset) - offset + exact(x) / 2

    return rng.choice(
        [
            (exact, 0.0),
            (lambda x: (exact(x) + offset) - offset, math.ulp(offset)),
            (half_rounded, math.ulp(offset)),
            (in_float32, 2e-7 * (modest + 3 * depth) / factor),
            (lambda x: np.float32(exact(x)), 1e-7 * depth),
        ]
    )


class _Case:
    """The distance to the nearest root, to a power, so that the constant is sharp."""

    def __init__(self, rng, dimension):
        width = 10 ** rng.uniform(-4, 4)
        self.low = width * rng.choice([0, 0, -0.5, 1, 100]) * rng.uniform(0.5, 1)
        self.high = self.low + width
        self.exponent = rng.choice([1, 1, 1, 1 / 2, 2 / 3] if dimension == 1 else [1])
        self.depth = 10 ** rng.uniform(-4, 4)
        self.slope = self.depth / width**self.exponent
        shares = [0, 1, 1e-7, 1 - 1e-7, *[rng.random() for _ in range(8)]]
        self.tips = [
            [min(self.low + width * share, self.high) for share in rng.sample(shares, dimension)]
            for _ in range(rng.randint(1, 3))
        ]
        self.crosses = dimension == 1 and rng.random() < 0.4
        near_miss = not self.crosses and rng.random() < 0.4
        self.lift = self.depth * 10 ** rng.uniform(-11, -1) if near_miss else 0.0
        self.roots = [] if near_miss else sorted({tip[0] for tip in self.tips})
        # A cone that changes sign at its tip is steeper from one side to the other.
        sharp = self.slope * (2 ** (1 - self.exponent) if self.crosses else 1)
        self.constant = sharp * rng.choice([1, 1, 1.001, 3])
        self.g, self.error = _rounded(rng, self.exact, self.depth)
        if self.exponent == 1 and not self.error and rng.random() < 0.5:
            self.g = lambda x: self.exact(np.float32(x).astype(float))
            self.error = 1e-7 * self.slope * max(-self.low, self.high)
        self.tol = rng.choice([None, None, self.depth * 10 ** rng.uniform(-10, -3)])

    def exact(self, x):
        point = np.ravel(x).tolist()
        distance = min(math.dist(point, tip) for tip in self.tips)
        sign = (-1) ** sum(root < point[0] for root in self.roots) if self.crosses else 1
        return sign * self.slope * distance**self.exponent + self.lift

    @property
    def decidable(self):
        """Whether tol is so far above all rounding that "unfinished" needs a spent budget."""
        return self.tol is None or self.tol > max(20 * self.error, 1e-5 * self.depth)


def _held(root, result):
    return result.bracket is not None and result.bracket[0] <= root <= result.bracket[1]


def _equation_faults(rng, case, budget):
    known = {"constant": case.constant, "exponent": case.exponent, "tol": case.tol}
    known["max_evals"] = budget
    bounds, roots = (case.low, case.high), case.roots
    kind = rng.choice(["left", "right", "all", "all", "touching"])
    if kind == "touching" and min(map(case.g, bounds)) > 0:
        result = ho.find_touching_root(case.g, bounds, **known)
        entries, missed = [result], [root for root in roots if not _held(root, result)]
    elif kind in ("left", "right"):
        result = ho.find_root(case.g, bounds, start=kind, **known)
        low, high = result.bracket or (math.inf, -math.inf)
        entries, missed = [result], [r for r in roots if (r < low if kind == "left" else r > high)]
    else:
        entries = result = ho.find_roots(case.g, bounds, **known)
        missed = [root for root in roots if not any(_held(root, entry) for entry in entries)]
    if missed:
        yield f"{kind}: the roots {missed} are ruled out"
    for entry in entries:
        if entry.verdict == "root" and case.lift > 2 * case.error:
            yield f"{kind}: a root is claimed where there is none"
        if entry.x is not None and not (
            _held(entry.x, entry) and entry.residual == abs(case.g(entry.x))
        ):
            yield f"{kind}: x and its residual do not belong to the bracket"
    yield from _common_faults(case, result, budget)


def _system_faults(rng, case, budget):
    dimension = len(case.tips[0])
    method = rng.choice(_METHODS[dimension])
    if method in ("sca", "msca2", "abaffy-2", "hilbert"):
        # These take a number of trials that grows as a power of 1 / tol.
        budget = min(budget, 1000)
    bounds = (case.low, case.high) if dimension == 1 else [(case.low, case.high)] * dimension
    result = ho.solve_system(
        [lambda x, share=share: share * float(case.g(x)) for share in (0.6, 0.8)],
        bounds,
        constants=[0.6 * case.constant, 0.8 * case.constant],
        exponents=case.exponent,
        tol=case.tol,
        method=method,
        max_evals=budget,
    )
    if result.lower_bound > case.lift:
        yield f"{method}: the lower bound {result.lower_bound} is above the least norm {case.lift}"
    if result.verdict == "root" and case.lift > 2 * case.error:
        yield f"{method}: a root is claimed where there is none"
    yield from _common_faults(case, result, budget)


def _common_faults(case, result, budget):
    if result.verdict == "no-root" and case.roots:
        yield "no-root is claimed, but there is one"
    if result.nfev > budget:
        yield f"{result.nfev} trials are over the budget of {budget}"
    # A budget that is nearly spent leaves no room to tell rounding from a wrong constant.
    if result.verdict == "unfinished" and result.nfev < budget - 1:
        if "too small" in result.message:
            yield f"a true constant is refuted: {result.message}"
        elif case.decidable:
            yield f"it gives up with trials to spare: {result.message}"


def faults(seed):
    """Describe whatever is wrong in the random case of this seed."""
    rng = random.Random(seed)
    check, dimension = rng.choice(
        [(_equation_faults, 1)] * 3 + [(_system_faults, 1), (_system_faults, 2)]
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The curve loses")
        found = check(rng, _Case(rng, dimension), 4000)
        return [f"verdicts, seed {seed}: {fault}" for fault in found]


def break_on_purpose():
    """Make the probe for rounding find none."""
    _rounding._probe = lambda *_: (0.0, 0)
