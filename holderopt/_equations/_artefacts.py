"""Tell the roots of a black box from those that underflow and rounding make. These are guesses."""

import math
import sys

import numpy as np

from holderopt.framework import Problem, Trials
from holderopt.framework.contracts import EPS, Array

from ._limits import Limits
from ._results import RootResult
from ._rounding import evaluate
from ._stretches import COARSEST

FADES = "g is zero at x, but seemingly only because its values underflow."
_HALVINGS = 40
_MOST_TRIALS = _HALVINGS + 6
#: The last step down to zero is an underflow if it is below this share of the largest value.
_LAST_STEP = 1e-12
#: With no trials to spare, the sign is that the nearest value is below this share of the largest.
_FAR_TAIL = 1e-100
#: The teeth of rounding are narrower than this share of the interval.
_TOOTH = 1e-6
#: The shares of the size of g that make a jump, and the sides of a spike.
_JUMP, _SPIKE = 0.02, 0.25


def fades(
    problem: Problem, trials: Trials, zero: Array, room: float, limits: Limits
) -> tuple[bool, int]:
    """Whether g underflows at this zero, and the trials that it took to tell.

    An underflow is a plateau of zeros, which g reaches by a last tiny step and not along a slope.
    """
    low, high = np.array(problem.box).T
    usable = np.isfinite(trials.fun) & (trials.fun != 0)
    points, sizes = trials.x.reshape(len(usable), -1)[usable], abs(trials.fun[usable])
    if room < _MOST_TRIALS or limits.out_of_time:
        plateau = np.count_nonzero(trials.fun == 0) > 1
        nearest = sizes[abs(points - zero).max(axis=1).argsort()[:1]]
        return bool(plateau and (nearest < _FAR_TAIL * sizes.max(initial=0)).any()), 0
    cost = 0

    def size(x: Array) -> float:
        nonlocal cost
        if limits.out_of_time:
            return math.nan
        cost += 1
        return abs(evaluate(problem, x.clip(low, high)))

    if not usable.any():
        corners = np.array([low, high])
        sizes = np.nan_to_num([size(corner) for corner in corners], posinf=0)
        if not len(points := corners[sizes > 0]):
            return False, cost
    a, b = zero, points[abs(points - zero).max(axis=1).argmin()]
    towards = (b - a) / math.dist(a, b) * problem.diameter
    beside = (np.clip(a + share * towards, low, high) for share in (-COARSEST, COARSEST))
    if not any(size(x) == 0 for x in beside if (x != a).any()):
        return False, cost
    for _ in range(_HALVINGS):
        middle = a + (b - a) / 2
        a, b = (middle, b) if size(middle) == 0 else (a, middle)
    # On a slope, g would be many times larger at the second point.
    near, far = size(b), size(b + 64 * (b - a))
    return far < 2 * near and near < max(_LAST_STEP * sizes.max(), sys.float_info.min), cost


class Teeth:
    """Beside a 0/0, rounding turns g into a saw, whose teeth can cross zero or touch it.

    It takes the trials from left to right, and the size of g near each.
    """

    def __init__(self, x: Array, g: Array, sizes: Array) -> None:
        self._x, self._width = x, x[-1] - x[0]
        with np.errstate(all="ignore"):
            self._heights = abs(g) / sizes
            leaps = np.isfinite(np.diff(g)) & (abs(np.diff(g)) > _JUMP * sizes[1:])
        adjacent = np.diff(x) <= np.maximum(np.spacing(abs(x[1:])), EPS * EPS * self._width)
        zero = g == 0
        # The zero of `sign(x)` is a true one.
        lone_zero = zero & ~np.r_[False, zero[:-1]] & ~np.r_[zero[1:], False]
        changes = (np.sign(g[:-1]) != np.sign(g[1:])) & ~lone_zero[:-1] & ~lone_zero[1:]
        self._jumps = x[1:][leaps & adjacent & changes]

    def explain(self, entry: RootResult) -> bool:
        """Whether it lies beside a jump to or over zero, or is a near-root at a spike's tip."""
        if entry.verdict == "unfinished" or entry.bracket is None:
            return False
        low, high = entry.bracket
        # Near 0 in a wide interval, true roots too are within that share of each other.
        place = max(-low, high)
        radius = min(_TOOTH * min(self._width, max(place, 1)), 4 * place)
        if ((high - radius <= self._jumps) & (self._jumps <= low + radius)).any():
            return True
        start, tip, end = self._x.searchsorted([high - radius, low, low + radius])
        sides = self._heights[start:tip], self._heights[tip + 1 : end]
        tops = [side[np.isfinite(side)].max() for side in sides if np.isfinite(side).any()]
        return entry.verdict == "near-root" and min(tops, default=0) > _SPIKE
