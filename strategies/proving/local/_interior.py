"""A primal-dual interior-point method (after Wächter & Biegler 2006), from many starts at once."""

import math
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import Array, Flags, Model
from holderopt.framework.expressions import check_time

from ._jets import Jets
from ._projection import solved

#: The barrier at each start in turn. A high one is robust, and a low one stays near its start.
_FIRST_BARRIERS = 1e-3, 0.1, 1e-2, 1e-4
#: The shares of a step that are tried, all at once. The last is taken if none is good.
_SHARES = np.array([1, 0.5, 0.2, 0.05, 0.005])[:, None, None]
#: After the first number of steps, a growing share of slow starts is given up; at the second, all.
_PATIENCE, _MOST_STEPS = 12, 40
#: An equality is aimed at this share of `equality_tol`, on the side where f is lower.
_LEEWAY = 0.99
#: In the test for convexity no stiffness is higher, or it would drown the eigenvalue that matters.
_STIFFEST = 1e6


class _Step(NamedTuple):
    x: Array
    gaps: Array
    duals: Array
    multipliers: Array


class InteriorPoints:
    """K descents, each in units in which its variables and slopes are about 1 at the start.

    Each has gaps that stay positive, with a dual for each: to the lower bounds, to the upper ones,
    and the slacks of the inequalities.

    Attributes:
        x: Shape `(K, n)`. The points so far.
        busy: Whether each has neither converged nor failed.
    """

    def __init__(self, model: Model, x: Array, sides: Array) -> None:
        self._model, self._sides, (low, high) = model, sides, sides
        self._equal = model.limits[0, 1:, 0] > -math.inf
        self._barrier = self._first_barrier = np.resize(_FIRST_BARRIERS, (len(x), 1))
        self._scales = np.minimum(high - low, np.maximum(np.abs(x), 1))
        push = 0.1 * self._barrier * self._scales
        self.x = x.clip(low + push, high - push)
        self._jets = jets = Jets(model, self.x)
        steepest = np.abs(jets.slopes * self._scales[:, None]).max(axis=2)
        self._units = np.nan_to_num(1 / steepest, nan=1, posinf=1)
        slacks = np.fmax(-(jets.values * self._units)[:, 1:], self._barrier)
        gaps = np.hstack([(self.x - low) / self._scales, (high - self.x) / self._scales, slacks])
        self._barred = np.hstack([low < high, low < high, np.tile(~self._equal, (len(x), 1))])
        self._gaps = np.where(self._barred, gaps, 1.0)
        self._duals = self._barred * self._barrier / self._gaps
        self._slacks = slice(2 * x.shape[1], None)
        self._multipliers = self._duals[:, self._slacks]
        self._damping = np.full((len(x), 1), 1e-4)
        self.busy: Flags = (low < high).any(axis=1)

    def descend(self, accuracy: float) -> None:
        """Go on until f is about so near a local minimum, or to eight digits if nearer."""
        for turn in range(_MOST_STEPS):
            check_time()
            given_up = len(self.x) * (turn - _PATIENCE) / (_MOST_STEPS - _PATIENCE)
            if self.busy.sum() <= max(given_up, 0):
                return
            value, unit = self._jets.values[:, :1], self._units[:, :1]
            wanted = np.fmin(accuracy * unit, 1e-8 * (np.abs(value) * unit + 1))
            self._advance(np.maximum(wanted / self._gaps.shape[1], 1e-15))

    def _advance(self, least_barrier: Array) -> None:
        values, gaps, barrier = self._jets.values * self._units, self._gaps, self._barrier
        sides = self._multipliers / (np.abs(self._multipliers) + 1e-3)
        targets = _LEEWAY * self._model.limits[1, 1:, 0] * self._units[:, 1:] * sides
        residuals = values[:, 1:] + gaps[:, self._slacks] * ~self._equal - targets
        step, slope = self._newton_step(residuals)
        kept = 1 - barrier.clip(1e-4, 1e-2)
        primal = _longest(gaps, step.gaps, kept)
        dual = _longest(self._duals + ~self._barred, step.duals, kept)
        violation = np.abs(residuals).sum(axis=1, keepdims=True)
        primal = self._search(step, primal, values, targets, violation)
        duals, central = self._duals + dual * step.duals, barrier / self._gaps
        self._duals = self._barred * duals.clip(1e-8 * central, 1e8 * central)
        moved = self._multipliers + primal * step.multipliers
        self._multipliers = np.where(self._equal, moved, self._duals[:, self._slacks])
        flat = np.abs(slope) < 10 * least_barrier * gaps.shape[1]
        self.busy &= ~((barrier <= 2 * least_barrier) & flat & (violation < 1e-8))[:, 0]
        # The barrier falls fast after a step that was short, and not cut back.
        mean = (self._gaps * self._duals).sum(axis=1) / self._barred.sum(axis=1)
        rate = np.abs(step.x).max(axis=1, keepdims=True).clip(0.01, 0.2)
        rate = np.maximum(rate, (1 - np.minimum(primal, dual)) ** 2)
        self._barrier = np.fmax(np.fmin(mean[:, None] * rate, self._first_barrier), least_barrier)

    def _newton_step(self, residuals: Array) -> tuple[_Step, Array]:
        """With the gaps and their duals eliminated. Also the barrier function's slope on it."""
        scales, units, slacks, n = self._scales, self._units, self._slacks, self.x.shape[1]
        slopes = self._jets.slopes * units[..., None] * scales[:, None]
        hessian = self._jets.hessian(np.hstack([units[:, :1], self._multipliers * units[:, 1:]]))
        hessian *= scales[:, None] * scales[..., None]
        stiffness, push = self._duals / self._gaps, self._barred * self._barrier / self._gaps
        size = np.abs(hessian).sum(axis=(1, 2)) + np.abs(slopes).sum(axis=(1, 2))
        self.busy &= size + np.abs(residuals).sum(axis=1) + np.abs(stiffness).sum(axis=1) < 1e50
        hessian[~self.busy], slopes[~self.busy], stiffness[~self.busy] = 0, 0, 1
        rows, walls = slopes[:, 1:], stiffness[:, :n] + stiffness[:, n : 2 * n] + (scales == 0)
        # A little give in each row allows for redundant equalities.
        yielding = np.where(self._equal, 0, 1 / stiffness[:, slacks])
        give = yielding + 1e-4 * self._barrier + 1e-14
        shift = _convexifying(hessian, walls, rows, give) + self._damping
        matrix = np.zeros((len(rows), *[n + rows.shape[1]] * 2))
        matrix[:, :n, :n], matrix[:, n:, :n], matrix[:, :n, n:] = hessian, rows, rows.swapaxes(1, 2)
        np.einsum("kii->ki", matrix)[...] += np.hstack([walls + shift, -give])
        pull = slopes[:, 0] - push[:, :n] + push[:, n : 2 * n]
        drift = (push[:, slacks] - self._multipliers) * yielding
        right = np.hstack([pull + (self._multipliers[:, None] @ rows)[:, 0], residuals + drift])
        dx, dy = np.split(solved(matrix, -right), [n], axis=1)
        gaps = self._barred * np.hstack([dx, -dx, drift - dy * yielding])
        step = _Step(dx, gaps, push - self._duals - stiffness * gaps, dy)
        return step, (pull * dx).sum(axis=1, keepdims=True)

    def _search(
        self, step: _Step, longest: Array, values: Array, targets: Array, violation: Array
    ) -> Array:
        """Take and return the longest share that lowers the violation or the barrier function."""
        shares, (count, n), slacks = _SHARES * longest, self.x.shape, self._slacks
        points, gaps = self.x + shares * step.x * self._scales, self._gaps + shares * step.gaps
        self._jets = Jets(self._model, points.reshape(-1, n))
        found = self._jets.values.reshape(len(shares), count, -1) * self._units
        gaps[..., slacks] = np.where(self._equal, 1, np.fmax(gaps[..., slacks], -found[..., 1:]))
        after = found[..., 1:] + gaps[..., slacks] * ~self._equal - targets
        after = np.abs(after).sum(axis=2, keepdims=True)
        fall = self._barrier * np.log(gaps / self._gaps).sum(axis=2, keepdims=True)
        fall += values[:, :1] - found[..., :1]
        nearer = (after < violation * (1 - 0.1 * shares)) & (violation > 1e-9)
        lower = (fall > -1e-14) & (
            after < np.maximum(violation, np.minimum(0.1, 100 * fall)) + 1e-12
        )
        good = (np.isfinite(fall + after) & (nearer | lower))[..., 0]
        good[-1] = True
        chosen = good.argmax(axis=0), np.arange(count)
        self.busy &= np.isfinite(points[chosen]).all(axis=1)
        self.x = np.where(self.busy[:, None], points[chosen], self.x).clip(*self._sides)
        self._gaps = gaps[chosen]
        self._jets.keep(chosen[0] * count + chosen[1])
        raised, eased = np.maximum(10 * self._damping, 1e-4), self._damping / 10 + 1e-13
        self._damping = np.where(chosen[0][:, None] > 1, raised, eased)
        return np.asarray(shares[chosen])


def _convexifying(hessian: Array, walls: Array, rows: Array, give: Array) -> Array:
    """What to add to the diagonal, so that the step leads to a minimum along the constraints."""
    tested = hessian + rows.swapaxes(1, 2) @ (rows / np.maximum(give, 1 / _STIFFEST)[..., None])
    np.einsum("kii->ki", tested)[...] += np.minimum(walls, _STIFFEST)
    return np.asarray(np.maximum(-2 * np.linalg.eigvalsh(tested)[:, :1], 0))


def _longest(values: Array, steps: Array, kept: Array) -> Array:
    """The share of each step, up to 1, that takes at most this part of any positive value."""
    return np.asarray(1 / np.maximum((-steps / values).max(axis=1, keepdims=True) / kept, 1))
