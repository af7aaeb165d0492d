"""A partition into boxes, each sampled at its centre."""

import math
from collections.abc import Sequence
from operator import eq

import attrs
from typing_extensions import override

from holderopt.framework.contracts import ROUND_UP, ArrayForm, BoundingRule, Cell, Context, Site

from ._box_arrays import BoxArrays
from ._box_shapes import TINY, Shapes, in_order, thirds

_INF = math.inf
_Parts = tuple["CentredBox", "CentredBox", "CentredBox"]


@attrs.frozen
class Boxes(BoundingRule):
    """Cuts a box in three across its longest side, and samples the two new centres.

    The bound is `f(centre) - constant * radius ** exponent`, which needs no curve and holds in
    any dimension. Without a given constant, sides are measured as shares of the domain's, so the
    unit of no variable matters. Beside continuous variables, a whole one is then cut only until
    its side is shorter than one step, since further cuts would repeat trials.
    """

    geometry = "box"
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        return CentredBox.root(context)

    @override
    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        return BoxArrays(context, constant)


class _Trisection(Shapes):
    """What the boxes of one run share."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.made = 0
        # A proof needs every side cut, and the engine itself ends the search of a finite domain.
        self.spares_whole = self.stretched and any(context.integer) and not all(context.integer)

    def is_settled(self, axis: int, low: float, centre: float, high: float) -> bool:
        """Whether this side holds no whole number but the one that its centre tries."""
        if not self.context.integer[axis]:
            return False
        if self.context.logarithmic[axis]:
            low, centre, high = map(math.exp, (low, centre, high))
        return max(centre - low, high - centre) < 0.5


class _Form:
    """What the three parts of one cut share.

    Attributes:
        halves: Along each axis, the farthest that a rounded face lies from a rounded centre.
        reach: The radius to the power of the exponent, rounded up.
        nominal_reach: The same in the lengths of `Shapes`, in which slopes are measured.
    """

    __slots__ = ("depth", "halves", "nominal_reach", "partition", "reach", "size")

    def __init__(self, partition: _Trisection, depth: int, halves: Sequence[float]) -> None:
        self.partition = partition
        self.depth = depth
        self.halves = tuple(halves)
        self.size = size = partition.diameters[depth]
        exponent = partition.context.exponent
        self.reach: float = (math.hypot(*halves) + TINY) ** exponent * ROUND_UP
        self.nominal_reach = (size / 2 + TINY) ** exponent if partition.stretched else self.reach


class CentredBox(Cell):
    """If its centre failed, `value` is a surrogate from a finite trial beside it, or infinite."""

    __slots__ = ("_form", "_high", "_low", "_parts", "_surrogate", "centre")

    def __init__(self, form: _Form, low: Site, centre: Site, high: Site) -> None:
        # The base class's initialiser is bypassed because this runs for every trial.
        self._form = form
        self._low = low
        self.centre = centre
        self._high = high
        self.size = form.size
        self.place = form.partition.made = form.partition.made + 1
        self.value = _INF
        self.slope = 0.0
        self.waiting = False
        #: The trial that gave the surrogate value, and the depth at which that expires.
        self._surrogate: tuple[Site, int] | None = None
        #: The thirds that `points` chose.
        self._parts: _Parts | None = None

    @classmethod
    def root(cls, context: Context) -> Cell:
        """A cell for the whole domain, whose descendants are of this class."""
        partition = _Trisection(context)
        low, centre, high = context.low, partition.centre, context.high
        halves = [max(c - a, b - c) for a, c, b in zip(low, centre, high, strict=True)]
        return _UnsampledCentre(cls(_Form(partition, 0, halves), low, centre, high))

    @override
    def assess(self, constant: float) -> None:
        if self.value == _INF:
            self.bound, self.score = -_INF, _INF
        else:
            self.bound = self.value - constant * self._form.reach
            self.score = self.value - constant * self._form.nominal_reach

    @override
    def points(self, count: int) -> Sequence[Site]:
        """Cut breadth first, so that every point of a large batch is the centre of a cell."""
        points: list[Site] = []
        boxes = [self]
        for box in boxes:
            if len(points) >= count:
                break
            box._parts = parts = box._cut()
            if parts:
                boxes += parts
                points += parts[0].centre, parts[2].centre
        return points

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        children = []
        boxes = [self]
        at = 0
        for box in boxes:
            if (parts := box._parts) is None:
                children.append(box)
            else:
                box._parts = None
                box._hand_down(parts, values[at], values[at + 1])
                boxes += parts
                at += 2
        return children

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._low, self._high

    def _cut(self) -> _Parts | None:
        partition, first = self._form.partition, self._form.depth
        # If float64 cannot cut this side, no bound can improve. A heuristic tries the next.
        for depth in range(first, first + (len(self._low) if partition.stretched else 1)):
            if depth + 1 == len(partition.axes):
                partition.extend(depth + 1)
            if parts := self._cut_across(partition.axes[depth], depth + 1):
                return parts
        return None

    def _cut_across(self, axis: int, depth: int) -> _Parts | None:
        """The thirds, as boxes of this depth. None if there is no room for them."""
        low, centre, high = self._low, self.centre, self._high
        a, c, b = low[axis], centre[axis], high[axis]
        left, first, second, right = thirds(a, c, b)
        if not in_order(left, first, c, second, right):
            return None
        if (partition := self._form.partition).spares_whole and partition.is_settled(axis, a, c, b):
            return None
        halves = list(self._form.halves)
        halves[axis] = max(left - a, first - left, c - first, second - c, right - second, b - right)
        form, box = _Form(partition, depth, halves), type(self)
        lows, centres, highs = list(low), list(centre), list(high)
        centres[axis], highs[axis] = left, first
        on_left = box(form, low, tuple(centres), tuple(highs))
        lows[axis], highs[axis] = first, second
        middle = box(form, tuple(lows), centre, tuple(highs))
        lows[axis], centres[axis] = second, right
        return on_left, middle, box(form, tuple(lows), tuple(centres), high)

    def _hand_down(self, parts: _Parts, f_left: float, f_right: float) -> None:
        left, middle, right = parts
        f_middle = self.value if self._surrogate is None else _INF
        left.value, middle.value, right.value = f_left, f_middle, f_right
        left.slope, right.slope = left._slope_to(middle), right._slope_to(middle)
        middle.slope = left.slope if left.slope > right.slope else right.slope
        if f_left == _INF or f_middle == _INF or f_right == _INF:
            self._assign_surrogates(parts)

    def _slope_to(self, middle: "CentredBox") -> float:
        partition = self._form.partition
        spacing = partition.spacings[self._form.depth - 1]
        slope = partition.context.slope
        return slope(self.centre, self.value, middle.centre, middle.value, spacing)

    def _assign_surrogates(self, parts: Sequence["CentredBox"]) -> None:
        """Keep a failed box in the search while it may straddle the edge of the failed region.

        It takes a finite neighbour's value as a surrogate. If its own parts all fail, only the
        nearest keeps that, and only until every side has been cut once.
        """
        depth = parts[0]._form.depth
        trials = [(part.value, part.centre) for part in parts]
        for at, part in enumerate(parts):
            value, source = min(trials[max(at - 1, 0) : at + 2])
            if part.value == _INF and value < _INF:
                part.value, part._surrogate = value, (source, depth + len(source))
        if self._surrogate is not None and depth < self._surrogate[1]:
            axis = [*map(eq, parts[0].centre, self.centre)].index(False)
            towards = self._surrogate[0][axis]
            nearest = min(parts, key=lambda box: abs(box.centre[axis] - towards))
            if nearest.value == _INF:
                nearest.value, nearest._surrogate = self.value, self._surrogate


class _UnsampledCentre(Cell):
    """The whole domain, before its centre is sampled."""

    __slots__ = ("_whole",)

    def __init__(self, whole: CentredBox) -> None:
        super().__init__(whole.size, 0)
        self._whole = whole

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[Site]:
        return [self._whole.centre, *self._whole.points(count - 1)]

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        self._whole.value = values[0]
        return self._whole.split(points[1:], values[1:])

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._whole.extent()
