"""Functions that are continuous, with a slope that jumps."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import LIBRARY_ULPS, Intervals, magnitude, outward, pair
from ._base import (
    NOT_NEGATIVE,
    Levels,
    Modulus,
    Operation,
    Smooth,
    euclidean,
    finite_only,
    keeping_nan,
    kink_where,
)
from ._building import Builder
from ._monotone import Monotone, either_sign
from ._products import CHAIN


class KinkSlope(Smooth):
    """The slope of |x|. At 0 it stands for all of [-1, 1], and its float is 0.

    It serves only in derivatives, whose regularity is never asked for.
    """

    name = "slope of abs"
    on_arrays = staticmethod(np.sign)

    @override
    def on_floats(self, x: float) -> float:
        return math.copysign(1.0, x) if abs(x) > 0 else x

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        x = arguments[0]
        ends = pair(x[0] > 0, x[1] >= 0)
        ends *= 2.0
        ends -= 1.0
        return ends

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build.constant(0.0)]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        return [by_sign(value)]


def by_sign(sign: Intervals) -> Intervals:
    """Bounds on the numbers whose sign lies in `sign`."""
    return pair(np.where(sign[0] > -1, 0.0, -np.inf), np.where(sign[1] < 1, 0.0, np.inf))


class Extreme(Operation):
    """The lesser or the greater of two numbers."""

    arity = 2
    jumps = False
    never_rounds = True
    modulus = Modulus([1.0, 1.0], 1.0, max)

    def __init__(self, name: str) -> None:
        self.name = name
        self._sign = 1.0 if name == "max" else -1.0
        self.on_arrays = np.maximum if name == "max" else np.minimum

    @override
    def on_floats(self, a: float, b: float) -> float:
        if not math.isfinite(a + b):
            raise ArithmeticError
        return max(a, b) if self._sign > 0 else min(a, b)

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        # A running minimum often starts from infinity.
        for one, other in (arguments, arguments[::-1]):
            if one == other or build.graph.constant_value(other) == -self._sign * math.inf:
                return one
        return None

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends: Intervals = self.on_arrays(*arguments)
        return ends

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return kink_where(intervals.meet(*arguments))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        side = build(KINK_SLOPE, build("subtract", *arguments))
        return [build.sum((0.5, build.one), (half * self._sign, side)) for half in (0.5, -0.5)]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        # An argument must be the value itself when the other cannot be.
        low, high = value
        if self._sign > 0:
            return [pair(np.where(b[1] < low, low, -np.inf), high) for b in arguments[::-1]]
        return [pair(low, np.where(b[0] > high, high, np.inf)) for b in arguments[::-1]]


class Hypotenuse(Operation):
    name = "hypot"
    arity = 2
    jumps = False
    modulus = Modulus([1.0, 1.0], 1.0, euclidean)
    on_floats = staticmethod(finite_only(math.hypot))
    on_arrays = staticmethod(keeping_nan(np.hypot))

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return Fraction(value) ** 2 == sum(Fraction(side) ** 2 for side in arguments)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        a, b = arguments
        return outward(np.hypot(magnitude(a), magnitude(b)), LIBRARY_ULPS, keep_signs=True)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        a, b = arguments
        return kink_where(intervals.holds_zero(a) & intervals.holds_zero(b))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build(CHAIN, side, build.power(node, -1)) for side in arguments]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        square = outward(np.maximum(value, 0.0) ** 2)
        sides = []
        for side, other in (arguments, arguments[::-1]):
            rest = intervals.subtract(square, outward(magnitude(other) ** 2))
            sides.append(either_sign(outward(np.sqrt(np.maximum(rest, 0.0))), side))
        return sides


KINK_SLOPE = KinkSlope()
OPERATIONS = [
    Monotone(
        "abs",
        abs,
        np.abs,
        np.abs,
        lambda build, x, _: build(KINK_SLOPE, x),
        image=NOT_NEGATIVE,
        even=True,
        modulus=Modulus([1.0], 1.0),
        ulps=0,
        inverse_ulps=0,
        rough_at_zero=True,
    ),
    Extreme("min"),
    Extreme("max"),
    Hypotenuse(),
]
