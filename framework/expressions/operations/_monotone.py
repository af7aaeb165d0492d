"""The base of functions that are monotone, in their argument or in its absolute value."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from ..intervals import LIBRARY_ULPS, Intervals, clip, holds_zero, magnitude, outward, pair
from ._base import REALS, Levels, Modulus, Regularity, Smooth, Tabled, kink_where
from ._building import Builder


@attrs.frozen(eq=False, repr=False, slots=False)
class Monotone(Tabled, Smooth):
    """A function that is continuous on an interval, and smooth inside it."""

    name: str
    on_floats: Callable[[float], float]
    on_arrays: Callable[[Any], Any]
    inverse: Callable[[Any], Any] | None
    """On arrays, for every float of `image`. Without one, only the domain contracts."""
    slope: Callable[[Builder, int, int], int]
    """Builds the derivative from the nodes of the argument and of the value."""
    domain: tuple[float, float] = REALS
    image: tuple[float, float] = REALS
    """An interval that holds all its values."""
    open_domain: bool = False
    decreasing: bool = False
    even: bool = False
    """Whether it is monotone in the absolute value of its argument."""
    underflows: bool = False
    """Whether its float can be zero where its true value is not."""
    exact: Mapping[float, float] = attrs.field(factory=lambda: {0.0: 0.0})
    """Some values that are floats, by their arguments."""
    modulus: Modulus | None = None
    ulps: float = LIBRARY_ULPS
    """What `outward` needs for its floats, or 0 if they are exact."""
    inverse_ulps: float = LIBRARY_ULPS
    rough_at_zero: bool = False
    """Whether it is continuous but not smooth at 0, inside its domain."""

    @property
    @override
    def smoothness(self) -> Regularity:  # type: ignore[override]
        return Regularity.CONTINUOUS if self.rough_at_zero else Regularity.SMOOTH

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return not self.ulps or self.exact.get(arguments[0]) == value

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        x = magnitude(arguments[0]) if self.even else clip(arguments[0], *self.domain)
        ends = self.on_arrays(x[::-1] if self.decreasing else x)
        if self.ulps:
            outward(ends, self.ulps, keep_signs=not self.underflows)
        return clip(ends, *self.image, out=ends)

    @override
    def regularity(self, *arguments: Intervals) -> Levels | None:
        if self.rough_at_zero:
            return kink_where(holds_zero(arguments[0]))
        return super().regularity(*arguments)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [self.slope(build, arguments[0], node)]

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        if self.inverse is None:
            return super().contract(value, *arguments)
        value = clip(value, *self.image)
        ends = outward(self.inverse(value[::-1] if self.decreasing else value), self.inverse_ulps)
        return [either_sign(ends, arguments[0]) if self.even else clip(ends, *self.domain)]


def either_sign(size: Intervals, x: Intervals) -> Intervals:
    """Bounds on those members of `x` whose absolute value lies in `size`."""
    least, most = size[0], size[1]
    return pair(np.where(x[0] > -least, least, -most), np.where(x[1] < least, -least, most))
