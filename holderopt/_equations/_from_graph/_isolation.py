"""Divide an interval, and drop the stretches on which enclosures keep g away from zero."""

import math
from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import BoundingRule, Cell, Context
from holderopt.framework._deadline import check_time
from holderopt.framework.contracts import EPS, Array

from .._stretches import COARSEST
from ._enclosed import EnclosedFunction, Mask, Survey, is_noise, signs
from ._terms import Terms

#: Enclosing this many stretches at once costs hardly more than one.
_PIECES = 16
#: A value within this many widths of its enclosure from zero is not worth a closer look.
_NOISE = 4
#: Roots share an entry unless g rises this many widths between them.
_PARTING = 16
#: With no `tol`, g counts as flat within this multiple of its noise: about 1e-6 of its terms.
_FLAT = 1e8


@attrs.frozen(order=True)
class Suspect:
    """A stretch that may hold a root.

    Attributes:
        open: Dividing it further may tell more.
        regular: g is proved to be continuous on it.
    """

    low: float
    high: float
    open: bool = True
    regular: bool = False


def are_joined(g: EnclosedFunction, first: Suspect, second: Suspect) -> bool:
    """Whether nothing but rounding parts a stretch from the next one to its right."""
    if second.low - first.high <= 4 * math.ulp(second.low):
        return True
    between = first.high + (second.low - first.high) * np.array([0.2, 0.4871, 0.9])
    values, _ = g.on(between, between)
    return bool(np.isfinite(values).all() and is_noise(values, _PARTING).all())


@attrs.define
class Isolation:
    """The state of one search. Every root lies in one of the `suspects` at every moment.

    Attributes:
        budget: The most stretches to enclose, of which `spent` have been.
        start: "left" or "right" to stop at the root nearest to that end, or None to find all.
        low, high: The interval. Once the nearest root is isolated, it ends soon after that.
    """

    g: EnclosedFunction
    terms: Terms
    low: float
    high: float
    tol: float | None
    budget: int
    start: str | None
    spent: int = 0
    suspects: set[Suspect] = attrs.Factory(set)
    _nearest: Suspect | None = None
    _over: bool = False
    _turns: Counter[int] = attrs.Factory(Counter)

    @property
    def finest(self) -> float:
        """Floats are dense near 0, where only a sign change is followed below this width."""
        return EPS * EPS * min(self.high - self.low, 1)

    def divide(self, parent: Suspect) -> list[tuple[Suspect, float]] | None:
        """Replace a suspect by its pieces, and return the open ones with their scores.

        None says that the search is over.
        """
        check_time()
        if not self._over:
            self._stop_if_beyond_the_nearest(parent)
        if self._over or self.spent == self.budget:
            return None
        points = _cuts(parent.low, parent.high, min(_PIECES, self.budget - self.spent))
        self.spent += len(points) - 1
        survey = self.g.survey(points)
        settled = self._settled(points, survey)
        self.suspects.discard(parent)
        children = []
        for at in np.flatnonzero(survey.gaps[0] <= survey.gaps[1]):
            low, high = survey.gaps[:, at].tolist()
            child = Suspect(low, high, not settled[at], bool(survey.continuous[at]))
            self.suspects.add(child)
            if child.open:
                children.append((child, self._score(child, survey.monotone[at])))
            elif self.start and self._may_be_the_answer(child, survey.most[at]):
                nearer = min if self.start == "left" else max
                self._nearest = nearer(child, self._nearest or child)
        return children

    def _may_be_the_answer(self, suspect: Suspect, most: float) -> bool:
        if self.tol:
            return suspect.regular or most <= self.tol
        ends = np.array([[suspect.low], [suspect.high]])
        small = suspect.regular and most <= self.terms.most_rounding(ends[0])[0]
        return small and not any(map(self.terms.underflow, ends))

    def _stop_if_beyond_the_nearest(self, suspect: Suspect) -> None:
        first, second = sorted([self._nearest or suspect, suspect])
        if (first if self.start == "left" else second) is suspect:
            return
        self._nearest, self._over = suspect, not are_joined(self.g, first, second)
        if self._over and self.start == "left":
            self.high, self.suspects = (
                suspect.low,
                {s for s in self.suspects if s.low < suspect.low},
            )
        elif self._over:
            self.low = suspect.high
            self.suspects = {s for s in self.suspects if s.high > suspect.high}

    def _score(self, suspect: Suspect, monotone: bool) -> float:
        if self.start:
            return suspect.low if self.start == "left" else -suspect.high
        if monotone:
            return 0
        # The parts of the interval take turns, so that none can use up the others' budget.
        part = int((suspect.low - self.low) / (self.high - self.low) / COARSEST)
        self._turns[part] += 1
        return self._turns[part]

    def _settled(self, points: Array, survey: Survey) -> Mask:
        """The stretches of which float64 can tell no more."""
        left, right, width = points[:-1], points[1:], self.high - self.low
        unchanged = (survey.gaps == [left, right]).all(axis=0)
        indivisible = unchanged & (np.nextafter(left, math.inf) >= right)
        sign, noisy = signs(survey.values), is_noise(survey.values, _NOISE)
        crosses = survey.continuous & (sign[:-1] * sign[1:] < 0)
        tiny = ~crosses & (right - left < self.finest)
        with np.errstate(over="ignore"):
            noise = 2 * _NOISE * (survey.values[1] - survey.values[0])
            noise = np.minimum(noise[:-1], noise[1:])
            tol = self.tol or np.nan_to_num(_FLAT * noise, posinf=0)
        narrow = right - left <= COARSEST * width
        flat = np.where(
            narrow,
            survey.most <= np.maximum(noise, tol),
            (survey.most <= noise) & (noise <= tol),
        )
        return np.asarray(indivisible | tiny | (flat & noisy[:-1] & noisy[1:]))


def _cuts(low: float, high: float, pieces: int) -> Array:
    points = np.linspace(low, high, pieces + 1).clip(low, high)
    if low < 0 < high and pieces > 1:
        # Poles, kinks and the edges of domains are often at 0.
        points[1 + abs(points[1:-1]).argmin()] = 0.0
    return np.unique(points) if low < high else points[:2]


@attrs.frozen
class EnclosedDivision(BoundingRule):
    """Has the engine drive one isolation. Its cells make no trials, and claim no bound on g."""

    isolation: Isolation

    @override
    def root(self, context: Context) -> Cell:
        whole = Suspect(context.low[0], context.high[0])
        return _Open(self.isolation, whole, 0)


class _Open(Cell):
    def __init__(self, isolation: Isolation, suspect: Suspect, score: float) -> None:
        # With its true size, the engine would close a tiny cell that is still worth dividing.
        super().__init__(math.inf, suspect.low)
        self._isolation, self._suspect, self.score = isolation, suspect, score

    @override
    def assess(self, constant: float) -> None:
        """It takes no constant."""

    @override
    def points(self, count: int) -> Sequence[float]:
        return ()

    @override
    def extent(self) -> tuple[float, float]:
        return self._suspect.low, self._suspect.high

    @override
    def split(self, points: Sequence[float], values: Sequence[float]) -> Sequence[Cell]:
        return ()

    @override
    def split_without_trials(self) -> Sequence[Cell] | None:
        children = self._isolation.divide(self._suspect)
        return None if children is None else [_Open(self._isolation, *child) for child in children]
