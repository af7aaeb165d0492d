"""The Alienor curve, as used by Guettal, Chenouf & Rahal (2023)."""

import math
from itertools import accumulate
from operator import mul
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    ROUND_UP,
    BoxCurve,
    Curve,
    Reducer,
    Site,
    check_real,
    checked,
    resolvable,
)


@attrs.frozen
class Alienor(Reducer):
    """Cosines of rising frequency: each coordinate crosses its side while the last hardly moves.

    Attributes:
        density: The paper's α, in units of x, which gives the paper's frequencies. By default
            it follows from the tolerance, and the ratios of the frequencies are rounded up to
            whole numbers, which halves the proved radius.
    """

    density: float | None = attrs.field(
        default=None, validator=checked(check_real, optional=True, above=0)
    )

    @override
    def curve(self, low: Site, high: Site, radius: float | None = None) -> Curve:
        whole_ratios = self.density is None
        per_density = math.sqrt(len(low) - 1) * (0.5 if whole_ratios else 1.0)
        if self.density is not None:
            radius = self.density * per_density
        return resolvable(
            lambda wanted: _AlienorCurve(low, high, wanted / per_density, whole_ratios),
            radius,
            math.dist(low, high),
        )


class _AlienorCurve(BoxCurve):
    length = math.pi

    def __init__(self, low: Site, high: Site, density: float, whole_ratios: bool) -> None:
        super().__init__(low, high)
        slow_sides = self.sides[:-1]
        ratios = [math.pi * side / density for side in slow_sides]
        ratios = [float(math.ceil(r)) if whole_ratios else max(r, 2.0) for r in ratios]
        self._frequencies = frequencies = list(accumulate(ratios, mul, initial=1.0))
        if whole_ratios:
            # Half-periods nest. In one of them a coordinate covers its side, and the coordinate
            # before it moves no farther than this.
            drifts = [
                w * math.sin(math.pi / (2 * r)) for w, r in zip(slow_sides, ratios, strict=True)
            ]
        else:
            # Matching each later coordinate shifts the parameter by at most one of its periods.
            drifts = [
                math.pi * w * sum(frequencies[axis] / later for later in frequencies[axis + 1 :])
                for axis, w in enumerate(slow_sides)
            ]
        self.radius = math.hypot(*drifts) * ROUND_UP
        self.constant = math.hypot(*map(mul, self.sides, frequencies)) / 2 * ROUND_UP
        self.jitter = 2 * EPS * self.constant + self.placement_error

    @override
    def shares(self, t: Any, library: Any) -> list[Any]:
        return [0.5 - 0.5 * library.cos(frequency * t) for frequency in self._frequencies]
