"""The functions of Python, math and numpy that act on one element at a time, on terms."""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ._recording import Recorder, Term

#: Takes the recording and the terms of the arguments.
Rule: TypeAlias = Callable[..., Term]

_HIDES_NAN = (
    "{} gives a number even where its argument is NaN, and the argument may be undefined within "
    "the bounds. Narrow the bounds, or {}."
)
_KEEP_DEFINED = "keep it defined, as in np.sqrt(np.maximum(v, 0))"


def _is(term: Term, value: float) -> bool:
    return isinstance(term, float) and term == value


def _plain(name: str) -> Rule:
    return lambda r, *terms: r.apply(name, *terms)


def _same(_: Recorder, a: Term) -> Term:
    return a


def add(r: Recorder, a: Term, b: Term) -> Term:
    return b if _is(a, 0) else a if _is(b, 0) else r.apply("add", a, b)


def multiply(r: Recorder, a: Term, b: Term) -> Term:
    for factor, other in ((a, b), (b, a)):
        if _is(factor, 1):
            return other
        # Only 0 * variable becomes 0. Another factor may be undefined, and the product with it.
        if _is(factor, 0) and isinstance(other, int) and other < r.graph.dimension:
            return 0.0
    return r.apply("multiply", a, b)


def _power(r: Recorder, base: Term, exponent: Term) -> Term:
    if isinstance(exponent, int) or exponent == 0:
        r.require(base, _HIDES_NAN.format("a power with the exponent 0", _KEEP_DEFINED))
    if isinstance(exponent, int) and (isinstance(base, int) or base == 1):
        at_one = r.apply("where", r.apply("equal", base, 1.0), exponent, 0.0)
        r.require(at_one, _HIDES_NAN.format("a power of 1", _KEEP_DEFINED))
    return base if _is(exponent, 1) else r.apply("power", base, exponent)


def _extreme(name: str, neutral: float) -> Rule:
    return lambda r, a, b: b if _is(a, neutral) else a if _is(b, neutral) else r.apply(name, a, b)


minimum, maximum = _extreme("min", math.inf), _extreme("max", -math.inf)


def hiding_nan(rule: Rule, what: str, advice: str = _KEEP_DEFINED, *, skip: int = 0) -> Rule:
    """For a function that turns NaN into a number, whereas the graph stays undefined."""
    reason = _HIDES_NAN.format(what, advice)

    def checked(r: Recorder, *terms: Term) -> Term:
        for term in terms[skip:]:
            r.require(r.node(term) if math.isnan(term) else term, reason)
        return rule(r, *terms)

    return checked


def if_finite(what: str, rule: Rule, on_constant: Callable[[float], Any]) -> Rule:
    """For a function that looks for NaN or infinity, which is followed if there is none."""
    reason = (
        f"{what} looks for NaN or infinity, and its argument may be one within the bounds. "
        "Leave it out: a proof ignores the points where f is undefined."
    )

    def checked(r: Recorder, term: Term) -> Term:
        r.require(term, reason, limit=math.inf)
        return rule(r, term) if isinstance(term, int) else float(on_constant(term))

    return checked


def where(r: Recorder, condition: Term, a: Term, b: Term) -> Term:
    if isinstance(condition, float):
        return a if condition else b
    r.require(condition, _HIDES_NAN.format("a condition", _KEEP_DEFINED))
    return r.apply("where", condition, a, b)


def _comparison(name: str) -> Rule:
    def compare(r: Recorder, *sides: Term) -> Term:
        # Infinity is no number in the graph, and every number compares with it as 0 does.
        if any(isinstance(side, float) and math.isinf(side) for side in sides):
            rule = if_finite("a comparison", lambda r, a: 0.0, float)
            return r.apply(name, *(rule(r, side) for side in sides))
        return r.apply(name, *sides)

    return hiding_nan(compare, "a comparison")


def truth(r: Recorder, a: Term) -> Term:
    return _comparison("not_equal")(r, a, 0.0)


def _xor(r: Recorder, a: Term, b: Term) -> Term:
    return r.apply("not_equal", truth(r, a), truth(r, b))


def _floor_divide(r: Recorder, a: Term, b: Term) -> Term:
    # The quotient is not rounded first, even of two constants: 1 // 0.1 is 9.
    if isinstance(a, float) and isinstance(b, float) and b and math.isfinite(a):
        return a // b
    return r.apply("floor", r.apply("divide", a, b))


def _fmod(r: Recorder, a: Term, b: Term) -> Term:
    return multiply(r, r.apply("sign", a), r.apply("mod", r.apply("abs", a), r.apply("abs", b)))


def _whole_division(rule: Rule) -> Rule:
    """Numpy's integers give 0 for a divisor of 0. `rule` gets a, the sign of b, and |b| or 1."""

    def divide(r: Recorder, a: Term, b: Term) -> Term:
        r.may_raise(r.apply("divide", 1.0, b), in_python=False)
        return rule(r, a, r.apply("sign", b), maximum(r, r.apply("abs", b), 1.0))

    return divide


def _copysign(r: Recorder, a: Term, b: Term) -> Term:
    return multiply(r, r.apply("abs", a), where(r, _comparison("less")(r, b, 0.0), -1.0, 1.0))


def _heaviside(r: Recorder, a: Term, at_zero: Term) -> Term:
    return r.apply("where", r.apply("equal", a, 0.0), at_zero, r.apply("greater", a, 0.0))


def _logaddexp(r: Recorder, a: Term, b: Term) -> Term:
    gap = r.apply("negative", r.apply("abs", r.apply("subtract", a, b)))
    return add(r, maximum(r, a, b), r.apply("log1p", r.apply("exp", gap)))


def _log(r: Recorder, a: Term, base: Term | None = None) -> Term:
    value = r.apply("log", a)
    return value if base is None else r.apply("divide", value, r.apply("log", base))


_SAME_NAME = "sqrt cbrt exp expm1 log2 log10 log1p sin cos tan sinh cosh tanh floor ceil trunc"
_INVERSES = "sin cos tan sinh cosh tanh tan2"
_COMPARISONS = {"less": "lt", "less_equal": "le", "greater": "gt", "greater_equal": "ge"}
_COMPARISONS |= {"equal": "eq", "not_equal": "ne"}

#: These are recorded without asking whether f would catch an exception from them.
_NEVER_RAISE: dict[tuple[Any, ...], Rule] = {
    (operator.add, np.add): add,
    (operator.sub, np.subtract): _plain("subtract"),
    (operator.mul, np.multiply): multiply,
    (operator.neg, np.negative): _plain("negative"),
    (operator.pos, np.positive, np.conjugate): _same,
    (operator.abs, np.absolute, np.fabs, math.fabs): _plain("abs"),
    (np.sign,): _plain("sign"),
    (np.minimum,): minimum,
    (np.maximum,): maximum,
    (np.fmin,): hiding_nan(minimum, "np.fmin", "write np.minimum"),
    (np.fmax,): hiding_nan(maximum, "np.fmax", "write np.maximum"),
    (operator.and_, np.bitwise_and, np.logical_and): hiding_nan(_plain("and"), "a logical and"),
    (operator.or_, np.bitwise_or, np.logical_or): hiding_nan(_plain("or"), "a logical or"),
    (operator.invert, np.invert, np.logical_not): hiding_nan(_plain("not"), "a logical not"),
    (operator.xor, np.bitwise_xor, np.logical_xor): _xor,
    (np.isnan, math.isnan): if_finite("isnan", lambda r, a: 0.0, math.isnan),
    (np.isinf, math.isinf): if_finite("isinf", lambda r, a: 0.0, math.isinf),
    (np.isfinite, math.isfinite): if_finite("isfinite", lambda r, a: 1.0, math.isfinite),
    **{(getattr(operator, o), getattr(np, n)): _comparison(n) for n, o in _COMPARISONS.items()},
}
_MAY_RAISE: dict[tuple[Any, ...], Rule] = {
    (operator.truediv, np.divide): _plain("divide"),
    (operator.floordiv, np.floor_divide): _floor_divide,
    (operator.mod, np.remainder): _plain("mod"),
    (operator.pow, np.power, np.float_power, math.pow): _power,
    (np.fmod, math.fmod): _fmod,
    (np.square,): lambda r, a: r.apply("power", a, 2.0),
    (np.reciprocal,): lambda r, a: r.apply("divide", 1.0, a),
    (np.exp2, math.exp2): lambda r, a: r.apply("power", 2.0, a),
    (np.log, math.log): _log,
    (np.logaddexp,): _logaddexp,
    (np.hypot,): _plain("hypot"),
    (np.rint,): _plain("round"),
    (np.copysign, math.copysign): _copysign,
    (np.heaviside,): _heaviside,
    (np.deg2rad, np.radians, math.radians): lambda r, a: multiply(r, a, math.pi / 180),
    (np.rad2deg, np.degrees, math.degrees): lambda r, a: multiply(r, a, 180 / math.pi),
    (math.erf,): _plain("erf"),
    (math.erfc,): _plain("erfc"),
    **{(getattr(np, n), getattr(math, n)): _plain(n) for n in _SAME_NAME.split()},
    **{
        (getattr(np, f"arc{n}"), getattr(math, f"a{n}")): _plain(f"a{n}") for n in _INVERSES.split()
    },
}

RULES = {f: rule for functions, rule in (_NEVER_RAISE | _MAY_RAISE).items() for f in functions}
SAFE = frozenset(f for functions in _NEVER_RAISE for f in functions)

_WHOLE = {
    (operator.floordiv, np.floor_divide): lambda r, a, s, b: _floor_divide(r, multiply(r, a, s), b),
    (operator.mod, np.remainder): lambda r, a, s, b: multiply(
        r, s, r.apply("mod", multiply(r, a, s), b)
    ),
    (np.fmod,): lambda r, a, _, b: _fmod(r, a, b),
}
#: In place of `RULES`, on numpy's integers.
WHOLE_RULES = {f: _whole_division(rule) for functions, rule in _WHOLE.items() for f in functions}

#: These mean something else on whole numbers than on booleans or floats.
RESULT_MUST_BE: dict[Any, str] = {
    **dict.fromkeys((operator.and_, operator.or_, operator.xor, operator.invert), "b"),
    **dict.fromkeys((np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.invert), "b"),
    np.reciprocal: "f",
}
