"""Powers and roots."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import LIBRARY_ULPS, Intervals, corners, hull, outward, pair
from ._base import (
    DEFINED,
    EMPTY,
    NOT_NEGATIVE,
    REALS,
    SMOOTH,
    UNKNOWN,
    Levels,
    Modulus,
    Operation,
    euclidean,
    finite_only,
    levels,
)
from ._building import Builder
from ._monotone import Monotone
from ._sums import Sum

_ROUNDED_EXPONENT_ULPS = 800
"""Rounding p changes y = x^p by at most |log y| units in the last place, and |log y| < 750."""
_MOST_SQUARES = 1000
_MOST_MULTIPLIED = 64
"""Up to this exponent, multiplying is quicker than `np.power`."""


@attrs.frozen(eq=False, repr=False, slots=False)
class ConstantPower(Monotone):
    """x^exponent. Make one with `constant_power`."""

    exponent: Fraction = attrs.field(kw_only=True)

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return constant_power, (self.exponent,)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends = super().enclose(*arguments)
        if self.image == REALS:
            # An odd power keeps the sign, or 1/x^3 would have no lower bound on a box from 0.
            low, high = arguments[0]
            np.maximum(ends[0], 0.0, out=ends[0], where=low >= 0)
            np.minimum(ends[1], 0.0, out=ends[1], where=high <= 0)
        return ends

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return _is_power(value, arguments[0], self.exponent)


@functools.lru_cache(maxsize=256)
def constant_power(exponent: Fraction | int) -> ConstantPower:
    """The operation for a whole exponent from 2 on, or for one that is not whole."""
    exponent = Fraction(exponent)
    rounded, reciprocal = float(exponent), 1 / float(exponent)
    whole = exponent.denominator == 1
    odd = whole and exponent.numerator % 2 == 1
    multiplied = whole and exponent <= _MOST_MULTIPLIED
    exact = exponent.numerator if whole else exponent  # Fractions are slow.

    def on_arrays(x: Any) -> Any:
        if multiplied:
            return _multiplied(x, exponent.numerator)
        # Adding zero turns -0.0 into 0.0. A huge odd exponent is even once it is rounded.
        return np.copysign(np.power(np.abs(x), rounded), x) if odd else np.power(x + 0.0, rounded)

    def root(y: Any) -> Any:
        size = np.power(np.abs(y), reciprocal)
        return np.copysign(size, y) if odd else size

    return ConstantPower(
        f"power {exponent}",
        lambda x: math.pow(x, rounded),
        np.square if exponent == 2 else on_arrays,
        np.sqrt if exponent == 2 else root,
        lambda build, x, _: build.times(exact, build.power(x, exact - 1)),
        domain=REALS if whole else NOT_NEGATIVE,
        image=REALS if odd else NOT_NEGATIVE,
        open_domain=exponent < 0,
        decreasing=exponent < 0,
        even=whole and not odd,
        underflows=True,
        modulus=Modulus([1.0], rounded) if 0 < exponent < 1 else None,
        ulps=rounded if multiplied else _ulps(rounded == exponent),
        inverse_ulps=LIBRARY_ULPS if exponent == 2 else 2 * _ROUNDED_EXPONENT_ULPS,
        exponent=exponent,
    )


def _ulps(exact_exponent: bool) -> int:
    return LIBRARY_ULPS if exact_exponent else _ROUNDED_EXPONENT_ULPS


def _multiplied(x: Any, exponent: int) -> Any:
    result = x
    for bit in f"{exponent:b}"[1:]:
        result = result * result
        if bit == "1":
            result *= x
    return result


def _is_power(value: float, base: float, exponent: Fraction) -> bool:
    if base in (0, 1):
        return True
    if max(abs(exponent.numerator), exponent.denominator) > _MOST_MULTIPLIED:
        return False
    return bool(Fraction(value) ** exponent.denominator == Fraction(base) ** exponent.numerator)


def _power(base: Any, exponent: Any) -> Any:
    result = np.power(base, exponent)
    if np.ndim(exponent) == 0 and abs(exponent) > 0:
        return result
    # IEEE 754 makes NaN^0 and 1^NaN equal to 1, which would hide a failure.
    fractional = (base < 0) & (exponent != np.floor(exponent))
    return np.where(np.isnan(base) | np.isnan(exponent) | fractional, np.nan, result)


class Power(Operation):
    """x^y: for x > 0, for x = 0 with y >= 0, and for x < 0 with y whole. 0^0 is 1."""

    name = "power"
    arity = 2
    on_floats = staticmethod(finite_only(math.pow))
    on_arrays = staticmethod(_power)

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return _is_power(value, arguments[0], Fraction(arguments[1]))

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        exponent = build.rational(arguments[1])
        if exponent is None or not (
            exponent == 0 or 1e-9 < exponent < 1e300 or -1e300 < exponent < -1e-9
        ):
            return None
        if exponent.denominator != 1 and float(exponent).is_integer():
            # In floats a negative base has this power, so it must not be ruled out.
            return None
        return build.power(arguments[0], exponent)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        x, y = arguments
        ends = _powers_of_positive_part(x, y)
        whole = pair(np.ceil(y[0]), np.floor(y[1]))
        negative = (x[0] < 0) & (whole[0] <= whole[1])
        if negative.any():
            size = _powers_of_positive_part(-x[::-1], whole)
            signed = np.where(whole[0] % 2 == 1, -size[::-1], size)
            signed = np.where(whole[0] == whole[1], signed, pair(-size[1], size[1]))
            ends = np.where(negative, np.where(x[1] < 0, signed, hull(ends, signed)), ends)
        return ends

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        x, y = arguments
        none_whole = np.ceil(y[0]) > y[1]
        empty = none_whole & (x[1] < 0) | (x[1] == 0) & (y[1] < 0) & (none_whole | (x[0] == 0))
        one_whole = (y[0] == y[1]) & ~none_whole
        defined = ((x[0] >= 0) | one_whole) & ((y[0] >= 0) | (x[1] < 0))
        return levels((empty, EMPTY), (defined, DEFINED), (x[0] > 0, SMOOTH), otherwise=UNKNOWN)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        x, y = arguments
        lower = build("power", x, build("subtract", y, build.one))
        return build("multiply", y, lower), build("multiply", node, build("log", x))

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        x, y = arguments
        log_value, log_x = (outward(np.log(np.maximum(a, 0.0)), LIBRARY_ULPS) for a in (value, x))
        bases = outward(np.exp(intervals.solve(log_value, y)), LIBRARY_ULPS)
        exponents = intervals.solve(log_value, log_x)
        return [intervals.unbounded_where(x[0] <= 0, ends) for ends in (bases, exponents)]


def _powers_of_positive_part(x: Intervals, y: Intervals) -> Intervals:
    ends = outward(corners(np.power, np.maximum(x, 0.0) + 0.0, y), LIBRARY_ULPS)
    return intervals.clip(ends, *NOT_NEGATIVE)


class _SquareRoot(Monotone):
    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return _is_power(value, arguments[0], Fraction(1, 2))

    @override
    def inner_modulus(self, graph: Any, *arguments: int) -> tuple[list[int], Modulus] | None:
        """The root of a sum of squares is a norm, which has no cusp."""
        waiting, sides, factors = [(1.0, arguments[0])], [], []
        for factor, node in waiting:
            operation, inner, constant = graph.nodes[node]
            if len(waiting) > _MOST_SQUARES or not 1e-100 < factor < 1e100:
                return None
            if isinstance(operation, Sum):
                waiting += zip([factor * c for c in operation.coefficients], inner, strict=True)
            elif operation is not None and operation.name == "power 2":
                sides.append(inner[0])
                factors.append(math.sqrt(factor))
            elif operation is not None and operation.name == "divide":
                waiting.append((factor / (graph.constant_value(inner[1]) or math.nan), inner[0]))
            elif constant is None or not constant >= 0:
                return None
        return sides, Modulus(factors, 1.0, euclidean)


class _CubeRoot(Monotone):
    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return _is_power(value, arguments[0], Fraction(1, 3))


OPERATIONS = [
    Power(),
    _SquareRoot(
        "sqrt",
        math.sqrt,
        np.sqrt,
        np.square,
        lambda build, x, value: build.sum((0.5, build.power(value, -1))),
        domain=NOT_NEGATIVE,
        image=NOT_NEGATIVE,
        modulus=Modulus([1.0], 0.5),
        ulps=intervals.ARITHMETIC_ULPS,
    ),
    _CubeRoot(
        "cbrt",
        math.cbrt,
        np.cbrt,
        lambda y: y * y * y,
        lambda build, x, value: build.times(Fraction(1, 3), build.power(value, -2)),
        modulus=Modulus([1.5875], 1 / 3),  # 2^(2/3), which x and -x attain
        rough_at_zero=True,
    ),
]
