"""An evolution strategy that learns the shape of a basin from ranks alone.

This is the matrix adaptation of Beyer & Sendhoff (2017), with rates like those of CMA-ES, mirrored
samples, and negative weights on the worse half. It needs no matrix decomposition.
"""

import math

import numpy as np

from holderopt.framework.contracts import Array

from ._incumbent import Incumbent, Stage

#: A generation is hopeless if its best lies this many times its range of values above the record.
_HOPE = 3
_MOST_FLAT_GENERATIONS = 4
_WIDEST_SPREAD = 0.5


def random_source() -> np.random.RandomState:
    """The stream of this legacy generator is frozen, so a journal replays under a later numpy."""
    return np.random.RandomState(0)


def least_population(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


def evolve(
    incumbent: Incumbent,
    random: np.random.RandomState,
    spread: float,
    narrowest: float,
    population: int,
) -> Stage[None]:
    """Search around the incumbent until the spread falls to `narrowest`, or progress ends."""
    origin, dimension = incumbent.x, len(incumbent.x)
    in_cube = (origin - incumbent.low) / incumbent.sides
    narrowest = max(narrowest, float(incumbent.grain().min()))
    cloud = _Cloud(dimension, population, spread)
    lowest_median, stalled, flat = math.inf, 0, 0
    while stalled < 10 + 30 * dimension / population and flat < _MOST_FLAT_GENERATIONS:
        steps = _reflected(cloud.sample(random), in_cube)
        values = yield from incumbent.evaluate(incumbent.moved(origin, steps))
        order = sorted(range(population), key=values.__getitem__)
        least, median, most = (values[order[rank]] for rank in (0, population // 2, -1))
        stalled = 0 if median < lowest_median else stalled + 1
        lowest_median = min(lowest_median, median)
        if not most - least > 2 * math.ulp(least):
            # Look past the edge of a plateau, or back inside the region where f is finite.
            flat += 1
            cloud.spread *= 2 if least < math.inf else 0.25
            continue
        if not incumbent.holds_record and least - _HOPE * (most - least) > incumbent.context.best:
            return
        cloud.adapt(order)
        if cloud.spread < narrowest:
            return


def _reflected(steps: Array, in_cube: Array) -> Array:
    """Fold steps back at the faces, which keeps them apart where clipping would pile them up."""
    reached = in_cube + steps
    if reached.min() >= 0 and reached.max() <= 1:
        return steps
    outside = (reached < 0) | (reached > 1)
    return np.where(outside, 1 - np.abs(reached % 2 - 1) - in_cube, steps)


class _Cloud:
    """A normal distribution of steps: `mean + spread * normal @ shape`."""

    def __init__(self, n: int, population: int, spread: float) -> None:
        self.spread = spread
        self._mean = np.zeros(n)
        self._shape = np.eye(n)
        self._path = np.zeros(n)
        self._normal = np.zeros((population, n))
        self._parents = parents = population // 2
        self._weights = weights = math.log((population + 1) / 2) - np.log(np.arange(population) + 1)
        weights /= weights[:parents].sum()
        self._mass = mass = 1 / float(weights[:parents] @ weights[:parents])
        self._path_rate = (mass + 2) / (n + mass + 5)
        self._rank_one = 2 / ((n + 1.3) ** 2 + mass)
        self._rank_mu = min(
            1 - self._rank_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass)
        )
        weights[parents:] *= min(1, (1 / self._rank_mu - 1) / n) / -weights[parents:].sum()
        self._keep = 1 - (self._rank_one + self._rank_mu * float(weights.sum())) / 2

    def sample(self, random: np.random.RandomState) -> Array:
        population, n = self._normal.shape
        half = random.standard_normal((population - self._parents, n))
        self._normal = np.concatenate([half, -half[: self._parents]])
        return np.asarray(self._mean + self.spread * (self._normal @ self._shape))

    def adapt(self, order: list[int]) -> None:
        """Learn from the last sample, whose rows are ranked best first."""
        parents, rate, shape = self._parents, self._path_rate, self._shape
        normal, weights = self._normal[order], self._weights.copy()
        n = normal.shape[1]
        drift = weights[:parents] @ normal[:parents]
        self._mean += self.spread * (drift @ shape)
        self._path = path = (1 - rate) * self._path + (
            self._mass * rate * (2 - rate)
        ) ** 0.5 * drift
        # At a fixed length, no bad sample can turn the shape inside out.
        weights[parents:] *= n / np.square(normal[parents:]).sum(axis=1)
        shape = (
            self._keep * shape
            + self._rank_one / 2 * path[:, None] * (path @ shape)
            + (normal.T * (self._rank_mu / 2 * weights)) @ (normal @ shape)
        )
        size = float(np.abs(shape).max())
        self._shape = shape / size
        growth = math.exp(min(0.35 * rate * (float(path @ path) / n - 1), 1))
        self.spread = min(self.spread * size * growth, _WIDEST_SPREAD)
