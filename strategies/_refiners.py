"""The refiners for an interval and for a box."""

import math
from collections.abc import Sequence

import attrs

from holderopt.framework import Context
from holderopt.framework._numeric import Point

from ._local_search import LocalSearch, Pair, Steps


@attrs.frozen
class IntervalRefiner(LocalSearch):
    """Descends on an interval without derivatives."""

    geometry = "interval"

    def descend(
        self, context: Context, point: Point, value: float, neighbours: Sequence[Pair]
    ) -> Steps:
        step = abs(neighbours[0][0] - point) / 2
        for _ in range(40):
            points = [max(point - step, context.low[0]), min(point + step, context.high[0])]
            values = yield points
            value, point = min((value, point), *zip(values, points, strict=True))
            step /= 2


@attrs.frozen
class BoxRefiner(LocalSearch):
    """Descends in a box without derivatives."""

    def descend(
        self, context: Context, point: Point, value: float, neighbours: Sequence[Pair]
    ) -> Steps:
        for halvings in range(2, 30):
            points = [
                (
                    *point[:i],
                    min(b, max(a, point[i] + math.ldexp(s * (b - a), -halvings))),
                    *point[i + 1 :],
                )
                for i, (a, b) in enumerate(zip(context.low, context.high, strict=True))
                for s in (-1, 1)
            ]
            values = yield points
            value, point = min((value, point), *zip(values, points, strict=True))
