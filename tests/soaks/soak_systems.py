"""Hunt for a lost, doubled or false solution of a system, among solutions that are planted.

In hidden variables u = A x + shift, with A whole and of determinant ±1, equation i is a product of
factors `u[i] - r`, perhaps with one that is never zero or has a pole. The equations are then mixed
and scaled, and so are the variables. Every constant is a float, so the solutions are known exactly.
"""

import itertools
import random
from collections import Counter
from fractions import Fraction

import numpy as np

import holderopt as ho
from holderopt.strategies.proving import _newton

TALLY = Counter()
_BUDGET = 3000


def _unimodular(rng, n):
    """A whole matrix and its whole inverse."""
    matrix, inverse = np.eye(n, dtype=int), np.eye(n, dtype=int)
    for _ in range(rng.randint(0, n)):
        (i, j), k = rng.sample(range(n), 2), rng.choice([-1, 1, 2])
        matrix[i] += k * matrix[j]
        inverse[:, j] -= k * inverse[:, i]
    return matrix, inverse


def _equation(rng, u, other):
    """Its text, and its roots in u."""
    first = rng.choice([0.0, rng.randint(-4, 4) / 4, rng.uniform(-1, 1)])
    kind = rng.choice(["one", "one", "two", "two", "close", "double", "miss", "pole", "jump"])
    second = {"close": first + 10 ** rng.uniform(-11, -2), "double": first}.get(kind)
    second = rng.uniform(-1.5, 1.5) if second is None else second
    a, b = (f"({u} - ({root!r}))" for root in (first, second))
    text, roots = {
        "one": (rng.choice([a, f"tanh{a}", f"(exp{a} - 1)", f"({a} + abs{a}/2)"]), [first]),
        "miss": (f"({a}^2 + {10 ** rng.uniform(-14, -2)!r})*{b}", [second]),
        "pole": (f"{a}/{b}", [first]),
        "jump": (f"({a} + {10 ** rng.uniform(-9, -1)!r}*(sign{a} + 0.5))*{b}", [second]),
    }.get(kind, (f"{a}*{b}", [first, second]))
    return text + rng.choice(["", "", f"*(2 + sin({other}))", f"*exp({other}/4)"]), set(roots)


def _case(rng):
    n = rng.choice([2, 2, 2, 3])
    # Powers of two change the units with no rounding.
    units = [2.0 ** rng.choice([0, 0, 0, -46, -20, 30]) for _ in range(n)]
    x = [f"(x{i + 1}*{1 / unit!r})" for i, unit in enumerate(units)]
    matrix, inverse = _unimodular(rng, n)
    hidden = [" + ".join(f"({k})*{v}" for k, v in zip(row, x, strict=True) if k) for row in matrix]
    texts, roots = zip(*(_equation(rng, u, rng.choice(x)) for u in hidden), strict=True)
    texts = list(texts)
    if rng.random() < 0.3:
        texts[0] = f"{texts[0]} + {rng.choice([1, -0.3])}*{texts[1]}"
    texts = [f"{rng.choice([1, 1, -1, 1e-14, 1e9])!r}*({text})" for text in texts]
    points = [inverse.astype(object) @ list(map(Fraction, u)) for u in itertools.product(*roots)]
    sides = []
    for axis in range(n):
        low, high = rng.choice([(-2, 2), (-1, 3), (-rng.uniform(0, 3), rng.uniform(0, 3))])
        face = float(rng.choice(points)[axis])
        sides.append(rng.choice([(low, high)] * 4 + [(face, face + 2), (face - 1, face)]))
    inside = [p for p in points if all(a <= v <= b for v, (a, b) in zip(p, sides, strict=True))]
    constraints = []
    if rng.random() < 0.15:
        limit = rng.choice([0.0, rng.uniform(-1, 1)])
        constraints, inside = [f"{x[0]} <= {limit!r}"], [p for p in inside if p[0] <= limit]
    if rng.random() < 0.1:
        texts.append(f"({texts[0]})*{x[0]} - ({texts[1]})")
    bounds = [(a * unit, b * unit) for (a, b), unit in zip(sides, units, strict=True)]
    return texts, bounds, constraints, [p * list(map(Fraction, units)) for p in inside]


def _holds(entry, point):
    return all(a <= v <= b for v, (a, b) in zip(point, entry.bracket, strict=True))


def _faults(rng):
    texts, bounds, constraints, solutions = _case(rng)
    budget = rng.choice([_BUDGET] * 9 + [30])
    case = f"{texts} on {bounds} with {constraints} in {budget}"
    roots = ho.find_roots(texts, bounds, constraints=constraints, max_boxes=budget)
    TALLY.update("unique" if entry.unique else entry.verdict for entry in roots)
    TALLY["solutions"] += len(solutions)
    for point in solutions:
        holders = [entry for entry in roots if _holds(entry, point)]
        if not holders:
            yield f"{case}: {point.astype(float)} is lost"
        if sum(entry.verdict != "unfinished" for entry in holders) > 1:
            yield f"{case}: {point.astype(float)} is counted twice"
    for entry in roots:
        count = sum(_holds(entry, point) for point in solutions)
        if (entry.verdict == "root" and not count) or (entry.unique and count != 1):
            yield f"{case}: {entry} holds {count} solutions"
        if entry.x is not None and not _holds(entry, entry.x):
            yield f"{case}: {entry.x} is outside its bracket"
    if roots.nfev > budget:
        yield f"{case}: {roots.nfev} boxes are over the budget"


def faults(seed):
    """Describe whatever is wrong in the random case of this seed."""
    return [f"systems, seed {seed}: {fault}" for fault in _faults(random.Random(seed))]


def break_on_purpose():
    """Let Newton's method take the slopes at a box's middle for those all over it."""
    honest = _newton._middle_and_radius

    def careless(ends):
        middle, radius = honest(ends)
        return middle, radius * (ends.ndim < 4)

    _newton._middle_and_radius = careless
