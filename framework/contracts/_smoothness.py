"""What trials show of a gradient constant, once rounding is allowed for.

Everything is written once, in arithmetic that serves single trials and arrays of them alike.
"""

import functools
import math
from collections.abc import Sequence
from operator import mul, sub
from typing import Any

import numpy as np

from ._numeric import EPS, Point, Site

#: Evidence against a constant must exceed the rounding that bounds allow for by this factor.
NOISE_MARGIN = 4


def by_axis(point: Point) -> Sequence[Any]:
    """The coordinates of a point or a gradient: floats, or the rows of an array of them."""
    if isinstance(point, np.ndarray):
        return tuple(np.atleast_2d(point))
    return point if isinstance(point, tuple | list) else (point,)


class Smoothness:
    """Finds the least gradient constant that two or three trials allow.

    The answer is below 0 or NaN where the trials show nothing, as when one has failed.

    Attributes:
        constant: The gradient constant by which the rounding of x is weighed.
    """

    def __init__(self, low: Site, high: Site, constant: float) -> None:
        self.constant = constant
        self._grains = [2 * EPS * max(abs(a), abs(b)) for a, b in zip(low, high, strict=True)]
        self._grain = math.hypot(*self._grains)
        self._diameter = math.dist(low, high)

    def noise(self, value: Any, gradient: Point) -> Any:
        """How far rounding may have moved a value, at a point with this gradient."""
        tilt = sum(map(mul, map(abs, by_axis(gradient)), self._grains))
        return 16 * EPS * abs(value) + 4 * tilt + self.constant * self._diameter * self._grain

    def of_three(self, points: Sequence[Point], values: Sequence[Any], gradient: Point) -> Any:
        """Twice the second divided difference."""
        (a, b, c), (f_a, f_b, f_c) = map(by_axis, points), values
        first, second = _length(*map(sub, b, a)), _length(*map(sub, c, b))
        before, after = (f_b - f_a) / first, (f_c - f_b) / second
        if gradient is None:
            gradient = [abs(before) + abs(after)] * len(a)
        elif len(a) > 1:
            # A point that is rounded off a slanted line also moves along it.
            along = (abs(before) + abs(after)) / (first + second)
            ends = zip(by_axis(gradient), a, c, strict=True)
            gradient = [abs(slope) + along * abs(end - start) for slope, start, end in ends]
        noise = NOISE_MARGIN * self.noise((abs(f_a) + abs(f_b) + abs(f_c)) / 2, gradient)
        return 2 * (abs(after - before) - 2 * noise / first - 2 * noise / second) / (first + second)

    def of_two(self, a: Point, f_a: Any, g_a: Point, b: Point, f_b: Any, g_b: Point) -> Any:
        """With both gradients, the exact condition on their segment (Le Gruyer 2009)."""
        step = list(map(sub, by_axis(b), by_axis(a)))
        distance = _length(*step)
        unit = [along / distance for along in step]
        known = [by_axis(g) for g in (g_a, g_b) if g is not None]
        sizes = [sum(map(abs, components)) for components in zip(*known, strict=True)]
        blur = NOISE_MARGIN * (16 * EPS * sum(sizes) + 2 * self.constant * self._grain)
        noise = NOISE_MARGIN * self.noise(abs(f_a) + abs(f_b), sizes)
        slopes = [sum(map(mul, gradient, unit)) for gradient in known]
        miss = abs((f_b - f_a) / distance - sum(slopes) / len(slopes)) - blur - 2 * noise / distance
        if len(known) == 1:
            return 2 * miss / distance
        miss, turn = _positive(2 * miss), _positive(abs(slopes[1] - slopes[0]) - blur)
        along = miss + _length(miss, turn)
        across = _length(*map(sub, *known)) - blur
        return (along + _positive(across - along)) / distance


def _length(*parts: Any) -> Any:
    if isinstance(parts[0], np.ndarray):
        return functools.reduce(np.hypot, parts[1:], abs(parts[0]))
    return math.hypot(*parts)


def _positive(number: Any) -> Any:
    return (number + abs(number)) / 2
