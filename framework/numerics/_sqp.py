"""Sequential quadratic programming within a box (Han 1977, Powell 1978)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Any

import numpy as np

from ..contracts import EPS, Array
from ._quadratic import least_quadratic
from ._quasi_newton import backtrack, damped_bfgs

_MOST_HALVINGS = 10
#: The steps aim this far inside each constraint, as a share of the size of its terms.
_MARGIN = 256 * EPS
#: A stalled descent has converged if its step promised at most this share of the steepest slope.
_STALLED = 1e-9
#: A point is far outside if its linearised constraints are this share of the box away.
_FAR = 0.01
#: The squares of larger slopes could overflow.
_HUGE = 1e150
#: A function is rescaled if its slope is beyond 2 to this power, or below the inverse of that.
_EXTREME = 100


class Sqp(ABC):
    """One descent. A subclass says how values and slopes are had, and may yield trials to do so.

    The values of a point are f and then each g, which must be at most 0. A variable whose `low`
    and `high` are equal stays as it is. Overflow is allowed for, so silence numpy while it runs.

    Attributes:
        best: The lowest point that it has stood on and that is safely feasible, or None.
        first_step: The first step goes about this share of the box down the slope.
    """

    first_step = 0.2

    def __init__(self, low: Array, high: Array, accuracy: float) -> None:
        self.low, self.high = low, high
        self.free = low < high
        self.best: Array | None = None
        self._accuracy = accuracy
        self._lowest = math.inf
        #: Each value is divided by its entry.
        self._units = np.ones(1)

    @abstractmethod
    def values(self, x: Array) -> Generator[Any, Any, Array]:
        """Return f and then each g at x, which is within the box.

        Called for each point of a line search. A value that is not finite shortens the step.
        Whatever it yields goes to the caller of `descend`, and it is sent the reply.
        """

    @abstractmethod
    def slopes(self, x: Array, values: Array) -> Generator[Any, Any, Array]:
        """Return the slopes at x, with a row for each value and a column for each free variable.

        Called before each step, with the `values` at x, which are finite. A slope that is not
        finite ends the descent. It may yield, as `values` does.
        """

    def is_hopeless(self, value: float, gain: float) -> bool:
        """Whether to give up at this value of f, where the next step promises this gain."""
        return False

    def descend(self, x: Array, values: Array) -> Generator[Any, Any, bool]:
        """Descend from x, which has these values. Return whether it reached a feasible minimum."""
        sides = (self.high - self.low)[self.free]
        weights = np.zeros(len(values) - 1)
        hessian, earlier, steepest = None, None, 0.0
        for _ in range(40 + 15 * len(sides) if len(sides) else 0):
            if not np.isfinite(values).all():
                break
            slopes = (yield from self.slopes(x, values * self._units)) * sides
            if earlier is None:
                self._units = _units(slopes)
                values = values / self._units
            slopes, unit = slopes / self._units[:, None], self._units[0]
            if not (np.abs(slopes) < _HUGE).all():
                break
            margins = _MARGIN * (np.abs(slopes[1:] / sides) @ np.abs(x[self.free]))
            steepest = max(steepest, float(np.linalg.norm(slopes[0])))
            self._note(x, values, margins)
            excess, found = values[1:] + margins, None
            if hessian is not None and earlier is not None:
                hessian = damped_bfgs(hessian, earlier[0], earlier[1] @ slopes - earlier[2])
                found = self._step(x, hessian, slopes, excess, sides)
            if found is None:
                hessian = np.eye(len(sides)) * (
                    (np.linalg.norm(slopes[0]) or 1.0) / self.first_step
                )
                if (found := self._step(x, hessian, slopes, excess, sides)) is None:
                    break
            step, multipliers = found
            weights = np.maximum(1.5 * multipliers, (weights + 1.5 * multipliers) / 2)
            after = np.maximum(excess + slopes[1:] @ step, 0)
            gain = weights @ (np.maximum(excess, 0) - after) - slopes[0] @ step
            inside = (values[1:] <= -margins / 4).all()
            if inside and gain <= max(self._accuracy / unit, 4 * EPS * abs(values[0])):
                return True
            if earlier is not None and self.is_hopeless(values[0] * unit, gain * unit):
                break
            moved = yield from self._along(x, step * sides, values, gain, weights, margins, slopes)
            if moved is None:
                return bool(inside and gain <= _STALLED * steepest)
            factors = np.r_[1.0, multipliers]
            earlier = (moved[0] - x)[self.free] / sides, factors, factors @ slopes
            x, values = moved
            self._note(x, values, margins)
        return False

    def _note(self, x: Array, values: Array, margins: Array) -> None:
        if values[0] < self._lowest and (values[1:] <= -margins / 4).all():
            self.best, self._lowest = x, values[0]

    def _step(
        self, x: Array, hessian: Array, slopes: Array, excess: Array, sides: Array
    ) -> tuple[Array, Array] | None:
        """The step and its multipliers. If it cannot mend all violations, it mends a share."""
        rows = np.vstack([slopes[1:], np.eye(len(sides)), -np.eye(len(sides))])
        walls = np.r_[(self.high - x)[self.free] / sides, (x - self.low)[self.free] / sides]
        for share in (1, 0.5, 0.1, 0.01, 0):
            room = np.r_[np.where(excess > 0, -share * excess, -excess), walls]
            try:
                found = least_quadratic(hessian, slopes[0], rows, room)
            except np.linalg.LinAlgError:
                return None
            if found is not None and np.isfinite(found[0]).all():
                return found[0], found[1][: len(excess)]
        return None

    def _along(
        self,
        x: Array,
        move: Array,
        values: Array,
        gain: float,
        weights: Array,
        margins: Array,
        slopes: Array,
    ) -> Generator[Any, Any, tuple[Array, Array] | None]:
        """Shorten the move until f and the weighted violations together fall.

        Far outside, the weights may be much too small, and it is enough to come nearer.
        """
        steepness = np.linalg.norm(slopes[1:], axis=1) + 1 / _HUGE

        def outside(at: Array) -> float:
            return float((at[1:].clip(0, _HUGE) / steepness).max(initial=0))

        def merit(at: Array) -> float:
            return float(at[0] + weights @ np.maximum(at[1:] + margins, 0))

        share, start = 1.0, merit(values)
        for _ in range(_MOST_HALVINGS):
            point = x.copy()
            point[self.free] += share * move
            if ((point := point.clip(self.low, self.high)) == x).all():
                break
            found = (yield from self.values(point)) / self._units
            rise = merit(found) - start if np.isfinite(found).all() else math.inf
            # The last steps into the feasible set gain less than f's rounding.
            if rise <= 4 * EPS * abs(start):
                return point, found
            if rise < math.inf and max(2 * outside(found), _FAR) < outside(values):
                return point, found
            share *= backtrack(rise, gain * share)
        return None


def _units(slopes: Array) -> Array:
    """For each row, 1 or else the power of 2 that keeps the squares of its slopes in range."""
    exponents = np.frexp(np.abs(slopes).max(axis=1))[1]
    return np.asarray(np.ldexp(1.0, np.where(np.abs(exponents) > _EXTREME, exponents - 1, 0)))
