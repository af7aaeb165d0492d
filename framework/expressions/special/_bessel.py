"""Bessel's functions J, Y, I and K, of a constant order v >= 0.

The facts that the enclosures use are in Watson (1944), sections 13.74 and 15.3.
"""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from typing_extensions import override

from .. import intervals
from ..intervals import TINY, Intervals, pair
from ..operations import Regularity
from ..operations._base import NOT_NEGATIVE, REALS
from ..operations._building import Builder
from ._base import (
    OF_SCIPY,
    POSITIVE,
    Special,
    allowed,
    by_halves,
    clear_of_zero,
    from_scipy,
    monotone,
    name_with,
)

#: SciPy is not relied on beyond this argument. There I has overflowed, and K has underflowed.
_REACH = 1e6
#: Y rises at least up to its first zero, which lies beyond both this and the order.
_Y_RISES = 0.89
#: For each kind, the signs of the orders v - 1 and v + 1 in twice the derivative.
_SIGNS = {"j": (1.0, -1.0), "y": (1.0, -1.0), "i": (1.0, 1.0), "k": (-1.0, -1.0)}


def _slope(kind: str, order: Fraction, build: Builder, x: int, value: int) -> int:
    (below, above), higher = _SIGNS[kind], build(bessel(kind, order + 1), x)
    if order >= 1:
        return build.sum((below / 2, build(bessel(kind, order - 1), x)), (above / 2, higher))
    if order == 0:
        return build.sum((above, higher))
    return build.sum((1.0, build.times(order, build("divide", value, x))), (above, higher))


def _modulus(order: float, x: Any) -> Any:
    """A bound on √(J² + Y²) from x on, since that falls as x rises. It rises with the order."""
    j, y = (from_scipy(name, order)(np.minimum(x, _REACH)) for name in ("jv", "yv"))
    return np.fmin(np.hypot(j, y) * 1.001, np.inf)


class Oscillating(Special):
    """J or Y. Only J of a whole order is real below 0."""

    smoothness = Regularity.SMOOTH

    def __init__(self, kind: str, order: Fraction) -> None:
        self.name, self._kind, self._order = name_with(f"bessel{kind}", order), kind, order
        self.domain = REALS if kind == "j" and order.denominator == 1 else NOT_NEGATIVE
        self.open_domain = kind == "y"
        self.on_arrays = from_scipy(f"{kind}v", float(order))

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return self._kind == "j" and arguments[0] == 0 and value == (self._order == 0)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        (x,) = arguments
        positive = self._from_zero(np.maximum(x, 0.0))
        if self.domain != REALS or not intervals.any_true(x[0] < 0):
            return positive
        mirrored = self._from_zero(np.maximum(-x[::-1], 0.0))
        return by_halves(x, -mirrored[::-1] if self._order % 2 else mirrored, positive)

    def _from_zero(self, x: Intervals) -> Intervals:
        x, order, is_j = clear_of_zero(x), float(self._order), self._kind == "j"
        values = np.where(x <= _REACH, self.on_arrays(x), np.nan)
        rises = x[1] <= (order if is_j else max(order, _Y_RISES))
        # The second derivative is a mean of the orders v - 2, v and v + 2, with signs.
        curvature = _modulus(order + 2, x[0])
        if self.domain == REALS or (is_j and order >= 2):
            curvature = np.minimum(curvature, 1.001)
        sag = np.where(rises | (x[0] == x[1]), 0.0, curvature * (x[1] - x[0]) ** 2 / 8)
        ends = np.where(rises, values, pair(values.min(axis=0), values.max(axis=0)))
        ends = allowed(ends, OF_SCIPY, np.where(x[1] > order, 1.0, 0.0))
        ends = intervals.add(ends, intervals.mend(pair(-sag, sag)))
        size = np.minimum(_modulus(order, x[0]), 1.0 if is_j else np.inf)
        return intervals.intersect(ends, (np.where(rises & is_j, 0.0, -size), size))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [_slope(self._kind, self._order, build, arguments[0], node)]


@functools.lru_cache(maxsize=256)
def bessel(kind: str, order: Fraction) -> Special:
    if kind in "jy":
        return Oscillating(kind, order)
    facts: dict[str, Any] = {"domain": NOT_NEGATIVE, "image": NOT_NEGATIVE}
    if kind == "k":
        facts |= POSITIVE | {"decreasing": True}
    elif order.denominator == 1:
        facts = {} if order % 2 else {"even": True, "image": NOT_NEGATIVE}
    values, slope = from_scipy(f"{kind}v", float(order)), functools.partial(_slope, kind, order)

    exact = {0.0: float(order == 0)} if kind == "i" else {}

    def on_arrays(x: Any) -> Any:
        # SciPy's I is NaN at a subnormal argument.
        return values(np.clip(x, -_REACH, _REACH) * ((kind == "k") | ~(np.abs(x) < TINY)))

    return monotone(name_with(f"bessel{kind}", order), on_arrays, slope, exact=exact, **facts)
