"""Intervals with two sampled ends, and the rule that only has to choose a point in them."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, ClassVar

from typing_extensions import override

from .._errors import ContractError
from ._array_form import ArrayForm
from ._bounding import BoundingRule, Cell
from ._component import promise_holds
from ._context import Context
from ._interval_arrays import IntervalArrays
from ._numeric import ROUND_UP, Point, evenly_between

_INF = math.inf
#: The edge of a region where trials fail is located to this share of the domain.
_EDGE_RESOLUTION = 1e-10


class IntervalRule(BoundingRule):
    """A rule for intervals with two sampled ends. A subclass supplies `point` and nothing else.

    The left end's cone bounds f from there up to the point, and the right end's bounds it beyond.
    Both are lowest at the point, so the lower of the two there is the cell's bound. That is sound
    wherever the point lies.
    """

    #: `point` also works on many cells at once, which allows array rounds. The cell then has only
    #: `left`, `right`, `f_left`, `f_right`, `size` and `slope`, as arrays. Some of its slopes may
    #: reach the constant, and the points for those are ignored.
    vectorized: ClassVar[bool] = False
    tracks_neighbours = True

    @override
    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.vectorized = promise_holds(cls, "vectorized", {"point", "score", "root"})

    @abstractmethod
    def point(self, cell: "Interval", constant: float, exponent: float) -> float:
        """Return the point of `cell` to sample next, between `cell.left` and `cell.right`.

        Called whenever the cell is assessed. It may assume that `cell.f_left` and `cell.f_right`
        are finite and that `cell.slope < constant`. A point on an end is replaced by the middle.
        """

    def score(self, cell: "Interval", constant: float, exponent: float) -> float:
        """Return the number by which the cell is selected, lowest first: by default its bound.

        Called after `point`, under the same assumptions but for the slope. A score is a guess
        that steers the search; certificates rest on the bound alone.
        """
        return cell.bound

    @override
    def unused(self, solver: Any) -> dict[str, str]:
        if solver.selection.ignores_scores and type(self).score is not IntervalRule.score:
            return {"score": f"{type(solver.selection).__name__} reads no scores"}
        return {}

    @override
    def root(self, context: Context) -> Cell:
        return self.cell(context, context.low[0], context.high[0])

    def cell(self, context: Context, left: float, right: float) -> Cell:
        """Return a cell that samples both ends of `[left, right]` and goes on by this rule."""
        return _UnsampledInterval(self, context, left, right)

    @override
    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        return IntervalArrays(self.point, context, constant) if self.vectorized else None


class Interval(Cell):
    """The cell of an `IntervalRule`.

    Attributes:
        left, right: The ends.
        f_left, f_right: The values there; infinite for a failed trial.
        before, after: The adjacent intervals, or None at an end of the domain.
    """

    __slots__ = ("_maker", "_point", "after", "before", "f_left", "f_right", "left", "right")

    _maker: "_UnsampledInterval"
    _point: float
    left: float
    right: float
    f_left: float
    f_right: float
    before: "Interval | None"
    after: "Interval | None"

    @override
    def assess(self, constant: float) -> None:
        f_left = self.f_left
        f_right = self.f_right
        maker = self._maker
        exponent = maker.exponent
        if f_left == _INF or f_right == _INF:
            self._assess_beside_failure(constant, exponent)
            return
        left = self.left
        right = self.right
        if self.slope < constant:
            point = maker.point(self, constant, exponent)
            if not (type(point) is float and left <= point <= right):
                point = self._clamp(point)
        else:
            point = left if f_left < f_right else right
        self._point = point
        depth = constant * ROUND_UP
        if point > left:
            f_left -= depth * (point - left) ** exponent
        if point < right:
            f_right -= depth * (right - point) ** exponent
        self.bound = self.score = f_left if f_left < f_right else f_right
        if maker.has_own_score:
            self.score = maker.rule.score(self, constant, exponent)

    def _assess_beside_failure(self, constant: float, exponent: float) -> None:
        """Halve the interval, for as long as its finite end makes it look promising."""
        self._point = self.left + self.size * (0.5 - self._maker.off_centre)
        self.score = _INF
        self.bound = -_INF
        if self.value < _INF and self.size > _EDGE_RESOLUTION * self._maker.size:
            self.bound = self.score = self.value - constant * self.size**exponent / 2**exponent

    def _clamp(self, point: Any) -> float:
        """Move a point that rounding put just outside the cell back in. Refuse any other."""
        margin = 1e-9 * self.size + 4 * math.ulp(max(abs(self.left), abs(self.right)))
        if point is None or not self.left - margin <= point <= self.right + margin:
            raise ContractError(
                f"{self._maker.rule!r} chose the point {point}, outside its cell "
                f"[{self.left}, {self.right}]"
            )
        return min(max(float(point), self.left), self.right)

    @override
    def points(self, count: int) -> Sequence[float]:
        left, point, right = self.left, self._point, self.right
        if not left < point < right:
            point = left + self.size / 2
            if not left < point < right:
                return ()
        if count == 1:
            return (point,)
        on_left = round((count - 1) * (point - left) / self.size)
        on_right = count - 1 - on_left
        return [
            point,
            *evenly_between(left, point, on_left),
            *evenly_between(point, right, on_right),
        ]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence["Interval"]:
        maker = self._maker
        children: Sequence[Interval]
        if len(points) == 1:
            point, value = points[0], values[0]
            first = _interval(maker, self.left, point, self.f_left, value)
            last = _interval(maker, point, self.right, value, self.f_right)
            first.after, last.before = last, first
            children = first, last
        else:
            children = maker.split(
                [self.left, self.right, *points], [self.f_left, self.f_right, *values]
            )
            first, last = children[0], children[-1]
        if (before := self.before) is not None:
            first.before, before.after = before, first
        if (after := self.after) is not None:
            last.after, after.before = after, last
        # A stale queue entry may outlive this cell; it should not keep the neighbours alive too.
        self.before = self.after = None
        return children

    @override
    def extent(self) -> tuple[float, float]:
        return self.left, self.right

    @override
    def neighbours(self) -> Iterable["Interval"]:
        before, after = self.before, self.after
        if before is None:
            return () if after is None else (after,)
        return (before,) if after is None else (before, after)


_new = object.__new__


def _interval(
    maker: "_UnsampledInterval", left: float, right: float, f_left: float, f_right: float
) -> Interval:
    """Build an interval. This runs twice a trial, so it skips the slower `__init__`."""
    cell = _new(Interval)
    cell._maker = maker
    cell.left = cell.place = left
    cell.right = right
    cell.f_left = f_left
    cell.f_right = f_right
    cell.size = size = right - left
    if f_left < f_right:
        cell.value = f_left
        slope = (f_right - f_left) / size**maker.exponent
    else:
        cell.value = f_right
        slope = (f_left - f_right) / size**maker.exponent
    if not slope < maker.steepest:
        slope = maker.context.slope(left, f_left, right, f_right, size)
    cell.slope = slope
    cell.waiting = False
    cell.before = cell.after = None
    return cell


class _UnsampledInterval(Cell):
    """An interval whose ends are still to be sampled. Its descendants share its rule."""

    __slots__ = (
        "_extent",
        "context",
        "exponent",
        "has_own_score",
        "off_centre",
        "point",
        "rule",
        "steepest",
    )

    def __init__(self, rule: IntervalRule, context: Context, left: float, right: float) -> None:
        super().__init__(right - left, left)
        self.rule = rule
        self.context = context
        self.point = rule.point
        self.exponent = context.exponent
        self.steepest = context.constant or _INF
        self.has_own_score = type(rule).score is not IntervalRule.score
        # Only the engine's context along a fine curve has this.
        self.off_centre: float = getattr(context, "off_centre", 0.0)
        self._extent = left, right

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet, so the bound stays at minus infinity."""

    @override
    def points(self, count: int) -> Sequence[float]:
        left, right = self._extent
        known = [point for point in self.context.known if left < point < right]
        inside = evenly_between(left, right - self.size * self.off_centre, count - 2)
        return list(dict.fromkeys([left, right, *known, *inside]))

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Interval]:
        samples = sorted(zip(points, values, strict=True))
        chain = [_interval(self, a, b, f_a, f_b) for (a, f_a), (b, f_b) in pairwise(samples)]
        for before, after in pairwise(chain):
            before.after, after.before = after, before
        return chain

    @override
    def extent(self) -> tuple[Point, Point]:
        return self._extent
