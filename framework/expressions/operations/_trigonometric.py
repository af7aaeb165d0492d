"""Periodic functions, and the angle of a point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import EPSILON, LIBRARY_ULPS, TINY, Intervals, clip, outward, pair
from ._base import DEFINED, SMOOTH, UNKNOWN, Alias, Levels, Operation, Smooth, levels
from ._building import Builder

_TURN = 2 * math.pi

_REDUCED_BEYOND = 8.0
_REDUCTION_ERROR = 2e-25
"""Twice what a library is assumed to lose in taking multiples of π/2 from an angle beyond 8.

glibc 2.36 loses up to 1.6e-28, which near such a multiple is 100,000 units in the last place of the
value. No float is within 4e-19 of one (Kahan and McDonald), so no value changes its sign.
"""


def _errors(angles: Intervals, values: Intervals, slopes: Any = 1.0) -> Intervals:
    """Bounds on the errors of the library's values, where the slopes are no steeper than these."""
    size = np.abs(values)
    errors = size * (LIBRARY_ULPS * EPSILON)
    if intervals.any_true(reduced := np.abs(angles) > _REDUCED_BEYOND):
        errors += np.where(reduced, _REDUCTION_ERROR * slopes, 0.0)
    errors += TINY
    return np.minimum(errors, size, out=errors)


def _padded(ends: Intervals) -> Intervals:
    """Widen for a few roundings of numbers as large as these, or as 1, and for that of π."""
    margin = np.abs(ends)
    margin += 2.0
    margin *= 4 * EPSILON
    return intervals.widen(ends, margin)


def _periods(x: Intervals, period: float, start: float) -> Intervals:
    """Enclose x/period - start."""
    ends = x * (1 / period)
    if start:
        ends -= start
    return _padded(ends)


def _holds_whole_number(ends: Intervals) -> Any:
    return np.floor(ends[1]) >= ends[0]


class Wave(Smooth):
    """The sine or the cosine."""

    def __init__(self, name: str, peak: float) -> None:
        self.name = name
        self.on_floats, self.on_arrays = getattr(math, name), getattr(np, name)
        self._peak = peak  # as a part of a turn

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return arguments[0] == 0

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        values = self.on_arrays(arguments[0])
        errors = _errors(arguments[0], values)
        lows, highs = values - errors, values + errors
        low, high = np.minimum(lows[0], lows[1]), np.maximum(highs[0], highs[1])
        turns = _periods(arguments[0], _TURN, self._peak)
        np.putmask(high, _holds_whole_number(turns), 1.0)
        turns -= 0.5
        np.putmask(low, _holds_whole_number(turns), -1.0)
        return clip(np.array((low, high)), -1.0, 1.0)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        if self.name == "sin":
            return [build("cos", *arguments)]
        return [build("negative", build("sin", *arguments))]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        # The solutions lie between `near` and `far` turns from a peak, on either side of it.
        near, far = _periods(np.arccos(clip(value[::-1], -1.0, 1.0)), _TURN, 0.0)
        turns = _periods(arguments[0], _TURN, self._peak)
        # Mirrored, the upper end too moves up to the next solution.
        np.negative(turns[1], out=turns[1])
        peak = np.rint(turns)
        offset = turns - peak
        peak += np.where(offset <= -near, -far, np.where(offset <= far, near, 1 - far))
        np.negative(peak[1], out=peak[1])
        peak += self._peak
        return [_padded(peak) * _TURN]


class Tan(Operation):
    name = "tan"
    jumps = False
    on_floats = staticmethod(math.tan)
    on_arrays = staticmethod(np.tan)

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return arguments[0] == 0

    def _has_pole(self, x: Intervals) -> Any:
        # No float is a pole.
        return _holds_whole_number(_periods(x, math.pi, 0.5)) & (x[0] < x[1])

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends = np.tan(arguments[0])
        intervals.widen(ends, _errors(arguments[0], ends, 1 + ends * ends))
        return intervals.unbounded_where(self._has_pole(*arguments), ends)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        return levels((self._has_pole(*arguments), UNKNOWN), otherwise=SMOOTH)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build("add", build.one, build.power(node, 2))]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        # Each end is bounded on its own branch, and solutions on the others lie further in.
        branch = np.floor(_periods(arguments[0], math.pi, -0.5))
        return [_padded(branch + np.arctan(value) / math.pi) * math.pi]


class Angle(Operation):
    """atan2(y, x), which is π on the negative x axis and 0 at the origin."""

    name = "atan2"
    arity = 2

    # Adding zero turns -0.0 into 0.0: a mathematician's zero has no sign.
    @override
    def on_floats(self, y: float, x: float) -> float:
        return math.atan2(y + 0.0, x + 0.0)

    @override
    def on_arrays(self, y: Any, x: Any) -> Any:
        return np.arctan2(y + 0.0, x + 0.0)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        y, x = arguments
        across = (x[0] < 0) & (y[0] < 0) & (y[1] >= 0)
        ends = intervals.corners(self.on_arrays, y, x)
        ends = pair(np.where(across, -math.pi, ends[0]), np.where(across, math.pi, ends[1]))
        return outward(ends, LIBRARY_ULPS)

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        y, x = arguments
        return levels(((x[0] <= 0) & (y[0] <= 0) & (y[1] >= 0), DEFINED), otherwise=SMOOTH)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        y, x = arguments
        square = build("add", build.power(x, 2), build.power(y, 2))
        return build("divide", x, square), build("negative", build("divide", y, square))


SINE = Wave("sin", 0.25)
OPERATIONS = [
    SINE,
    Wave("cos", 0.0),
    Tan(),
    Angle(),
    Alias(
        "cot",
        lambda x: 1 / math.tan(x),
        lambda x: 1 / np.tan(x),
        lambda build, x: build("divide", build("cos", x), build("sin", x)),
    ),
    Alias(
        "sec",
        lambda x: 1 / math.cos(x),
        lambda x: 1 / np.cos(x),
        lambda build, x: build.power(build("cos", x), -1),
    ),
    Alias(
        "csc",
        lambda x: 1 / math.sin(x),
        lambda x: 1 / np.sin(x),
        lambda build, x: build.power(build("sin", x), -1),
    ),
]
