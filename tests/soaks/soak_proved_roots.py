"""Hunt for a wrong verdict from `prove=True`, on products of factors with roots in closed form.

The factors have multiple roots, cusps, near misses, poles, jumps and domain edges. Their roots are
worked out to 60 digits. One case in five is a system of two circles.
"""

import math
import random
from collections import Counter

import mpmath
import numpy as np

import holderopt as ho
from holderopt._equations._from_graph import _terms

mp = mpmath.mp.clone()
mp.dps = 60
TALLY = Counter()
_BUDGET = 4000


def _factor(rng):
    """Its text, its roots within ±5, and the test of whether it is defined at a root."""
    a = rng.choice([rng.randint(-8, 8) / 4, rng.randint(-20, 20) / 10, rng.uniform(-2, 2)])
    c, tiny = rng.choice([0.3, 1.0, 2.0, rng.uniform(0.1, 3)]), 10 ** rng.uniform(-18, -1)
    u, at = f"(x - ({a!r}))", mp.mpf(a)
    turns = [k * mp.pi for k in range(-6, 7)]
    # Eighths keep the expanded coefficients exact.
    eighths = [rng.randint(-12, 12) / 8 for _ in range(2)]
    eighths += eighths[:1] * rng.randint(0, 2)
    expanded = " + ".join(f"({k})*x^{n}" for n, k in enumerate(np.poly(eighths)[::-1].tolist()))
    total = [
        (u, [at]),
        (f"{u}^{rng.choice([2, 3, 4])}", [at]),
        (f"cbrt{u}", [at]),
        (f"sqrt(abs{u})", [at]),
        (f"({u}^2 + {tiny!r})", []),
        (f"({u}^2 - {tiny!r})", [at - mp.sqrt(tiny), at + mp.sqrt(tiny)]),
        (f"(x^2 - {c!r})", [-mp.sqrt(c), mp.sqrt(c)]),
        (f"(exp{u} - {c!r})", [at + mp.log(c)]),
        (f"sin({c!r}*x)", [turn / c for turn in turns]),
        (f"(tan{u} - {c!r})", [at + mp.atan(c) + turn for turn in turns]),
        (f"(floor({c!r}*{u}) - 0.5)", []),
        (f"(sign{u} + 0.5)", []),
        (f"(floor({c!r}*{u}) + ceil({c!r}*{u}) - 0.5)", []),
        (f"({u} + {tiny!r}*(sign{u} + 0.5))", []),
        (f"({expanded})", [mp.mpf(root) for root in eighths]),
    ]
    partial = [
        (f"(1/{u})", [], lambda x: x != at),
        (f"(1/{u} - {c!r})", [at + 1 / mp.mpf(c)], lambda x: x != at),
        (f"(sqrt{u} + {tiny!r})", [], lambda x: x >= at),
        (f"sqrt{u}", [at], lambda x: x >= at),
        (f"(sinh{u}/abs{u})", [], lambda x: x != at),
        (f"log{u}", [at + 1], lambda x: x > at),
    ]
    return rng.choice([(*factor, lambda x: True) for factor in total] + partial)


def _equation_faults(rng):
    texts, roots, tests = zip(*(_factor(rng) for _ in range(rng.randint(1, 3))), strict=True)
    unit = rng.choice([1, 1, -1, 1e-12, 1e9])
    text = "*".join([repr(unit), *texts])
    low = rng.choice([-3, -2, -1, 0, rng.uniform(-3, 1)])
    high = low + rng.choice([1, 2, 4, rng.uniform(0, 4)])
    roots = [r for some in roots for r in some if low <= r <= high and all(t(r) for t in tests)]
    start, budget = rng.choice([None, None, "left", "right"]), rng.choice([_BUDGET] * 4 + [40])
    case = f"{text} on {low, high} from {start} in {budget}"
    if start is None:
        entries = result = ho.find_roots(text, (low, high), max_evals=budget)
        brackets = [entry.bracket for entry in entries]
    else:
        result = ho.find_root(text, (low, high), start=start, max_evals=budget)
        entries, brackets = [result], []
        if result.bracket:
            brackets = [(result.bracket[0], high) if start == "left" else (low, result.bracket[1])]
    TALLY[result.verdict] += 1
    if missed := [r for r in roots if not any(a <= r <= b for a, b in brackets)]:
        yield f"{case}: the root {missed[0]} is ruled out"
    for entry in entries:
        a, b = entry.bracket or (math.inf, math.inf)
        if entry.verdict == "root" and not any(a <= r <= b for r in roots):
            yield f"{case}: {entry.bracket} is claimed to hold a root"
        if entry.x is not None and not (a <= entry.x <= b and all(t(entry.x) for t in tests)):
            yield f"{case}: {entry.x} is outside the bracket or the domain"
        if entry.verdict == "near-root" and entry.residual > 1e-6 * abs(unit):
            yield f"{case}: the residual {entry.residual} is not small in these units"
    if result.nfev > budget:
        yield f"{case}: {result.nfev} trials are over the budget"


def _system_faults(rng):
    """Two circles meet if their radii add up to the distance of their centres, or to more."""
    distance = rng.choice([1.0, 1.5, rng.uniform(0.8, 2)])
    radius = distance - 0.5 + rng.choice([0, 1, 1, -1, -1]) * 10 ** rng.uniform(-8, -1)
    circles = ["hypot(x, y) - 0.5", f"hypot(x - {distance!r}, y) - {radius!r}"]
    least = max(mp.mpf(distance) - 0.5 - radius, 0) / mp.sqrt(2)
    result = ho.solve_system(circles, [(-1, 2), (-1, rng.uniform(0, 1))])
    TALLY[result.verdict] += 1
    wrong = {"no-root": least == 0, "root": least > 0, "near-root": least > 1e-6}
    if wrong.get(result.verdict) or result.lower_bound > least:
        yield f"{circles}: {result}, but the least norm is {least}"


def faults(seed):
    """Describe whatever is wrong in the random case of this seed."""
    rng = random.Random(seed)
    check = _equation_faults if seed % 5 else _system_faults
    return [f"proved roots, seed {seed}: {fault}" for fault in check(rng)]


def break_on_purpose():
    """Trust the sign changes of g across its jumps and poles."""

    class Careless:
        DEFINED = CONTINUOUS = 1
        SMOOTH = 4

    _terms.Regularity = Careless
