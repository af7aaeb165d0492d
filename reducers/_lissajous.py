"""The nested Lissajous curve of Yahyaoui & Ammar (2017), on any box."""

import math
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
    check_count,
    checked,
    power,
    resolvable,
)


@attrs.frozen
class Lissajous(Reducer):
    """The figure `(sin(p t), sin((p + 1) t))`, fed into itself once for each further variable.

    Attributes:
        frequency: The paper's p. By default it follows from the tolerance.
    """

    frequency: int | None = attrs.field(
        default=None, validator=checked(check_count, optional=True, least=2)
    )

    @override
    def curve(self, low: Site, high: Site, radius: float | None = None) -> Curve:
        spread = math.dist(low[1:], high[1:]) / 2

        def build(wanted: float) -> BoxCurve:
            needed = math.pi / (2 * math.asin(min(1.0, wanted / spread)))
            return _LissajousCurve(low, high, self.frequency or max(2, math.ceil(needed)))

        return resolvable(build, radius, math.dist(low, high))


class _LissajousCurve(BoxCurve):
    length = 2 * math.pi

    def __init__(self, low: Site, high: Site, frequency: int) -> None:
        super().__init__(low, high)
        self._p = p = float(frequency)
        first, *others = (side / 2 for side in self.sides)
        # By the chain rule, each nesting multiplies the speed by at most πp.
        speeds = [first * p * power(math.pi * p, len(others) - 1)]
        speeds += [c * (p + 1) * power(math.pi * p, k) for k, c in enumerate(reversed(others))]
        self.constant = math.hypot(*speeds) * ROUND_UP
        # Where sin(pt) has a given value, the phase of sin((p + 1)t) comes in steps of π/p.
        self.radius = math.sin(math.pi / (2 * p)) * math.hypot(*others) * ROUND_UP
        self.jitter = 8 * EPS * self.constant + self.placement_error

    @override
    def shares(self, t: Any, library: Any) -> list[Any]:
        p, sines = self._p, []
        for _ in self.sides[1:]:
            sines.append(library.sin((p + 1) * t))
            inner = library.sin(p * t)
            t = math.pi * (1 + inner)
        return [0.5 + 0.5 * sine for sine in (inner, *reversed(sines))]
