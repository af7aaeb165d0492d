"""An evolution strategy that learns the shape of a basin from ranks alone.

This is the matrix adaptation of Beyer & Sendhoff (2017), with rates like those of CMA-ES, mirrored
samples, and negative weights on the worse half. It needs no matrix decomposition.
"""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._incumbent import Incumbent, Stage
from ._stages import Descent

#: A generation is hopeless if its best lies this many times its range of values above the record.
_HOPE = 3
_MOST_FLAT_GENERATIONS = 4
_WIDE_STRIDE, _WIDEST_SPREAD = 0.1, 0.5


@attrs.frozen
class Evolution(Descent):
    """Descends by the ranks of random clouds, with a fixed seed.

    It is slower than `QuasiNewton`, but converges on kinks, cusps, steps and the edge of a region
    where f fails.
    """

    @override
    def descend(self, incumbent: Incumbent) -> Stage[bool]:
        population, grain = 4 + int(3 * math.log(len(incumbent.x))), float(incumbent.grain().min())
        # The descent before may have stalled on ever shorter steps, so this starts with wider ones.
        spread = max(math.sqrt(incumbent.stride * _WIDE_STRIDE), grain)
        yield from evolve(incumbent, incumbent.random, population, spread, narrowest=grain)
        return False


def evolve(
    incumbent: Incumbent,
    random: np.random.RandomState,
    population: int,
    spread: float,
    narrowest: float,
) -> Stage[None]:
    """Generations around the incumbent, until they stall or their spread is below `narrowest`."""
    origin, n = incumbent.x, len(incumbent.x)
    cloud = _SearchDistribution(n, population, spread)
    lowest_median, stalled, flat = math.inf, 0, 0
    while stalled < 10 + 30 * n / population and flat < _MOST_FLAT_GENERATIONS:
        steps = incumbent.folded(origin, cloud.sample(random))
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
        hopeless = least - _HOPE * (most - least) > incumbent.context.best
        if hopeless and not incumbent.holds_record:
            break
        cloud.adapt(order)
        if cloud.spread < narrowest:
            break


class _SearchDistribution:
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
        pull = (self._mass * rate * (2 - rate)) ** 0.5
        self._path = path = (1 - rate) * self._path + pull * drift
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
