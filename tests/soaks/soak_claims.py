"""Random claims, some false only by a hair: no "true" and no "false" is untrue.

A planted claim is known to be true or false from how it was made. Any other is tried at many points
in mpmath, which also checks every counterexample.
"""

import random
from collections import Counter
from contextlib import suppress

import numpy as np

import holderopt as ho
from holderopt._claims import _ties
from tests.expressions.oracle import TooLarge, mp, tree_of, true_value
from tests.soaks.random_expressions import random_bounds, random_formula

TALLY = Counter()

#: Each is 0 where u is, and positive for any other u in [-0.9, 0.9].
_WELLS = [
    "exp(U) - 1 - U",
    "U - log(1 + U)",
    "cos(U) - 1 + U**2/2",
    "U*sin(U)",
    "U*(tan(U) - U)",
    "abs(U) - abs(sin(U))",
    "cosh(U) - 1 - U**2/2",
    "1 + U/2 - sqrt(1 + U)",
    "(1 + U)**5 - 1 - 5*U",
    "1/(1 + U) - 1 + U",
    "U**2 - atan(U)**2",
    "max(U, sin(U)) - min(U, sin(U))",
]
#: Each has the sign of u there.
_STEPS = ["U - sin(U)", "tan(U) - U", "expm1(U)", "U - atan(U)", "sin(U) - U + U**3/6", "U**3"]
#: mpmath rounds too, so a smaller value has no sign that can be trusted.
_NOISE = mp.ldexp(1, -1500)


def faults(seed):
    rng = random.Random(seed)
    make = rng.choice([_tight, _tight, _one_sided, _bowl, _on_a_circle, _wild, _wild])
    left, sign, bounds, constraints, truth = make(rng)
    claim = f"{left} {sign} 0"
    said = f"seed {seed}: {claim} on {bounds} under {constraints}"
    texts = [f"{g} {relation} 0" for g, relation in constraints]
    result = ho.prove(claim, bounds, constraints=texts, max_boxes=600)
    TALLY[result.verdict] += 1
    TALLY["unfinished though planted"] += result.verdict == "unfinished" and truth is not None
    if result.verdict != "unfinished" and truth is not None and bool(result) != truth:
        return [f"{said} is {truth}, not {result.verdict}"]
    with suppress(TooLarge):
        if result.verdict == "false" and not _refutes(
            result.bracket, left, sign, bounds, constraints
        ):
            return [f"{said}: {result.bracket.tolist()} is no counterexample"]
        for x in _samples(rng, bounds) if truth is None else ():
            if all(_holds(*constraint, x, noise=0) for constraint in constraints):
                value = _value(left, x)
                if value is None and result.defined:
                    return [f"{said} is undefined at {x}"]
                if value is not None and _fails(value, sign) and _rules_out(result, x):
                    return [f"{said} fails at {x}"]
    return []


def break_on_purpose():
    """Let Taylor's formula forget the terms before the last."""
    _ties.sum_signs = lambda earlier, last: last & np.ones_like(earlier)


def _argument(rng, dimension):
    """An affine function within [-0.9, 0.9] on the bounds, that is 0 inside them, in odd units."""
    bounds, terms = [], []
    for axis in range(dimension):
        unit = rng.choice([1, 1, 3, 0.1, 10 ** rng.uniform(-12, 12)])
        zero = rng.choice([0, 0, 1, 0.5, -2, rng.uniform(-3, 3)])
        reach = [rng.uniform(0.05, 0.89) / dimension for _ in "ab"]
        bounds.append(((zero - reach[0]) / unit, (zero + reach[1]) / unit))
        terms.append(f"({unit!r}*x{axis + 1} - {zero!r})")
    return terms, bounds


def _tight(rng):
    """Wells that are 0 at one point at least, with or without a flaw."""
    terms, bounds = _argument(rng, dimension := rng.choice([1, 1, 2, 2, 3]))
    wells = []
    for _ in range(rng.randint(1, 2)):
        u = rng.choice([" + ", " - "]).join(rng.sample(terms, rng.randint(1, dimension)))
        factor = rng.choice(["1", "1", "3", f"exp({rng.choice(terms)})"])
        wells.append(f"{factor}*({rng.choice(_WELLS).replace('U', f'({u})')})")
    hair = 10 ** rng.uniform(-30, -1)
    flaw, sign, truth = rng.choice(
        [
            ("", ">=", True),
            ("", ">=", True),
            (f" + {hair!r}", ">", True),
            ("", ">", False),
            ("", "!=", False),
            (f" - {hair!r}", ">=", False),
            (f" + {hair!r}*{rng.choice(terms)}", ">=", False),
        ]
    )
    return f"{10 ** rng.uniform(-20, 20)!r}*({' + '.join(wells)}{flaw})", sign, bounds, [], truth


def _one_sided(rng):
    """True on one side of a plane, and a constraint that may let a hair of the other through."""
    terms, bounds = _argument(rng, rng.choice([1, 2]))
    u, leak = f"({' - '.join(terms)})", rng.choice([0, 0, 1]) * 10 ** rng.uniform(-25, -2)
    sign, constraints = (
        rng.choice([">=", ">=", ">"]),
        rng.choice([[(f"{u} + {leak!r}", ">=")]] * 4 + [[]]),
    )
    truth = sign == ">=" and not leak and bool(constraints)
    return rng.choice(_STEPS).replace("U", u), sign, bounds, constraints, truth


def _bowl(rng):
    """A quadratic form that is definite, or just not, plus terms of a higher order."""
    (u, v), bounds = _argument(rng, 2)
    cross = rng.choice([-1, 1]) * (2 + rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-14, 0))
    higher = rng.choice(["0", f"{u}**4", f"(cosh({u}*{v}) - 1)"])
    return f"{u}**2 + {cross!r}*{u}*{v} + {v}**2 + {higher}", ">=", bounds, [], abs(cross) <= 2


def _on_a_circle(rng):
    """The greatest value of a linear function there is known."""
    a, b, radius = (rng.uniform(0.2, 2) for _ in range(3))
    gap, unit = rng.choice([-1, 1]) * 10 ** rng.uniform(-13, -1), 10 ** rng.uniform(-9, 9)
    top = float(radius * np.hypot(a, b) * (1 + gap))
    circle = f"{unit!r}*(x1**2 + x2**2 - {radius!r}**2)", rng.choice(["==", "==", "<="])
    return f"{top!r} - {a!r}*x1 - {b!r}*x2", ">=", [(-3, 3)] * 2, [circle], gap > 0


def _wild(rng):
    """Kinks, jumps and poles, compared with a value that they take, or with another such."""
    bounds = random_bounds(rng, dimension := rng.choice([1, 1, 2]))
    left, right = (random_formula(rng, dimension, rng.randint(1, 3)) for _ in "ab")
    if rng.random() < 0.6:
        values = []
        with suppress(TooLarge):
            values += (_value(left, x) for x in _samples(rng, bounds))
        least = float(min((v for v in values if v is not None and abs(v) < 1e300), default=0))
        right = repr(least - rng.choice([0, 0, 1e-12, 0.1, 1]) * abs(least))
    constraints = [(random_formula(rng, dimension, 1), "<=")] if rng.random() < 0.2 else []
    return f"{left} - ({right})", rng.choice([">=", ">=", ">", "!="]), bounds, constraints, None


def _samples(rng, bounds):
    def one(low, high):
        special = [v for v in (low, high, 0.0, 1.0, -1.0, 0.5) if low <= v <= high]
        return rng.choice(special) if rng.random() < 0.4 else min(rng.uniform(low, high), high)

    return [[one(*side) for side in bounds] for _ in range(16)]


def _value(text, x):
    return true_value(tree_of(text), list(map(float, x)))


def _rules_out(result, x):
    if result.doubt is None:
        return result.verdict == "true"
    return not ((result.doubt[..., 0] <= x) & (x <= result.doubt[..., 1])).all(axis=1).any()


def _refutes(bracket, left, sign, bounds, constraints):
    low, high = bracket.T
    if (low < np.array(bounds)[:, 0]).any() or (high > np.array(bounds)[:, 1]).any():
        return False
    if (low == high).all():
        value = _value(left, low)
        is_feasible = all(_holds(*constraint, low) for constraint in constraints)
        return is_feasible and value is not None and _fails(value, sign, surely=False)
    for g, relation in constraints:
        if relation == "==":
            return _value(g, low) * _value(g, high) <= 0 and _value(left, low) < 0
    # That it holds a fraction or a root is checked only by the truth of a planted claim.
    return bool((high - low <= 1e-6 * abs(bracket).max(axis=1) + 1e-290).all())


def _holds(g, relation, x, noise=_NOISE):
    if (value := _value(g, x)) is None:
        return False
    return {"<=": value <= noise, ">=": value >= -noise, "==": value == 0}[relation]


def _fails(value, sign, surely=True):
    if 0 < abs(value) < _NOISE:
        return not surely
    return {">=": value < 0, ">": value <= 0, "!=": value == 0}[sign]
