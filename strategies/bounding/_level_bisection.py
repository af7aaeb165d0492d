"""The level bisection of Abaffy & Galántai, for any exponent."""

import math
from collections.abc import Sequence

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    ROUND_UP,
    BoundingRule,
    Cell,
    Context,
    Settled,
    check_flag,
    checked,
    evenly_between,
    reach,
    step_towards,
)

from ._failures import around_failure

Sample = tuple[float, float]


@attrs.frozen
class LevelBisection(BoundingRule):
    """Picks a level between a piece's bound and a value, and sweeps the piece from the right.

    Each step is as long as proves f to stay above the level. A sweep that leaves the piece raises
    its bound to the level; one that comes within `tol / 4` of the level has found a lower value.

    Attributes:
        halving: Halve each piece before it is swept, and drop what a sweep has cleared (their
            Algorithm 2). Without it every sweep crosses the whole interval (Algorithm 1).
    """

    halving: bool = attrs.field(default=True, validator=checked(check_flag))

    discards = True
    needs_tol = True

    @override
    def root(self, context: Context) -> Cell:
        return _Opening(self, context, context.low[0], (context.high[0], math.inf), -math.inf)


class _Bounded(Cell):
    """An interval with a sampled right end and a proved bound, between two sweeps."""

    __slots__ = ("_context", "_end", "_rule")

    def __init__(
        self, rule: LevelBisection, context: Context, left: float, end: Sample, bound: float
    ) -> None:
        super().__init__(end[0] - left, left, end[1])
        self.bound = self.score = bound
        self._rule = rule
        self._context = context
        self._end = end

    @override
    def assess(self, constant: float) -> None:
        """The bound comes from the sweeps so far."""

    @override
    def points(self, count: int) -> Sequence[float]:
        return evenly_between(self.place, self._end[0], count)

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        if math.inf in values:
            return around_failure(self._context, *self.extent())
        samples = [*zip(points, values, strict=True), self._end]
        if len(samples) > 2:
            return self._sweep_parts(self.place, samples, self.bound)
        self._compare(*samples)
        return self._then(self._start_sweep(self.place, samples[0], self.bound), self._end)

    @override
    def extent(self) -> tuple[float, float]:
        return self.place, self._end[0]

    def _sweep_parts(self, left: float, ends: Sequence[Sample], bound: float) -> list[Cell]:
        """Start a sweep on each of the parts that have these right ends."""
        children = []
        for end in ends:
            self._compare(end, ends[-1])
            children += self._start_sweep(left, end, bound)
            left = end[0]
        return children

    def _then(self, left_half: list[Cell], end: Sample | None) -> list[Cell]:
        """Sweep the right half, which ends at `end`, once the sweep of the left one is over.

        Searching either half before both are swept can cost a great deal where f is flat.
        """
        if end is None:
            return left_half
        if isinstance(sweep := left_half[0], _Sweep):
            sweep.following, sweep.size = end, end[0] - sweep.place
            return left_half
        return left_half + self._start_sweep(left_half[-1].extent()[1], end, self.bound)

    def _start_sweep(self, left: float, end: Sample, bound: float) -> list[Cell]:
        return self._advance(left, end, bound, self._level_above(bound, end), end)

    def _level_above(self, bound: float, end: Sample) -> float:
        return bound / 2 + (end[1] if self._rule.halving else self._context.best) / 2

    def _advance(
        self, left: float, end: Sample, bound: float, level: float, last: Sample
    ) -> list[Cell]:
        """Carry a sweep on from its last sample, up to the next point it needs."""
        rule, context = self._rule, self._context
        assert context.tol is not None
        while bound < context.best - context.tol and bound < level:
            x, value = last
            # Without halving, any trial at the level answers the sweep's question.
            if (value if rule.halving else context.best) - level > context.tol / 4:
                distance = reach(value - level, self.constant, context.exponent)
                if distance < x - left:
                    return [
                        _Sweep(self, left, end, bound, level, last, step_towards(x, distance, left))
                    ]
                if rule.halving:
                    return [_Bounded(rule, context, left, end, level)]
                bound = level
            elif rule.halving:
                cleared = [Settled(x, end[0], level)] if x < end[0] else []
                return [_Bounded(rule, context, left, last, bound), *cleared]
            elif level == self._level_above(bound, end):
                break  # float64 has no level left between the bound and the record.
            level, last = self._level_above(bound, end), end
        return [Settled(left, end[0], bound)]

    def _compare(self, a: Sample, b: Sample) -> None:
        self._context.slope(*a, *b, abs(a[0] - b[0]))


class _Opening(_Bounded):
    """The whole interval, whose two ends give the first bound."""

    __slots__ = ()

    @override
    def points(self, count: int) -> Sequence[float]:
        left, right = self.extent()
        return [left, *evenly_between(left, right, count - 2), right]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        if math.inf in values:
            return around_failure(self._context, *self.extent())
        samples = list(zip(points, values, strict=True))
        self._compare(samples[0], samples[-1])
        # The mean of the two cones is lowest in the middle.
        depth = self.constant * ROUND_UP * (self.size / 2) ** self._context.exponent
        bound = values[0] / 2 + values[-1] / 2 - depth
        if self._rule.halving and len(samples) == 2:
            return [_Bounded(self._rule, self._context, self.place, samples[-1], bound)]
        return self._sweep_parts(self.place, samples[1:], bound)


class _Sweep(_Bounded):
    """A sweep in progress, which has proved f to reach its level to the right of `_next`."""

    __slots__ = ("_last", "_level", "_next", "following")

    def __init__(
        self,
        parent: _Bounded,
        left: float,
        end: Sample,
        bound: float,
        level: float,
        last: Sample,
        next_point: float,
    ) -> None:
        super().__init__(parent._rule, parent._context, left, end, bound)
        self._level = level
        self._last = last
        self._next = next_point
        #: The right end of the other half, while that waits for its turn.
        self.following: Sample | None = None

    @override
    def points(self, count: int) -> Sequence[float]:
        if self._next == self._last[0]:
            return ()
        return [*evenly_between(self.place, self._next, count - 1), self._next]

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        if math.inf in values:
            return around_failure(self._context, *self.extent())
        *ahead, last = zip(points, values, strict=True)
        self._compare(last, self._last)
        left = ahead[-1][0] if ahead else self.place
        onward = self._advance(left, self._end, self.bound, self._level, last)
        return self._sweep_parts(self.place, ahead, self.bound) + self._then(onward, self.following)

    @override
    def extent(self) -> tuple[float, float]:
        return self.place, (self.following or self._end)[0]
