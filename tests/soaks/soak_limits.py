"""Hunt for a false enclosure beside a 0/0, or on a box that reaches to infinity, against mpmath."""

import math
import random
from collections import Counter

import mpmath
import numpy as np

import holderopt as ho
from holderopt.framework.contracts import BoxBatch
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions.singularities import _cancelling, _growth
from holderopt.framework.modelling._building import model_of
from holderopt.framework.modelling.formula import parse_formula

mp = mpmath.mp.clone()
mp.prec = 1200
TALLY = Counter()
VANISHING = "{} sin({}) tan({}) expm1({}) (exp({})-1) log(1+{}) (1-cos({})) sqrt(abs({})) ({})**2"
VANISHING += " tanh({}) (sqrt(1+{})-1) ((1+{})**-3-1) (({0})-sin({0})) (sin({})+2**-70) atan({})"
GROWING = "{} ({})**2 ({})**3 ({})**4 exp({}) exp(-{}) log({}) log(1+({})**2) sqrt({}) abs({})"
GROWING += " cosh({}) sinh({}) sin({}) 1/({}) abs({})**0.3 abs({0})**({0}) expm1({}) log1p({})"


def _guarded(function):
    def checked(x):
        if abs(x) > 1e60:
            raise OverflowError
        return function(x)

    return checked


NAMES = {
    name: _guarded(getattr(mp, name))
    for name in ["exp", "expm1", "sin", "cos", "tan", "cosh", "sinh"]
}
NAMES |= {name: getattr(mp, name) for name in ["log", "log1p", "sqrt", "tanh", "atan"]}


def near_a_zero(rng):
    zero = rng.choice(["x", "x", "(x-1)", "(x-y)", "(x*y)", "(2*x-y)"])

    def factor():
        scaled = f"({rng.choice([1, 1, -1, 3, 0.5])}*{zero})"
        if rng.random() < 0.2:
            return rng.choice(GROWING.split()).format(rng.choice([scaled, f"(1/{scaled})"]))
        return rng.choice(VANISHING.split()).format(scaled)

    shapes = "({})/({})", "({})*({})/({})", "1/({}) - 1/({})", "({})*log(abs({}))", "abs({})**({})"
    shapes += "(({}) + y*({}))/({})", "({})/(({})*({}))", "({})/({})*exp(y) + x"
    return rng.choice(shapes).format(factor(), factor(), factor()), [(-2, 3), (-1, 2)]


def far_out(rng):
    def term(depth):
        if not depth:
            return rng.choice(["x", "y", "x", "y", "(x-y)", "(x+2)"])
        if (choice := rng.random()) < 0.5:
            return f"({rng.choice(GROWING.split()).format(term(depth - 1))})"
        return f"({term(depth - 1)}{'+-**/'[int(choice * 10) - 5]}{term(rng.randrange(depth))})"

    weights = (
        rng.choice([1, 1, 1, -1, 4, -4, 2**-30, -(2**-30)]) for _ in range(rng.randint(1, 4))
    )
    text = " + ".join(f"({weight})*{term(rng.randint(1, 3))}" for weight in weights)
    return text, [(-math.inf, math.inf), rng.choice([(-math.inf, math.inf), (-2, 3)])]


def _side(rng, low, high):
    if high == math.inf and rng.random() < 0.7:
        start = rng.choice([0, 0.5, 1, 3, 50, 1e4, 1e20, 1e200])
        return rng.choice([(start, math.inf), (-math.inf, -start)])
    centre = rng.choice([0, 0, 1, 1, 2, 0.5])
    below, above = (rng.choice([0, 1e-30, 1e-9, 1e-3, 0.1, 1]) for _ in range(2))
    return max(low, centre - below), min(high, centre + above)


def _point(rng, low, high):
    if math.isinf(high - low):
        near, sign = (low, 1) if high == math.inf else (high, -1)
        return mp.mpf(near) + sign * rng.choice([0, 1, 1, abs(near)]) * mp.mpf(10) ** rng.uniform(
            -1, rng.choice([1, 3, 40, 400])
        )
    return low + (mp.mpf(high) - low) * rng.choice([0, 1, 1e-12, rng.random(), rng.random()])


def _value(code, x, y):
    try:
        value = eval(code, NAMES | {"x": x, "y": y, "abs": _real_size})
    except (ArithmeticError, ValueError, TypeError, MemoryError):
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


def _real_size(value):
    if not isinstance(value, mp.mpf) or not mp.isfinite(value) or abs(mp.mag(value or 1)) > 1500:
        raise ValueError
    return abs(value)


def faults(seed):
    """Far out, as in (x + 2) - x at 1e400, the judge loses digits. So it checks a fault again."""
    if not _faults(seed, TALLY):
        return []
    with mp.workprec(10 * mp.prec):
        return _faults(seed, Counter())


def _faults(seed, tally):
    rng = random.Random(seed)
    text, bounds = (near_a_zero, far_out)[seed % 2](rng)
    try:
        model = model_of(ho.Problem(parse_formula(text, 2), bounds, prove=True))
    except ho.InputError:
        tally["refused"] += 1
        return []
    code, found = compile(text, "", "eval"), []
    sides = np.array([[_side(rng, *pair) for pair in bounds] for _ in range(12)]).T
    boxes = BoxBatch(model, sides, np.full(12, -math.inf), Round(True))
    with np.errstate(all="ignore"):
        (low, high), slopes = boxes.range, boxes.gradient
        low = np.fmax(low, boxes.bound_far_out)
        tally["boxes bounded"] += int(np.isfinite(low).sum())
        for at in range(12):
            points = [[_point(rng, *side) for side in sides[..., at].T.tolist()] for _ in range(4)]
            known = [(p, v) for p in points if (v := _value(code, *p)) is not None]
            for point, value in known:
                noise = (1 + abs(value)) * mp.mpf(10) ** -200
                left = boxes.where_at_most(math.nextafter(float(value + noise), math.inf))[..., at]
                is_kept = all(a <= x <= b for x, a, b in zip(point, *left.tolist(), strict=True))
                if not (low[at] - noise <= value <= high[at] + noise and is_kept):
                    found.append(f"{mp.nstr(value)} at {mp.nstr(point)} in {sides[..., at].T}")
            if len(known) > 1 and np.isfinite(slopes[..., at]).all():
                (p, f_p), (q, f_q) = known[:2]
                steps = [
                    sorted(s * (b - a) for s in ends)
                    for a, b, ends in zip(p, q, slopes[..., at].T.tolist(), strict=True)
                ]
                least, most = map(sum, zip(*steps, strict=True))
                noise = (1 + abs(f_p)) * mp.mpf(10) ** -200
                if not least - noise <= f_q - f_p <= most + noise:
                    found.append(f"a slope in {sides[..., at].T}")
    return [f"limits, seed {seed}: {text} loses {fault}" for fault in found]


def break_on_purpose():
    """Expand about a zero with the wrong weights, and let exponentials outgrow themselves."""
    _cancelling.math = type("Broken", (), {"factorial": staticmethod(lambda n: n or 1)})
    _growth._DEGREE = 0.5
