"""A partition into boxes, each sampled at its centre."""

import math
from collections import deque
from collections.abc import Sequence
from operator import sub

import attrs

from holderopt.framework import ROUND_UP, ArrayForm, BoundingRule, Cell, Context
from holderopt.framework._numeric import Site

from ._box_arrays import BoxArrays
from ._box_shapes import TINY, Shapes, has_room, thirds

_INF = math.inf


@attrs.frozen
class Boxes(BoundingRule):
    """Cuts a box in three across its longest side, and samples the two new centres.

    The bound is `f(centre) - constant * radius ** exponent`, which needs no curve and holds in
    any dimension. Without a given constant, sides are measured as shares of the domain's, so the
    unit of no variable matters. The partition is that of Jones (2001).
    """

    geometry = "box"

    def root(self, context: Context) -> Cell:
        partition = _Partition(context)
        return _Unsampled(partition, context.low, partition.centre, context.high, 0)

    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        return BoxArrays(context, constant)


class _Partition(Shapes):
    """What the boxes of one run share."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.made = 0


class _Box(Cell):
    """If its centre failed, `value` is borrowed from a finite trial beside it, or infinite."""

    __slots__ = ("_centre", "_depth", "_high", "_lender", "_low", "_partition", "_plan", "_sample")

    def __init__(
        self, partition: _Partition, low: Site, centre: Site, high: Site, depth: int
    ) -> None:
        # The base class's initialiser is bypassed because this runs for every trial.
        self._partition = partition
        self._low = low
        self._centre = centre
        self._high = high
        self._depth = depth
        self.size = partition.diameters[depth]
        self.place = partition.made = partition.made + 1
        self.value = self._sample = _INF
        self.slope = 0.0
        self.waiting = False
        #: The finite trial that lent its value, and the depth at which the loan ends.
        self._lender: tuple[Site, int] | None = None
        #: The cuts that `points` chose, each as a box and its thirds.
        self._plan: Sequence[tuple[_Box, _Box, _Box, _Box]] = ()

    def assess(self, constant: float) -> None:
        if self.value == _INF:
            self.bound, self.score = -_INF, _INF
            return
        centre, exponent = self._centre, self._partition.context.exponent
        halves = map(max, map(sub, centre, self._low), map(sub, self._high, centre))
        radius = math.hypot(*halves) + TINY
        self.bound = self.score = self.value - constant * radius**exponent * ROUND_UP
        if self._partition.stretched:
            self.score = self.value - constant * (self.size / 2 + TINY) ** exponent

    def points(self, count: int) -> Sequence[Site]:
        """Cut breadth first, so that every point of a large batch is the centre of a cell."""
        self._plan = plan = []
        points: list[Site] = []
        uncut = deque((self,))
        while uncut and len(points) < count:
            box = uncut.popleft()
            if parts := box._cut():
                plan.append((box, *parts))
                uncut += parts
                points += parts[0]._centre, parts[2]._centre
        return points

    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        plan, self._plan = self._plan, ()
        children: list[Cell] = []
        for at, (box, left, middle, right) in enumerate(plan):
            box._hand_down(left, middle, right, values[2 * at], values[2 * at + 1])
            children += left, middle, right
        if len(plan) > 1:
            cut_again = {cut[0] for cut in plan}
            return [child for child in children if child not in cut_again]
        return children

    def extent(self) -> tuple[Site, Site]:
        return self._low, self._high

    def _cut(self) -> "tuple[_Box, _Box, _Box] | None":
        partition, low, centre, high = self._partition, self._low, self._centre, self._high
        depth = self._depth
        # A side that float64 cannot cut limits a bound for good, but not a search without one.
        for _ in range(len(low) if partition.stretched else 1):
            axis = partition.axes[depth]
            depth += 1
            if depth == len(partition.axes):
                partition.extend(depth)
            if has_room(low[axis], centre[axis], high[axis]):
                break
        else:
            return None
        left, first, second, right = thirds(low[axis], centre[axis], high[axis])
        lows, centres, highs = list(low), list(centre), list(high)
        centres[axis], highs[axis] = left, first
        on_left = _Box(partition, low, tuple(centres), tuple(highs), depth)
        lows[axis], highs[axis] = first, second
        middle = _Box(partition, tuple(lows), centre, tuple(highs), depth)
        lows[axis], centres[axis] = second, right
        return on_left, middle, _Box(partition, tuple(lows), tuple(centres), high, depth)

    def _hand_down(
        self, left: "_Box", middle: "_Box", right: "_Box", f_left: float, f_right: float
    ) -> None:
        partition, centre, f_middle = self._partition, self._centre, self._sample
        left.value = left._sample = f_left
        middle.value = middle._sample = f_middle
        right.value = right._sample = f_right
        slope, spacing = partition.context.slope, partition.spacings[middle._depth - 1]
        left.slope = slope(left._centre, f_left, centre, f_middle, spacing)
        right.slope = slope(right._centre, f_right, centre, f_middle, spacing)
        middle.slope = left.slope if left.slope > right.slope else right.slope
        if f_left == _INF or f_middle == _INF or f_right == _INF:
            self._lend((left, middle, right))

    def _lend(self, parts: Sequence["_Box"]) -> None:
        """Keep a failed box in the search while it may straddle the edge of the failed region.

        It borrows the value of a finite neighbour. If its own parts all fail, only the nearest
        keeps the loan, and only until every side has been cut once.
        """
        depth = parts[0]._depth
        for at, part in enumerate(parts):
            lender = min(parts[max(at - 1, 0) : at + 2], key=lambda box: box._sample)
            if part._sample == _INF and lender._sample < _INF:
                part.value, part._lender = lender._sample, (lender._centre, depth + len(self._low))
        if self._lender is not None and depth < self._lender[1]:
            axis = self._partition.axes[depth - 1]
            towards = self._lender[0][axis]
            nearest = min(parts, key=lambda box: abs(box._centre[axis] - towards))
            if nearest.value == _INF:
                nearest.value, nearest._lender = self.value, self._lender


class _Unsampled(_Box):
    """The whole domain, before its centre is sampled."""

    __slots__ = ()

    def assess(self, constant: float) -> None:
        self.bound = self.score = -_INF

    def points(self, count: int) -> Sequence[Site]:
        return [self._centre, *super().points(count - 1)]

    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        self._sample = values[0]
        if self._plan:
            return super().split(points[1:], values[1:])
        whole = _Box(self._partition, self._low, self._centre, self._high, 0)
        whole.value = whole._sample = values[0]
        return (whole,)
