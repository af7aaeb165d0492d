"""Rounding to whole numbers, the sign and the remainder."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import Intervals, pair
from ._base import DEFINED, SMOOTH, Levels, Operation, Tabled, levels
from ._building import Builder
from ._kinks import KINK_SLOPE, by_sign
from ._products import away_from_zero


class Staircase(Tabled):
    """A function that never falls, takes whole values, and is computed exactly."""

    never_rounds = True

    def __init__(
        self,
        name: str,
        on_floats: Callable[[float], float],
        on_arrays: Callable[[Any], Any],
        inverse: Callable[[Intervals], Intervals],
    ) -> None:
        self.name, self.on_floats, self.on_arrays = name, on_floats, on_arrays
        self._inverse = inverse

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends: Intervals = self.on_arrays(arguments[0])
        return ends

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        low, high = self.enclose(intervals.outward(arguments[0].copy()))
        return levels((low == high, SMOOTH), otherwise=DEFINED)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build.constant(0.0)]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        whole = pair(np.ceil(value[0]), np.floor(value[1]))
        return [np.where(whole[0] > whole[1], whole, self._inverse(whole))]


def _rounding(
    name: str, on_floats: Callable[[float], int], on_arrays: Any, below: float, above: float
) -> Staircase:
    """Rounding that takes to k only numbers from k - below to k + above."""

    def inverse(k: Intervals) -> Intervals:
        # The sums are exact for small k. No float lies between a large k and its rounded sum,
        # but a real argument may.
        ends = pair(k[0] - below, k[1] + above)
        return np.where(np.abs(k) < 2.0**51, ends, intervals.outward(ends.copy()))

    return Staircase(name, lambda x: float(on_floats(x)), on_arrays, inverse)


class Remainder(Operation):
    """a - b·floor(a/b), as Python's `%`."""

    name = "mod"
    arity = 2
    on_floats = staticmethod(operator.mod)
    on_arrays = staticmethod(np.mod)

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return Fraction(arguments[0]) % Fraction(arguments[1]) == value

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        a, b = arguments
        ends = intervals.subtract(a, intervals.multiply(b, np.floor(intervals.divide(a, b))))
        return np.clip(ends, np.minimum(b[0], 0.0), np.maximum(b[1], 0.0))

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        steps = _FLOOR.regularity(intervals.divide(*arguments))
        return np.minimum(steps, away_from_zero(arguments[1]))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return build.one, build("negative", build("floor", build("divide", *arguments)))

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        a, b = arguments
        return intervals.add(value, intervals.multiply(b, np.floor(intervals.divide(a, b)))), b


_FLOOR = _rounding("floor", math.floor, np.floor, 0.0, 1.0)
OPERATIONS = [
    _FLOOR,
    _rounding("ceil", math.ceil, np.ceil, 1.0, 0.0),
    _rounding("round", round, np.rint, 0.5, 0.5),
    _rounding("trunc", math.trunc, np.trunc, 1.0, 1.0),
    Staircase("sign", KINK_SLOPE.on_floats, np.sign, by_sign),
    Remainder(),
]
