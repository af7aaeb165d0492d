"""Searches that look past the basin of the record, for rugged functions and many variables."""

import math

from typing_extensions import override

from holderopt.framework.contracts import Context

from ._axis_search import scan_axis
from ._box_descent import descend_box
from ._evolution import evolve, least_population, random_source
from ._incumbent import Incumbent, Stage
from ._multistart import Descend, Multistart

#: The trials before the first restart.
_QUIET_START = 250
#: A scan with this many dips shows the function to be rugged.
_RUGGED_DIPS = 6
#: The first spread of an evolution, in alternate rounds.
_SPREADS = 0.2, 0.05
#: Points this close, as a share of each side, count as one basin and are left to a descent.
_BASIN = 1e-3
#: The trials to wait for each one that a restart spent in vain.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 16.0


class Restarts(Multistart):
    """When no descent is waiting, scans each axis through the record, and then evolves from it.

    After each restart comes a pause in proportion to its cost: none if it found a better basin, a
    short one where the global search is weak, and otherwise a long one.
    """

    def __init__(self, descend: Descend, context: Context) -> None:
        super().__init__(descend, context, on_interval=False)
        self._random = random_source()
        self._due: float = _QUIET_START
        self._restarts = 0
        self._dips = 0
        self._failed_rounds = 0

    @override
    def _find_work(self) -> None:
        if self._starts:
            super()._find_work()
        context = self._context
        if self._observed + self._asked >= self._due and not self._ready and context.best_point:
            self._due = math.inf
            self._launch(self._restart(), self._sample(context.best_point, context.best), 0.0)

    def _restart(self) -> Stage[None]:
        context, dimension = self._context, len(self._sides)
        incumbent = Incumbent(context, context.best_point, context.best)
        origin, record = incumbent.x, incumbent.value
        rounds, axis = divmod(self._restarts, dimension + 1)
        self._restarts += 1
        if axis < dimension:
            dips = yield from scan_axis(incumbent, axis, self._random.random_sample())
            self._dips = max(dips, self._dips if axis else 0)
        else:
            self._failed_rounds += 1
            # Forgetting the record lets the search end in another basin, even one that looks worse.
            incumbent.value = math.inf
            population = least_population(dimension) * min(2 + rounds, 20)
            yield from evolve(incumbent, self._random, _SPREADS[rounds % 2], _BASIN, population)
        elsewhere = incumbent.distance(origin) > _BASIN
        # Between scans, a descent could slide back along the axes that are already put right.
        if axis >= dimension - 1 and (elsewhere or incumbent.value < record):
            yield from descend_box(incumbent, _BASIN, abs(record - incumbent.value))
        self._due = self._observed + self._asked
        if incumbent.value < record and incumbent.distance(origin) > _BASIN:
            self._failed_rounds = 0
        else:
            self._due += self._pause() * incumbent.trials

    def _pause(self) -> float:
        pause = _SHORTEST_PAUSE
        if self._dips < _RUGGED_DIPS:
            # From about 10 variables on, a partition of the box sees too little to deserve more.
            pause = max(pause, (10 / len(self._sides)) ** 3)
        return min(math.ldexp(pause, min(self._failed_rounds, 20)), _LONGEST_PAUSE)
