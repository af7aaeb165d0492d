"""Strongin's index scheme: constraints without a penalty."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import InputError
from holderopt.framework.contracts import (
    Array,
    BoundingRule,
    Cell,
    Component,
    ConstraintHandler,
    Context,
    Handling,
    IntervalRule,
    Point,
    SelectionRule,
    check_real,
    checked,
    evenly_between,
)

_INF = math.inf
#: The index of a feasible trial, above that of any constraint, and of one that gave no number.
_FEASIBLE, _FAILED = _INF, -1


def _check_reserves(name: str, value: Any) -> float | tuple[float, ...]:
    if isinstance(value, list | tuple) or np.ndim(value) == 1:
        return tuple(check_real(name, item, least=0) for item in value)
    return check_real(name, value, least=0)


@attrs.frozen
class IndexScheme(ConstraintHandler):
    """Judges each trial by the first constraint that it violates, or by f. A heuristic.

    That function is the trial's index (Strongin & Sergeyev 2000). Each index has a constant of its
    own, so that no scale of f or of a constraint matters. Later constraints and f may be undefined
    where an earlier one is violated. It takes an `IntervalRule`, on one variable or along a curve.

    Attributes:
        constraint_reliability: A constraint's constant is this times the steepest slope between
            trials of its index. That of f comes from the solver's estimator.
        reserves: A margin in the units of the constraints, one for all their values or one for
            each. The search gives up sooner where a constraint cannot fall that far below 0.
        adaptive_reserve: A margin that needs no units: this share of the most that a constraint
            could change across the domain, at the steepest slope between trials of its index.
            The larger of the two margins counts.
    """

    constraint_reliability: float = attrs.field(default=2.0, validator=checked(check_real, least=1))
    reserves: float | tuple[float, ...] = attrs.field(
        default=0.0, validator=checked(_check_reserves)
    )
    adaptive_reserve: float = attrs.field(default=0.0, validator=checked(check_real, least=0))

    @override
    def conflict(self, other: Component) -> str | None:
        if isinstance(other, BoundingRule) and not isinstance(other, IntervalRule):
            return "the scheme needs an IntervalRule, such as Information, with a reducer on a box"
        if isinstance(other, SelectionRule) and not other.lowest_first:
            return "the scheme's scores can only be taken lowest first; use LowestBound"
        return None

    @override
    def start(self, context: Context) -> Handling:
        return _Indices(self, context)


class _Trial(NamedTuple):
    """`value` is that of the function which `rank`, the trial's index, names."""

    point: float
    rank: float
    value: float


def _classified(value: float, constraints: Array) -> tuple[float, float]:
    violated = np.flatnonzero(constraints > 0)
    index: float = _FEASIBLE
    if len(violated):
        index, value = int(violated[0]), float(constraints[violated[0]])
    return index if value < _INF else _FAILED, value


class _Indices(Handling):
    def __init__(self, settings: IndexScheme, context: Context) -> None:
        self.context = context
        self._settings = settings
        length = context.high[0] - context.low[0]
        self._reserve_per_slope: float = settings.adaptive_reserve * length**context.exponent
        #: The highest index reached, and its least value.
        self._top: tuple[float, float] = _FAILED, _INF
        #: For each index, its trials from left to right, and the steepest slope between them.
        self._trials: dict[float, list[_Trial]] = defaultdict(list)
        self._steepest: dict[float, float] = defaultdict(float)

    @override
    def merit(self, value: float, constraints: Array) -> float:
        reserves = self._settings.reserves
        if isinstance(reserves, tuple) and len(reserves) != len(constraints):
            raise InputError(
                f"IndexScheme has {len(reserves)} reserves, but the constraints give "
                f"{len(constraints)} values. An equality gives two"
            )
        index, value = _classified(value, constraints)
        if (index, -value) > (self._top[0], -self._top[1]):
            self._top = index, value
            self.context.revise_all()
        return value if index == _FEASIBLE else _INF

    @override
    def root(self, rule: BoundingRule, context: Context) -> Cell:
        return _IndexedInterval(self, rule.root(context), ())

    def noted(self, point: float) -> _Trial:
        """Classify a new end of an interval, and learn the slopes that it shows."""
        if (outcome := self.context.outcome(point)) is None:
            return _Trial(point, _FAILED, _INF)
        trial = _Trial(point, *_classified(outcome.value, outcome.constraints))
        alike = self._trials[trial.rank]
        alike.insert(bisect_left(alike, trial), trial)
        slope = max(self.slope(trial, -1), self.slope(trial, 1))
        if trial.rank != _FEASIBLE and slope > self._steepest[trial.rank]:
            self._steepest[trial.rank] = slope
            self.context.revise_all()
        return trial

    def slope(self, trial: _Trial, side: int) -> float:
        """That to the next trial of the same index, on the left (-1) or on the right (1)."""
        alike = self._trials[trial.rank]
        if not 0 <= (at := bisect_left(alike, trial) + side) < len(alike):
            return 0.0
        (a, _, f_a), (b, _, f_b) = trial, alike[at]
        return self.context.slope(a, f_a, b, f_b, abs(a - b))

    def constant(self, index: float) -> float:
        """That of a constraint."""
        return self._settings.constraint_reliability * self._steepest[index]

    def target(self, index: float) -> float:
        """How low the function of this index must fall for a trial to be an advance."""
        if index == self._top[0]:
            return self._top[1]
        reserves = self._settings.reserves
        fixed = reserves[int(index)] if isinstance(reserves, tuple) else reserves
        return -max(fixed, self._reserve_per_slope * self._steepest[index])


class _IndexedInterval(Cell):
    """Wraps a cell of the rule, which is given the value of each end's own index.

    The end of higher index leads. The score is the published characteristic over -4: the height
    above the leader's target that the interval may reach, divided by the leader's constant.
    """

    __slots__ = ("_ends", "_inner", "_leader", "_mixed", "_scheme", "after", "before")

    def __init__(self, scheme: _Indices, inner: Cell, ends: Sequence[_Trial]) -> None:
        super().__init__(inner.size, inner.place)
        self._scheme, self._inner, self._ends = scheme, inner, ends
        self._leader = max(ends, key=lambda end: (end.rank, -end.value), default=None)
        self._mixed = bool(ends) and ends[0].rank != ends[1].rank
        self.before: _IndexedInterval | None = None
        self.after: _IndexedInterval | None = None
        # The estimator learns the slopes of f alone, across infeasible stretches too.
        if self._leader is not None and self._leader.rank == _FEASIBLE:
            self.value = self._leader.value
            self.slope = scheme.slope(self._leader, 1 if self._leader is ends[0] else -1)

    @override
    def assess(self, constant: float) -> None:
        if self._leader is None:
            return
        scheme, (_, index, lowest) = self._scheme, self._leader
        if index != _FEASIBLE:
            constant = scheme.constant(index)
        if not self._mixed:
            self._inner.assess(constant)
        width = self.size**scheme.context.exponent
        if index == _FAILED or (not constant and lowest > scheme.target(index)):
            # No slope is known by which it could reach the target, so it is seldom visited.
            self.score = _INF
        elif not constant:
            self.score = -width / (2 if self._mixed else 4)
        elif self._mixed:
            self.score = (lowest - scheme.target(index)) / constant - width / 2
        else:
            self.score = (self._inner.score - scheme.target(index)) / constant

    @override
    def points(self, count: int) -> Sequence[Point]:
        return evenly_between(*self.extent(), count) if self._mixed else self._inner.points(count)

    @override
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence[Cell]:
        new = [self._scheme.noted(point) for point in points]
        inner = self._inner.split(points, [trial.value for trial in new])
        ends = pairwise(sorted([*self._ends, *new]))
        children = [_IndexedInterval(self._scheme, *each) for each in zip(inner, ends, strict=True)]
        for before, after in pairwise([self.before, *children, self.after]):
            if before is not None:
                before.after = after
            if after is not None:
                after.before = before
        self.before = self.after = None
        return children

    @override
    def extent(self) -> tuple[Point, Point]:
        return self._inner.extent()

    @override
    def neighbours(self) -> Iterable[Cell]:
        return [cell for cell in (self.before, self.after) if cell is not None]
