"""The intervals between adjacent trials, kept beside a rule that drops parts of the domain."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any

from typing_extensions import override

from ....contracts import (
    BoundingRule,
    Cell,
    Context,
    Estimate,
    Interval,
    IntervalRule,
    Point,
    Site,
    evenly_between,
    reach,
)
from ._openings import Spot
from ._overlay import overlay

#: A cell that spans more intervals takes its constant from about this many of them.
_MOST_READ = 8
_LEFT, _RIGHT = attrgetter("left"), attrgetter("right")


class TrialChain(Estimate):
    """Shows an estimator the intervals, which have slopes and neighbours under any rule.

    A cell of the rule gets the largest constant of the intervals that it meets.
    """

    def __init__(self, start: Callable[[Context], Estimate], context: Context) -> None:
        self._context = context
        self._intervals: list[Interval] = []
        self._handed_over: set[Interval] = set()
        self._estimate = start(overlay(context, cells=lambda: self._intervals))
        self._own_probes = self._estimate.probes()
        self._whole = _Halving().root(context)
        self._estimate.update(None, [self._whole])

    @override
    def probes(self) -> Sequence[Site]:
        return [*self._own_probes, *((point,) for point in self._whole.points(1))]

    @override
    def calibrate(self, probes: Sequence[Point], values: Sequence[float]) -> None:
        if own := len(self._own_probes):
            self._estimate.calibrate(probes[:own], values[:own])
        ends = [point for (point,) in probes[own:]]
        self._replace(0, self._whole, self._whole.split(ends, values[own:]))

    @override
    def constant(self, cell: Cell) -> float:
        first, last = self._span(*cell.extent())
        met = self._intervals[first : last : 1 + (last - first) // _MOST_READ]
        # The rules divide by it.
        return max([math.ulp(0.0), *map(self._estimate.constant, met)])

    def note(self, point: float, value: float) -> None:
        """Learn of a trial."""
        at = bisect_right(self._intervals, point, key=_LEFT) - 1
        if at >= 0 and (interval := self._intervals[at]).left < point < interval.right:
            self._replace(at, interval, interval.split([point], [value]))

    def reopen(
        self, rule: BoundingRule, level: float, searched: Iterable[tuple[float, float]]
    ) -> list[Cell]:
        """New cells for the intervals in which f may fall below `level`, and no search is open."""
        taken = {at for extent in searched for at in range(*self._span(*extent))}
        cells: list[Cell] = []
        for at, interval in enumerate(self._intervals):
            if at in taken or not (room := self._room_below(interval, level)):
                continue
            if interval not in self._handed_over:
                self._handed_over.add(interval)
                part = overlay(self._context, low=room[:1], high=room[1:], known=(), starts=())
                cells.append(rule.root(part))
            elif evenly_between(*room, 1):
                # The rule gave it up without a trial, and would do so again.
                cells.append(Spot(*room))
        return cells

    def widest(self) -> Cell | None:
        """A cell that samples the widest interval."""
        interval = max(self._intervals, key=attrgetter("size"), default=None)
        return None if interval is None else Spot(*interval.extent())

    def _room_below(self, interval: Interval, level: float) -> tuple[float, float] | None:
        """The part of the interval that the cones of its ends do not keep above the level."""
        if math.inf in (interval.f_left, interval.f_right):
            return None
        if not (constant := self._estimate.constant(interval)):
            return None
        exponent = self._context.exponent
        left = interval.left + reach(interval.f_left - level, constant, exponent)
        right = interval.right - reach(interval.f_right - level, constant, exponent)
        return (left, right) if left < right else None

    def _span(self, left: float, right: float) -> tuple[int, int]:
        """The range of the intervals that this stretch meets in more than an end."""
        first = bisect_right(self._intervals, left, key=_RIGHT)
        return first, max(first + 1, bisect_left(self._intervals, right, key=_LEFT))

    def _replace(self, at: int, parent: Cell, children: Any) -> None:
        self._intervals[at : at + 1] = children
        self._estimate.update(parent, children)
        for child in children:
            child.constant = self._estimate.constant(child)
            child.assess(child.constant)


class _Halving(IntervalRule):
    @override
    def point(self, cell: Interval, constant: float, exponent: float) -> float:
        return cell.left + cell.size / 2
