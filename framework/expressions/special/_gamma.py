"""The gamma function, its logarithm, the derivatives of that, and the incomplete functions."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import LIBRARY_ULPS, Intervals, outward, unbounded_where
from ..operations import OPERATIONS, Levels
from ..operations._base import EMPTY, NOT_NEGATIVE, SMOOTH, UNKNOWN, levels
from ..operations._building import Builder
from ..operations._elementary import one_by_one
from ._base import OWN, Special, allowed, by_halves, from_scipy, monotone, name_with

#: On the positive axis log Γ is convex. Its minimiser lies between these, and its minimum above.
_MINIMISER, _MINIMUM = (1.46163214496, 1.46163214497), -0.12148629053585
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_TERMS = 20


class _WithPoles(Special):
    """It is smooth except at 0, -1, -2 and so on."""

    @override
    def regularity(self, *arguments: Intervals) -> Levels:
        low, high = arguments[0]
        pole = np.ceil(low) <= np.minimum(high, 0.0)
        return levels((pole, UNKNOWN), (pole & (low == high), EMPTY), otherwise=SMOOTH)


def _spans_a_pole(x: Intervals) -> Any:
    return (x[0] < 0) & ~(np.ceil(x[1]) - np.floor(x[0]) <= 1)


def _log_gamma(x: float) -> float:
    try:
        return math.lgamma(x)
    except (ValueError, OverflowError):
        return math.inf


def _gamma(x: float) -> float:
    try:
        return math.gamma(x)
    except ValueError:
        return math.nan if x else math.inf
    except OverflowError:
        return math.copysign(math.inf, x)


class LogGamma(_WithPoles):
    """log |Γ(x)|."""

    name = "lgamma"
    on_floats = staticmethod(_log_gamma)
    on_arrays = staticmethod(one_by_one(_log_gamma))

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        (x,) = arguments
        positive = self._of_positive(np.maximum(x, 0.0))
        if not intervals.any_true(x[0] < 0):
            return positive
        return by_halves(x, self._of_negative(np.minimum(x, 0.0)), positive)

    def _of_positive(self, x: Intervals) -> Intervals:
        ends = np.sort(self.on_arrays(x), axis=0)
        np.copyto(ends[0], _MINIMUM, where=(x[0] < _MINIMISER[1]) & (x[1] > _MINIMISER[0]))
        return allowed(ends, OWN, 1.0)

    def _of_negative(self, x: Intervals) -> Intervals:
        """By Euler's reflection: |Γ(x)|·Γ(1 - x) = π/sin(πd), at a distance d from a pole."""
        nearest = np.rint(x)
        distance = np.sort(np.abs(x - nearest), axis=0)
        np.copyto(distance[0], 0.0, where=np.ceil(x[0]) <= x[1])
        np.copyto(distance[1], 0.5, where=nearest[0] != nearest[1])
        sine = outward(np.sin(math.pi * distance) / math.pi, 2 * LIBRARY_ULPS)
        mirrored = self._of_positive(intervals.subtract(np.ones_like(x), x))
        return -intervals.add(OPERATIONS["log"].enclose(sine), mirrored)[::-1]

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build(polygamma(0), *arguments)]


class Gamma(_WithPoles):
    name = "gamma"
    on_floats = staticmethod(_gamma)
    on_arrays = staticmethod(one_by_one(_gamma))

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        (x,) = arguments
        size = OPERATIONS["exp"].enclose(LOG_GAMMA.enclose(x))
        is_negative = (x[0] < 0) & (np.floor(x[0]) % 2 == 1)
        return unbounded_where(_spans_a_pole(x), np.where(is_negative, -size[::-1], size))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build("multiply", node, build(polygamma(0), *arguments))]


def _zeta(s: int, x: Any) -> Any:
    """Hurwitz's Σ (x + k)^-s for x >= 0, by Euler and Maclaurin's formula. For s = 1 it is -ψ(x).

    It falls as x rises.
    """
    x = np.asarray(x, dtype=float) + 0.0
    far = x + _TERMS
    rest = -np.log(far) if s == 1 else far ** (1.0 - s) / (s - 1)
    term = far ** (-1.0 - s) * s / 2
    for k, bernoulli in enumerate(_BERNOULLI, 1):
        rest = rest + bernoulli * term
        term = term * ((s + 2 * k - 1) * (s + 2 * k) / ((2 * k + 1) * (2 * k + 2))) / (far * far)
    first = ((x[..., None] + np.arange(_TERMS)) ** -float(s)).sum(axis=-1)
    return first + (rest + far ** -float(s) / 2)


class Polygamma(_WithPoles):
    """A derivative of ψ = Γ'/Γ, which is a multiple of ζ(s, x) with s = order + 1.

    Below 0, ζ(s, x) = ζ(s, x - floor(x)) + (-1)^s·(ζ(s, ceil(x) - x) - ζ(s, 1 - x)).
    """

    def __init__(self, order: int) -> None:
        self.name, self._s = f"polygamma {order}", order + 1
        self._factor = float((-1) ** self._s * math.factorial(order))

    @override
    def on_arrays(self, x: Any) -> Any:
        s, start = self._s, np.floor(x)
        values = _zeta(s, np.where(x < 0, x - start, x))
        if np.any(x < 0):
            passed = (-1) ** s * (_zeta(s, start + 1 - x) - _zeta(s, 1 - x))
            values = np.where(x < 0, np.where(x == start, np.nan, values + passed), values)
        return self._factor * values

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        (x,) = arguments
        ends = self._sum(x)
        if intervals.any_true(x[0] < 0):
            start, one = np.floor(x[[0, 0]]), np.ones_like(x)
            near, far = (self._sum(intervals.subtract(end, x)) for end in (start + 1, one))
            passed = intervals.subtract(*((far, near) if self._s % 2 else (near, far)))
            below = intervals.add(self._sum(intervals.subtract(x, start)), passed)
            unknown = _spans_a_pole(x) | (x[0] < -1 / intervals.EPSILON)
            ends = unbounded_where(unknown, np.where(x[0] < 0, below, ends))
        return intervals.multiply(ends, np.full_like(ends, self._factor))

    def _sum(self, x: Intervals) -> Intervals:
        return allowed(_zeta(self._s, np.maximum(x[::-1], 0.0)), OWN, float(self._s == 1))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build(polygamma(self._s), *arguments)]


def polygamma(order: Fraction | int) -> Special:
    return Polygamma(int(order))


@functools.lru_cache(maxsize=256)
def incomplete(upper: bool, shape: Fraction) -> Special:
    """The share of Γ(shape) that its integral has below x, or above."""

    def slope(build: Builder, x: int, _: int) -> int:
        density = build("multiply", build.power(x, shape - 1), build("exp", build("negative", x)))
        whole = build(GAMMA, build.constant(float(shape)))
        return build.sum((-1.0 if upper else 1.0, build("divide", density, whole)))

    family = "gammaincc" if upper else "gammainc"
    facts = {"domain": NOT_NEGATIVE, "image": (0.0, 1.0), "decreasing": upper}
    return monotone(name_with(family, shape), from_scipy(family, float(shape)), slope, **facts)


FUNCTIONS = GAMMA, LOG_GAMMA = Gamma(), LogGamma()
