"""Interval rules that aim at the crossing of the two cones, exactly or nearly.

Each `point` is written once, in arithmetic that serves floats and arrays alike.
"""

from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Interval, IntervalRule


def _tilt(cell: Interval, constant: float, exponent: float) -> Any:
    """The fall from left to right, as a share of the greatest that the constant allows."""
    return (cell.f_left - cell.f_right) / (cell.right - cell.left) ** exponent / constant


@attrs.frozen
class Midpoint(IntervalRule):
    """Samples the middle of the interval (A0 of Lera & Sergeyev 2002)."""

    vectorized = True
    cuts_ignore_constant = True

    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> float:
        return cell.left + (cell.right - cell.left) / 2


@attrs.frozen
class Secant(IntervalRule):
    """Samples where the chords of the two cones cross (Lera & Sergeyev 2002, eq. 2.2)."""

    vectorized = True

    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> Any:
        # The tilt is spelt out because a call shows in the time per trial of A1 to A3.
        size = cell.right - cell.left
        fall = cell.f_left - cell.f_right
        return cell.left + size * (0.5 + 0.5 * (fall / size**exponent / constant))


@attrs.frozen
class Tangent(IntervalRule):
    """Samples where the cones' tangents at the middle cross (Guettal, Chenouf & Rahal 2023).

    On a steep interval that point lies outside, and the secant point is taken instead.
    """

    vectorized = True

    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> Any:
        tilt = _tilt(cell, constant, exponent)
        limit = exponent * 2 ** (1 - exponent)
        stretch = 1 + (abs(tilt) < limit) * (1 / limit - 1)
        return cell.left + (cell.right - cell.left) * (0.5 + 0.5 * tilt * stretch)


@attrs.frozen
class Parabolic(IntervalRule):
    """Samples where the two cones cross, which gives the best bound there is.

    This is the method of Gourdin, Jaumard & Ellaia (1996), and Piyavskii's for exponent 1.
    """

    vectorized = True

    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> Any:
        tilt = _tilt(cell, constant, exponent)
        offset = (cell.right - cell.left) * _crossing(abs(tilt), exponent)
        return (tilt < 0) * (cell.left + offset) + (tilt >= 0) * (cell.right - offset)


def _crossing(tilt: Any, exponent: float) -> Any:
    """Solve `(1 - v) ** exponent - v ** exponent = tilt` for v between 0 and 1/2.

    In `y = v ** exponent` the left side is concave, with a slope between -2 and -1. So Newton's
    method, started to the right of the root, falls to it without overshooting, for any exponent.
    """
    if exponent == 1:
        return (1 - tilt) / 2
    if exponent == 0.5:
        return (((2 - tilt * tilt) ** 0.5 - tilt) / 2) ** 2
    on_arrays = isinstance(tilt, np.ndarray)
    least: Any = np.minimum if on_arrays else min
    tilt = least(tilt, 1.0)
    y = least(0.5**exponent, 1 - tilt)
    for _ in range(100):
        v = abs(y) ** (1 / exponent)
        step = ((1 - v) ** exponent - y - tilt) / (1 + (v / (1 - v)) ** (1 - exponent))
        y = y + step
        if (abs(step).max() if on_arrays else abs(step)) < 1e-15:
            break
    return abs(y) ** (1 / exponent)
