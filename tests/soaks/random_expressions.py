"""Random formulas with kinks, jumps, poles and domain edges, and boxes that touch them.

The text is valid both as a holderopt formula and as Python. Constants and the ends of boxes are
mostly small round numbers, so that singular points fall exactly on faces and centres.
"""

import random

_SMOOTH = ["sin", "cos", "exp", "expm1", "atan", "tanh", "sinh", "cosh", "asinh", "erf"]
_KINKED = ["abs", "abs", "cbrt"]
_JUMPING = ["floor", "ceil", "sign"]
_PARTIAL = ["sqrt", "sqrt", "log", "log2", "log10", "log1p", "asin", "acos", "acosh", "atanh"]
_POLES = ["tan", "cot", "sec", "csc"]
_NUMBERS = ["1", "1", "2", "3", "0.5", "0.25", "0.1", "0.3", "1.7", "10"]
_RARE_NUMBERS = ["0", "1e-170", "1e170", "1e13", "1e-9", "(1/3)"]
_EXPONENTS = ["2", "2", "3", "4", "7", "0", "-1", "-2", "0.5", "1.5", "0.2", "(1/3)", "-0.5"]
_ENDS = [-3.0, -2.0, -1.0, -0.5, 0.0, 0.0, 0.25, 0.5, 1.0, 1.0, 2.0, 3.0]

_ARITHMETIC = ["({a} + {b})", "({a} - {b})", "({a}*{b})", "({n}*{a})", "({a} - {n})", "(-{a})"]
_SHAPES = [
    "({a}/{b})",
    "({a}/{n})",
    "({a}**{p})",
    "({a}**{p})",
    "({a}**{b})",
    "(abs({a})**{p})",
    "min({a}, {b})",
    "max({a}, {b})",
    "hypot({a}, {b})",
    "atan2({a}, {b})",
    "sqrt(abs({a}))",
    "sqrt({a}**2 + {b}**2)",
    "({a}*{a})",
    "({a} - {a} + {b})",
    "({a}*log({a}))",
    "(sin({n}*{a})/{a})",
]
_LOGIC = [
    "where({a} < {b}, {c}, {a})",
    "where({a} <= {n}, {b}, {c})",
    "where({a} > 0, sqrt({a}), {a}*{b})",
    "where({a} >= 1, log({a}), 1 - {a})",
    "where({a}, {b}, {c})",
    "({a} == {b})",
    "({a} != {n})",
    "({a} < {n} and {b} >= 0)",
    "({a} > {b} or not {c})",
    "({a} % {b})",
    "round({a})",
    "trunc({a})",
]


def random_formula(rng: random.Random, dimension: int, depth: int = 3, logic: bool = False) -> str:
    """A formula in x1, x2, ...

    With `logic` it may also use what only traced Python has: erf, `where`, comparisons, `and`,
    `or`, `not`, `%`, `round` and `trunc`.
    """
    if depth == 0 or rng.random() < 0.08:
        return f"x{rng.randint(1, dimension)}" if rng.random() < 0.88 else _number(rng)
    smooth = _SMOOTH if logic else _SMOOTH[:-1]
    functions = rng.choice([smooth, smooth, _KINKED, _JUMPING, _PARTIAL, _POLES])
    families = [_ARITHMETIC, _SHAPES, [f"{name}({{a}})" for name in functions], _LOGIC]
    shape = rng.choice(rng.choices(families, [4, 3, 3, 1.5 * logic])[0])
    parts = {
        name: random_formula(rng, dimension, depth - 1, logic)
        for name in "abc"
        if f"{{{name}}}" in shape
    }
    return shape.format(n=_number(rng), p=rng.choice(_EXPONENTS), **parts)


def random_bounds(rng: random.Random, dimension: int) -> list[tuple[float, float]]:
    """Sides that are wide, narrow or single points."""
    sides = []
    for _ in range(dimension):
        one, other = (rng.choice(_ENDS) if rng.random() < 0.7 else rng.uniform(-4, 4) for _ in "ab")
        if rng.random() < 0.4:
            other = one + rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 0)
        sides.append((min(one, other), max(one, other)))
    return sides


def _number(rng: random.Random) -> str:
    return rng.choice(_NUMBERS if rng.random() < 0.93 else _RARE_NUMBERS)
