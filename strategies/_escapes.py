"""Searches that look past the basin of the record, for rugged functions and many variables."""

import math

from holderopt.framework import Context

from ._axis_search import scan_axis
from ._box_descent import descend_box
from ._descents import Descend, Descents
from ._evolution import evolve, least_population, random_source
from ._walk import Stage, Walk

#: The trials before the first escape.
_QUIET_START = 250
#: A scan with this many dips shows the function to be rugged.
_RUGGED_DIPS = 6
#: The first spread of an evolution, in alternate rounds.
_SPREADS = 0.2, 0.05
#: Points this close, as a share of each side, count as one basin and are left to a descent.
_BASIN = 1e-3
#: The trials to wait for each one that an escape spent in vain.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 16.0


class Escapes(Descents):
    """When no descent is waiting, scans each axis through the record, and then evolves from it.

    After each escape comes a pause in proportion to its cost: none if it found a better basin, a
    short one where the global search is weak, and otherwise a long one.
    """

    def __init__(self, descend: Descend, context: Context) -> None:
        super().__init__(descend, context, on_interval=False)
        self._random = random_source()
        self._due: float = _QUIET_START
        self._escapes = 0
        self._dips = 0
        self._failed_rounds = 0

    def _find_work(self) -> None:
        if self._starts:
            super()._find_work()
        context = self._context
        if self._observed + self._asked >= self._due and not self._ready and context.best_point:
            self._due = math.inf
            self._launch(self._escape(), self._sample(context.best_point, context.best), 0.0)

    def _escape(self) -> Stage[None]:
        context, dimension = self._context, len(self._sides)
        walk = Walk(context, context.best_point, context.best)
        origin, record = walk.x, walk.value
        rounds, axis = divmod(self._escapes, dimension + 1)
        self._escapes += 1
        if axis < dimension:
            dips = yield from scan_axis(walk, axis, self._random.random_sample())
            self._dips = max(dips, self._dips if axis else 0)
        else:
            self._failed_rounds += 1
            # Forgetting the record lets the walk end in another basin, even one that looks worse.
            walk.value = math.inf
            population = least_population(dimension) * min(2 + rounds, 20)
            yield from evolve(walk, self._random, _SPREADS[rounds % 2], _BASIN, population)
        elsewhere = walk.distance(origin) > _BASIN
        # Between scans, a descent could slide back along the axes that are already put right.
        if axis >= dimension - 1 and (elsewhere or walk.value < record):
            yield from descend_box(walk, _BASIN, abs(record - walk.value))
        self._due = self._observed + self._asked
        if walk.value < record and walk.distance(origin) > _BASIN:
            self._failed_rounds = 0
        else:
            self._due += self._pause() * walk.trials

    def _pause(self) -> float:
        pause = _SHORTEST_PAUSE
        if self._dips < _RUGGED_DIPS:
            # From about 10 variables on, a partition of the box sees too little to deserve more.
            pause = max(pause, (10 / len(self._sides)) ** 3)
        return min(math.ldexp(pause, min(self._failed_rounds, 20)), _LONGEST_PAUSE)
