"""The diagonal partition of Sergeyev (2000), whose boxes share their vertices."""

import math
from collections.abc import Sequence
from itertools import count as count_from

import attrs
from typing_extensions import override

from holderopt.framework.contracts import ROUND_UP, BoundingRule, Cell, Context, Site

from ._box_shapes import TINY, Shapes

_INF = math.inf


@attrs.frozen
class Diagonal(BoundingRule):
    """Samples a box at both ends of a diagonal, and cuts it in three across its longest side.

    The diagonals of the thirds form a zigzag, so up to `2 ** n` boxes share one trial. The bound
    is the mean of the two ends' cones where that is lowest, and holds for any exponent. Without a
    given constant, sides are measured as shares of the domain's, as in `Boxes`.
    """

    geometry = "box"
    shares_points = True
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        partition = _Zigzag(context)
        sides = [high - low for low, high in zip(context.low, context.high, strict=True)]
        return _UnsampledDiagonal(partition, 0, context.low, context.high, partition.reach(sides))


class _Zigzag(Shapes):
    """What the boxes of one run share."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.places = count_from()

    def reach(self, sides: Sequence[float]) -> float:
        """The most that the mean of `p ** exponent` and `q ** exponent` can be, rounded up.

        Here p and q are the distances from a point of the box to the ends of its diagonal. The
        power is concave, so it is enough to bound p + q. That is convex, and so greatest at a
        vertex, where the squares of the sides are shared out between p² and q². The more evenly,
        the greater: at best in halves, or else the longest side against all the others.
        """
        *others, longest = sorted(sides)
        rest = math.hypot(*others)
        mean = longest / 2 + rest / 2 if rest <= longest else math.hypot(*sides) / math.sqrt(2)
        reach: float = (mean + 2 * TINY) ** self.context.exponent * ROUND_UP
        return reach


class _DiagonalBox(Cell):
    """The box between two opposite vertices. Along each axis either may be the lower."""

    __slots__ = ("_a", "_b", "_depth", "_f_a", "_f_b", "_partition", "_parts", "_reach")

    def __init__(self, partition: _Zigzag, depth: int, a: Site, b: Site, reach: float) -> None:
        super().__init__(partition.diameters[depth], next(partition.places))
        self._partition = partition
        self._depth = depth
        self._a, self._b = a, b
        self._f_a = self._f_b = _INF
        self._reach = reach
        #: The thirds that `points` chose.
        self._parts: Sequence[_DiagonalBox] = ()

    @override
    def assess(self, constant: float) -> None:
        if self.value == _INF:
            self.bound, self.score = -_INF, _INF
            return
        mean, exponent = self._f_a / 2 + self._f_b / 2, self._partition.context.exponent
        if mean == _INF:
            # One end failed. The box stays in the search for as long as the other looks promising.
            self.bound = self.score = self.value - constant * self.size**exponent
            return
        self.bound = self.score = mean - constant * self._reach
        if self._partition.stretched:
            self.score = mean - constant * (self.size / 2) ** exponent

    @override
    def points(self, count: int) -> Sequence[Site]:
        """Cut breadth first. In many variables most cuts bring no new point, so they are capped."""
        points: dict[Site, None] = {}
        boxes = [self]
        for cuts, box in enumerate(boxes):
            box._parts = box._cut() if len(points) < count and cuts < 2 * count else ()
            if box._parts:
                boxes += box._parts
                middle = box._parts[1]
                points[middle._a] = points[middle._b] = None
        return list(points)

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        value_at = {self._a: self._f_a, self._b: self._f_b}
        value_at.update(zip(points, values, strict=True))
        children = []
        boxes = [self]
        for box in boxes:
            if box._parts:
                boxes += box._parts
                box._parts = ()
            else:
                children.append(box._sampled(value_at[box._a], value_at[box._b]))
        return children

    @override
    def extent(self) -> tuple[Site, Site]:
        return tuple(map(min, self._a, self._b)), tuple(map(max, self._a, self._b))

    @override
    def mean_value(self) -> float:
        mean = self._f_a / 2 + self._f_b / 2
        return mean if mean < _INF else self.value

    def _sampled(self, f_a: float, f_b: float) -> "_DiagonalBox":
        self._f_a, self._f_b, self.value = f_a, f_b, min(f_a, f_b)
        self.slope = self._partition.context.slope(self._a, f_a, self._b, f_b, self.size)
        return self

    def _cut(self) -> Sequence["_DiagonalBox"]:
        partition, a, b = self._partition, self._a, self._b
        # If float64 cannot cut this side, no bound can improve. A heuristic tries the next.
        for depth in range(self._depth, self._depth + (len(a) if partition.stretched else 1)):
            axis = partition.axes[depth]
            partition.extend(depth + 1)
            if cuts := _cuts(a[axis], b[axis]):
                break
        else:
            return ()
        near, far = cuts
        sides = [abs(x - y) for x, y in zip(a, b, strict=True)]
        sides[axis] = max(abs(near - a[axis]), abs(far - near), abs(b[axis] - far))
        reach = partition.reach(sides)
        u, v = (*a[:axis], far, *a[axis + 1 :]), (*b[:axis], near, *b[axis + 1 :])
        return [
            _DiagonalBox(partition, depth + 1, *ends, reach) for ends in ((a, v), (u, v), (u, b))
        ]


def _cuts(start: float, end: float) -> tuple[float, float] | None:
    """The points a third and two thirds of the way, or None if float64 has no room for them.

    Along an axis, each coordinate arises as a cut of exactly one side, and that side is cut into
    the same floats from either end. So a vertex is the same floats however it is reached.
    """
    third = (end - start) / 3
    near, far = start + third, end - third
    return (near, far) if start < near < far < end or end < far < near < start else None


class _UnsampledDiagonal(_DiagonalBox):
    """The whole domain, before the ends of its diagonal are sampled."""

    __slots__ = ()

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[Site]:
        return [self._a, self._b, *super().points(count - 2)]

    @override
    def _sampled(self, f_a: float, f_b: float) -> _DiagonalBox:
        return _DiagonalBox(self._partition, 0, self._a, self._b, self._reach)._sampled(f_a, f_b)
