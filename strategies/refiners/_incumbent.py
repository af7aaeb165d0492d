"""The state that the stages of a search in a box hand on to each other."""

import math
from collections.abc import Generator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from holderopt.framework.contracts import EPS, Array, Context, Site

_Outcome = TypeVar("_Outcome")
#: A part of a search: it yields points, is sent their values, and returns something.
Stage = Generator[Sequence[Site], Sequence[float], _Outcome]


def length(vector: Array) -> float:
    """The Euclidean norm, without overflow or underflow."""
    return math.hypot(*vector.tolist())


class Incumbent:
    """The lowest trial of one search. Steps are measured in shares of the box's sides."""

    def __init__(self, context: Context, point: Site, value: float) -> None:
        self.context = context
        self.low, self.high = np.array(context.low), np.array(context.high)
        self.sides = self.high - self.low
        self.x = np.array(point)
        self.value = value
        self.trials = 0

    @property
    def holds_record(self) -> bool:
        return self.value <= self.context.best

    @property
    def noise(self) -> float:
        """Differences of f up to this may be rounding."""
        return 2 * EPS * abs(self.value)

    def distance(self, point: ArrayLike) -> float:
        return length((np.asarray(point) - self.x) / self.sides)

    def grain(self) -> Array:
        """The least step along each axis that is worth taking."""
        return np.asarray(np.maximum(np.spacing(np.abs(self.x)) / self.sides, EPS / 8))

    def moved(self, origin: Array, steps: Array) -> Array:
        """The points at these steps from `origin`, held within the box."""
        with np.errstate(over="ignore"):
            return np.asarray(np.fmin(np.fmax(origin + steps * self.sides, self.low), self.high))

    def evaluate(self, points: Array) -> Stage[Sequence[float]]:
        """Ask for the rows of `points` at once, and move to the lowest if it is lower."""
        values = yield list(map(tuple, points.tolist()))
        self.trials += len(values)
        if (least := min(values)) < self.value:
            self.x, self.value = points[values.index(least)], least
        return values
