"""A base class for curves that are given by a formula."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import override

from .._errors import CompositionError
from ._numeric import EPS, Array, Site
from ._reducer import Curve

#: Without a tolerance to go by, a curve passes within this share of the diagonal of every point.
_DEFAULT_RADIUS = 1e-3


class BoxCurve(Curve):
    """A curve whose one formula serves floats, through `math`, and arrays, through numpy.

    A subclass supplies `shares` and the claims of a `Curve`. Its `jitter` must include
    `placement_error`.
    """

    def __init__(self, low: Site, high: Site) -> None:
        self.low = low
        self.sides = [b - a for a, b in zip(low, high, strict=True)]
        #: The rounding of scaling a coordinate and shifting it into the box.
        self.placement_error = 4 * EPS * math.hypot(*np.maximum(np.abs(low), np.abs(high)))

    @abstractmethod
    def shares(self, t: Any, library: Any) -> list[Any]:
        """Return each coordinate at t, as a share of its side from 0 to 1.

        Called for every point of the curve. Either t is a float and `library` is `math`, or t is an
        array and `library` is `numpy`. Each share must be shaped like t.
        """

    @override
    def point(self, t: float) -> Site:
        return tuple(self._place(self.shares(t, math)))

    @override
    def __call__(self, t: ArrayLike) -> Array:
        return np.array(self._place(self.shares(np.asarray(t, dtype=float), np)))

    def _place(self, shares: list[Any]) -> list[Any]:
        return [a + w * share for a, w, share in zip(self.low, self.sides, shares, strict=True)]


def resolvable(build: Callable[[float], BoxCurve], radius: float | None, diagonal: float) -> Curve:
    """Build the curve for `radius`, or the finest whose rounding is no larger than its radius.

    Without a radius it takes a thousandth of the box's diagonal.
    """
    radius = _DEFAULT_RADIUS * diagonal if radius is None else max(radius, 1e-9 * diagonal)
    curve = build(radius)
    while not (curve.jitter - curve.placement_error <= curve.radius or radius > 10 * diagonal):
        radius *= 1.1
        curve = build(radius)
    if curve.constant == math.inf:
        raise CompositionError("float64 cannot hold this reducer's curve for this box")
    return curve
