"""The state that the stages of a search in a box hand on to each other."""

import math
from collections.abc import Generator, Sequence
from functools import cached_property
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from holderopt.framework.contracts import EPS, Array, Context, Site

_Outcome = TypeVar("_Outcome")
#: A part of a search: it yields lists of points, is sent their values, and returns something.
Stage: TypeAlias = Generator[Sequence[Site], Sequence[float], _Outcome]


def length(vector: Array) -> float:
    """The Euclidean norm, without overflow or underflow."""
    return math.hypot(*vector.tolist())


class Incumbent:
    """The lowest trial of one local search. Steps are measured in shares of the box's sides.

    Attributes:
        context: The run's.
        x, value: Where the search stands. `evaluate` moves it to any lower trial.
        stride: The length of a sensible next step. A stage leaves its own for the next stage.
        low, high, sides: The box.
        whole: Marks the whole variables.
        trials: How many trials the search has made.
    """

    def __init__(
        self, context: Context, point: Site, value: float, stride: float, seed: int = 0
    ) -> None:
        self.context = context
        self.low, self.high = np.array(context.low), np.array(context.high)
        self.sides = self.high - self.low
        self.whole = np.array(context.integer)
        self.x = np.array(point)
        self.value = value
        self.stride = stride
        self.trials = 0
        self._seed = seed

    @cached_property
    def random(self) -> np.random.RandomState:
        """Seeded numbers. This generator's stream is frozen, so any numpy repeats a run."""
        return np.random.RandomState(self._seed)

    @property
    def holds_record(self) -> bool:
        """Whether no trial of the run is lower."""
        return self.value <= self.context.best

    @property
    def noise(self) -> float:
        """Differences of f up to this may be float64's rounding."""
        return 2 * EPS * abs(self.value)

    def distance(self, point: ArrayLike) -> float:
        """How far the point is from `x`, in shares of the sides."""
        return length((np.asarray(point) - self.x) / self.sides)

    def grain(self) -> Array:
        """The least step along each axis that is worth taking."""
        grain = np.maximum(np.spacing(np.abs(self.x)) / self.sides, EPS / 8)
        if (whole := self.whole).any():
            grain[whole] = np.exp(-(self.x * self.context.logarithmic)[whole]) / self.sides[whole]
        return np.asarray(grain)

    def moved(self, origin: Array, steps: Array) -> Array:
        """The points at these steps from `origin`, held within the box."""
        with np.errstate(over="ignore"):
            return np.asarray(np.fmin(np.fmax(origin + steps * self.sides, self.low), self.high))

    def folded(self, origin: Array, steps: Array) -> Array:
        """The steps, mirrored at the faces. That keeps apart what `moved` would pile up there."""
        in_cube = (origin - self.low) / self.sides
        reached = in_cube + steps
        if reached.min() >= 0 and reached.max() <= 1:
            return steps
        outside = (reached < 0) | (reached > 1)
        return np.where(outside, 1 - np.abs(reached % 2 - 1) - in_cube, steps)

    def evaluate(self, points: Array) -> Stage[Sequence[float]]:
        """Ask for the rows of `points` at once, and move to the lowest if it is lower."""
        if not len(points):
            return []
        values = yield list(map(tuple, points.tolist()))
        self.trials += len(values)
        if (least := min(values)) < self.value:
            self.x, self.value = points[values.index(least)], least
        return values
