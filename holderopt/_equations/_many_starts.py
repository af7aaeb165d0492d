"""A heuristic for a system that is not traced: Newton's method from many starts."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from holderopt.framework._answers import or_nan
from holderopt.framework._constraints import Constraint, constraint_array
from holderopt.framework.contracts import EPS, Array

from ._from_graph._newton_steps import scaled_step, to_digits
from ._limits import Limits
from ._residuals import Residuals
from ._results import RootResult, SystemResult, undecided

MAY_MISS = "This search is a heuristic, which may miss some solutions. prove=True finds them all."
_BUDGET = 100_000
#: The search ends once it has made so many starts, and so many times those up to its last find.
_LEAST_STARTS, _PATIENCE = 100, 4
_MOST_STEPS = 120
_LENGTHS = 1.0, 0.5, 0.2, 0.05, 0.005
#: A residual is small within this share of its terms, which are estimated from the slopes.
_SMALL, _TINY = 1e-10, 1e-280
#: A difference steps by this share of a variable, or of its side where that is lost in rounding.
_STEP = 1e-7
#: Two solutions are compared by their residuals between them if they are this close in every side.
_CLOSE = 1e-3
_MOST_ON_A_CURVE = 8
#: The rounding of a slope or a step, as a share of it.
_NOISE = 1e3 * EPS


class _Spent(Exception):
    """A limit is reached."""


class _Solution(NamedTuple):
    """A point at which the residuals are small.

    Attributes:
        sizes: Those of each equation's terms.
        exact: Every residual is zero, and none seems to have underflowed.
    """

    x: Array
    norm: float
    sizes: Array
    singular: bool
    exact: bool


class ManyStarts:
    """One search. A trial is a call of all the functions at one point.

    Attributes:
        cut_short: The start of a sentence on the limit that ended the search, if one did.
    """

    def __init__(self, residuals: Residuals, tol: float | None, limits: Limits) -> None:
        limits.refuse_boxes()
        self._residuals, self._tol, self._limits = residuals, tol, limits
        self._box = np.array(residuals.domain.box).T
        self._widths = self._box[1] - self._box[0]
        self.nfev, self.cut_short = 0, ""
        self._best = self._widths * math.nan, math.inf

    def every_solution(self) -> list[RootResult]:
        found = sorted(self._solutions(), key=lambda one: to_digits(one.x, 6).tolist())
        return list(map(self._entry, found))

    def first_solution(self) -> SystemResult:
        found = next(self._solutions(), None)
        answer = self.nothing() if found is None else self._entry(found)
        x, residual = self._best if found is None else (found.x, found.norm)
        return SystemResult(
            verdict=answer.verdict,
            x=self._residuals.as_given(x),
            residual=residual,
            lower_bound=0.0,
            constant=None,
            exponent=None,
            nfev=self.nfev,
            message=answer.message,
        )

    def nothing(self) -> RootResult:
        message = f"{self.cut_short}. " * bool(self.cut_short) + f"No solution is found. {MAY_MISS}"
        return undecided(self._residuals.domain.bounds, message, self.nfev)

    def _solutions(self) -> Iterator[_Solution]:
        """Each new one, as it is found."""
        known: list[_Solution] = []
        last = 0
        with suppress(_Spent):
            for count, start in enumerate(self._starts()):
                if count >= max(_LEAST_STARTS, _PATIENCE * last):
                    return
                if (found := self._descend(start)) is None:
                    continue
                # A curve has no end of new points.
                if found.singular and sum(one.singular for one in known) == _MOST_ON_A_CURVE:
                    continue
                if self._is_feasible(found.x) and not any(self._same(found, one) for one in known):
                    known.append(found)
                    last = count
                    yield found

    def _entry(self, found: _Solution) -> RootResult:
        small = "within tol" if self._tol else "negligible beside their terms"
        message = f"The residuals at x are {'zero' if found.exact else small}."
        if found.singular:
            message += " It may be a multiple root, or lie on a curve of them."
        return RootResult(
            verdict="root" if found.exact else "near-root",
            x=self._residuals.as_given(found.x),
            residual=found.norm,
            bracket=self._residuals.as_bounds(np.stack([found.x, found.x])),
            nfev=self.nfev,
            message=message,
        )

    def _starts(self) -> Iterator[Array]:
        """Some are on a log scale around 0, since bounds are often far too wide.

        Some have variables at 0, since a solution such as an extinct species draws few others.
        """
        random, centre = np.random.default_rng(0), np.clip(0, *self._box)
        while True:
            yield self._box[0] + self._widths * random.random(len(centre))
            point = self._box[0] + self._widths * random.random(len(centre))
            yield centre + (point - centre) * 10 ** (-8 * random.random() ** 2)
            yield np.where(random.random(len(centre)) < 0.5, centre, point)

    def _descend(self, x: Array) -> _Solution | None:
        """Damped steps, to a solution if they reach one."""
        values = self._at(x)
        for left in reversed(range(_MOST_STEPS)):
            if not np.isfinite(values).all():
                return None
            slopes = self._slopes(x, values)
            step, rank = scaled_step(slopes, values, self._widths)
            # Rounding in the step would move a variable off 0, where its equation is solved.
            shares = abs(step) / np.maximum(self._widths, _TINY)
            step = np.where((x == 0) & (shares < _NOISE * shares.max()), 0.0, step)
            weights = 1 / (abs(slopes) @ (abs(x) + np.minimum(abs(step), self._widths)) + 1e-300)
            # Towards a multiple root the steps only creep, so the last point is judged too.
            better = self._better(x, step, values, weights) if left and values.any() else None
            if better is None or (abs(values) <= EPS * abs(slopes) @ abs(x)).all():
                return self._judge(x, values, slopes, rank)
            x, values = better
        return None

    def _judge(self, x: Array, values: Array, slopes: Array, rank: int) -> _Solution | None:
        norm, sizes = math.hypot(*values), self._sizes(x, values)
        # An equation that has underflowed is zero too, but has no slope.
        sloped = bool((abs(slopes).max(axis=1) > _TINY).all())
        negligible = sloped and (abs(values) <= _SMALL * sizes).all()
        if not (norm <= self._tol if self._tol else negligible):
            return None
        singular = rank < np.count_nonzero(self._widths)
        return _Solution(x, norm, sizes, bool(singular), exact=sloped and not norm)

    def _better(
        self, x: Array, step: Array, values: Array, weights: Array
    ) -> tuple[Array, Array] | None:
        # A solution at exactly 0 is one that the steps would only approach.
        fading = (abs(x + step) < 0.75 * abs(x)) & (abs(x) < _STEP * self._widths)
        tries = [(np.where(fading, 0.0, x + step), EPS)] if fading.any() else []
        for point, gain in tries + [(x + length * step, 0.99) for length in _LENGTHS]:
            there = self._at(point := point.clip(*self._box))
            with np.errstate(all="ignore"):
                if math.hypot(*there * weights) < gain * math.hypot(*values * weights):
                    return point, there
        return None

    def _slopes(self, x: Array, values: Array) -> Array:
        slopes = np.zeros((len(values), len(x)))
        coarse = np.minimum(_STEP * np.maximum(self._widths, abs(x)), self._widths / 2)
        for axis in np.flatnonzero(coarse).tolist():
            slopes[:, axis] = self._difference(x, values, axis, coarse[axis])
        noise = _NOISE * (abs(slopes) @ abs(x) + abs(values))
        for axis in np.flatnonzero((x != 0) & (abs(x) < _CLOSE * self._widths)).tolist():
            fine = self._difference(x, values, axis, step := _STEP * abs(x[axis]))
            slopes[:, axis] = np.where(abs(fine) * step > noise, fine, slopes[:, axis])
        return slopes

    def _sizes(self, x: Array, values: Array) -> Array:
        """Of each equation's terms. The steps are wide, since a double root has no slope."""
        steps = np.minimum(_CLOSE * abs(x), self._widths / 2)
        slopes = (self._difference(x, values, at, steps[at]) * x[at] for at in steps.nonzero()[0])
        return np.asarray(sum(map(abs, slopes), 0 * values))

    def _difference(self, x: Array, values: Array, axis: int, step: float) -> Array:
        moved = x.copy()
        moved[axis] += step if x[axis] + step <= self._box[1, axis] else -step
        with np.errstate(all="ignore"):
            slopes = (self._at(moved) - values) / (moved[axis] - x[axis])
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _same(self, one: _Solution, other: _Solution) -> bool:
        x, y, sizes = one.x, other.x, np.maximum(one.sizes, other.sizes)
        distances = abs(x - y)
        if (distances <= _STEP * abs(x) + EPS * self._widths * _STEP).all():
            return True
        if (distances > _CLOSE * self._widths).any():
            return False
        between = abs(self._at(x + 0.4 * (y - x)))
        return bool((between <= (self._tol or 10 * _SMALL * sizes)).all())

    def _is_feasible(self, x: Array) -> bool:
        """Whether the inequalities hold. The equalities are among the residuals."""
        each = (self._constraint(one, x) for one in self._residuals.domain.constraints)
        return all((((low <= v) & (v <= high)) | (low == high)).all() for v, low, high in each)

    def _constraint(self, one: Constraint, x: Array) -> tuple[Array, Array, Array]:
        """Its values, and their lower and upper ends."""
        assert one.function is not None
        values = constraint_array(or_nan(one.function, self._residuals.as_given(x), *one.args))
        if np.isnan(values).any():
            # A function that fails gives one NaN, however many values it has otherwise.
            values = np.full(len(one.ends()), math.nan)
        low, high = np.array(one.ends(values.size)).T
        return values.ravel(), low, high

    def _at(self, x: Array) -> Array:
        if self.nfev >= (self._limits.max_evals or _BUDGET) or self._limits.out_of_time:
            self.cut_short = self._limits.reached
            raise _Spent
        self.nfev += 1
        values = self._residuals(x)
        for one in self._residuals.domain.constraints:
            if one.has_equality:
                given, low, high = self._constraint(one, x)
                values = np.append(values, (given - low)[(low == high) | np.isnan(given)])
        values = np.array([math.nan]) if np.isnan(values).any() else values
        if (norm := math.hypot(*values)) < self._best[1]:
            self._best = x, norm
        return values
