"""The cones under the trials on one line."""

import math
from bisect import bisect_left
from heapq import heapify, heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from holderopt.framework.contracts import ROUND_UP

_INF = math.inf


class Segment(NamedTuple):
    """What lies between two neighbouring points. Of equal bounds, the widest sorts first."""

    bound: float
    negated_width: float
    left: float
    right: float
    point: float


class LowerEnvelope:
    """Finds the lowest segment of an interval, given values that a function is not below.

    An end of the interval has no value at first. Like a failed trial it counts as infinite, and
    has no cone. A segment between two such points is given up once it is no wider than `blind`.
    """

    def __init__(self, low: float, high: float, exponent: float, blind: float) -> None:
        self._exponent, self._blind = exponent, blind
        self._points = [low, high]
        self._floors = dict.fromkeys(self._points, _INF)
        #: The constant that the heap was made for; NaN if it must be made again.
        self._constant = math.nan
        self._heap: list[Segment] = []

    def add(self, x: float, floor: float) -> list[float]:
        """Take a point, and return its neighbours."""
        at = bisect_left(self._points, x)
        if x in self._floors:
            self._constant = math.nan
        else:
            self._points.insert(at, x)
        self._floors[x] = floor
        near = self._points[max(at - 1, 0) : at + 2]
        if not math.isnan(self._constant):
            for ends in pairwise(near):
                heappush(self._heap, self._segment(*ends))
        return [point for point in near if point != x]

    def lowest(self, constant: float) -> Segment:
        points = self._points
        if constant != self._constant:
            self._constant = constant
            self._heap = [self._segment(*ends) for ends in pairwise(points)]
            heapify(self._heap)
        # A segment that a later point has cut is still in the heap.
        while points[bisect_left(points, self._heap[0].left) + 1] != self._heap[0].right:
            heappop(self._heap)
        return self._heap[0]

    def _segment(self, a: float, b: float) -> Segment:
        f_a, f_b, width, exponent = self._floors[a], self._floors[b], b - a, self._exponent
        slope, middle = self._constant * ROUND_UP, a + width / 2
        if f_a == f_b == _INF:
            return Segment(-_INF if width > self._blind else _INF, -width, a, b, middle)
        # Each cone covers its own side of the meeting point, wherever that lies.
        if abs(f_a - f_b) < (depth := slope * width**exponent):
            meet = min(a + width * (1 + (f_a - f_b) / depth) / 2, b)
        elif _INF in (f_a, f_b):
            meet = a if f_a == _INF else b
        else:
            meet = a if f_a < f_b else b
        bound = min(f_a - slope * (meet - a) ** exponent, f_b - slope * (b - meet) ** exponent)
        return Segment(math.nextafter(bound, -_INF), -width, a, b, meet if a < meet < b else middle)
