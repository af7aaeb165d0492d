"""Find all roots by dividing the interval, and dropping the stretches that hold none."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import attrs
from typing_extensions import override

from holderopt.framework import BoundingRule, Cell, Context

from ._stretches import COARSEST, OFF_CENTRE, Levels, Span, Stretch

#: So many equal parts of the interval take turns, so that none can use up the others' trials.
_PARTS = 1024


@attrs.frozen
class RootDivision(BoundingRule):
    """Serves a single call, and leaves in `kept` the stretches that may hold roots.

    A subclass says where g has no zero, in `gap`. Its cells claim no bound on g.
    """

    #: By their left ends.
    kept: dict[float, Stretch] = attrs.field(factory=dict, kw_only=True)

    @abstractmethod
    def gap(self, stretch: Stretch, constant: float, exponent: float) -> Span | None:
        """Return the part of the stretch that may hold a root, or None if there is none."""

    @abstractmethod
    def small(self, x: Sequence[float], g: Sequence[float]) -> Sequence[float]:
        """For each stretch between the first trials, the residual that counts as zero in it."""

    def first_points(self, low: float, high: float) -> Sequence[float]:
        """The first trials, from left to right and with both ends."""
        return low, high

    @override
    def root(self, context: Context) -> Cell:
        return _Whole(self, context)


@attrs.frozen
class ProvedDivision(RootDivision):
    """Drops what the cones of a given constant keep away from zero."""

    levels: Levels

    @override
    def gap(self, stretch: Stretch, constant: float, exponent: float) -> Span | None:
        # Floats are finer near 0, and so is what counts as zero.
        stretch.small = self.levels.small(max(-stretch.left, stretch.right))
        return stretch.beyond_cones(constant, exponent, self.levels.allowance)

    @override
    def small(self, x: Sequence[float], g: Sequence[float]) -> Sequence[float]:
        return [self.levels.tol] * (len(x) - 1)


class _Whole(Cell):
    """The interval before its first trials. Its descendants share what it holds."""

    def __init__(self, rule: RootDivision, context: Context) -> None:
        low, high = context.low[0], context.high[0]
        super().__init__(high - low, low)
        self.rule = rule
        self.context = context
        self.turns: Counter[int] = Counter()
        rule.kept[low] = Stretch(low, high, math.nan, math.nan, 0.0, open=True)

    @override
    def assess(self, constant: float) -> None:
        """Nothing is known yet."""

    @override
    def points(self, count: int) -> Sequence[float]:
        return self.rule.first_points(*self.extent())

    @override
    def extent(self) -> tuple[float, float]:
        return self.context.low[0], self.context.high[0]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        pairs = zip(
            pairwise(points), pairwise(values), self.rule.small(points, values), strict=True
        )
        stretches = [Stretch(*x, *g, small) for x, g, small in pairs]
        slopes = list(map(self.slope_of, stretches))
        return [
            _StretchCell(self, stretch, max(slopes[max(at - 1, 0) : at + 2]), 0)
            for at, stretch in enumerate(stretches)
        ]

    def slope_of(self, s: Stretch) -> float:
        return self.context.slope(s.left, s.g_left, s.right, s.g_right, s.right - s.left)


class _StretchCell(Cell):
    """A stretch as a cell. Its slope is its own or that of a stretch beside it, if steeper."""

    __slots__ = ("_depth", "_point", "_stretch", "_whole")

    def __init__(self, whole: _Whole, stretch: Stretch, slope: float, depth: int) -> None:
        super().__init__(stretch.right - stretch.left, stretch.left, slope=slope)
        self._whole = whole
        self._stretch = stretch
        self._depth = depth
        self._point: float | None = None

    @override
    def assess(self, constant: float) -> None:
        whole, stretch = self._whole, self._stretch
        if (gap := whole.rule.gap(stretch, constant, whole.context.exponent)) is None:
            whole.rule.kept.pop(stretch.left, None)
        else:
            self._point = self._next_point(*gap)
            stretch.open = self._point is not None
            # A sign change is a fact, which no guessed constant may cut off.
            stretch.gap = self.extent() if stretch.crosses else gap
            whole.rule.kept[stretch.left] = stretch
        if self._point is None:
            # This has the engine close the cell.
            self.bound = self.score = math.inf
        elif stretch.crosses:
            self.score = 0
        else:
            part = int((self._point - whole.place) / whole.size * _PARTS)
            self.score = whole.turns[part] = whole.turns[part] + 1

    def _next_point(self, low: float, high: float) -> float | None:
        stretch, width = self._stretch, self._whole.size
        if stretch.crosses:
            return stretch.inside(stretch.towards_crossing(self._depth), width)
        featureless = stretch.flat or stretch.residual == math.inf
        if low >= high or (featureless and self.size <= COARSEST * width):
            return None
        return stretch.inside(low + (high - low) * OFF_CENTRE, width)

    @override
    def points(self, count: int) -> Sequence[float]:
        return () if self._point is None else (self._point,)

    @override
    def extent(self) -> tuple[float, float]:
        return self._stretch.left, self._stretch.right

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        halves = self._stretch.halves(points[0], values[0])
        slope = max(map(self._whole.slope_of, halves))
        return [_StretchCell(self._whole, half, slope, self._depth + 1) for half in halves]
