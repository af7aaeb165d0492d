"""The refiners of release 0.1.0, frozen. Only journals of format 1 use them.

Such a journal knows an unanswered trial by its id alone, so its run must go on with exactly the
old steps. Nothing here is to be improved or copied. The tests replay samples of those journals.

What has not changed since is borrowed from today's refiners. Before changing the trials of
something that is imported here, freeze a copy of it. A journal names its refiner's class, so the
three refiners keep their names.
"""

import math
from collections.abc import Sequence
from statistics import median_low

import numpy as np
from typing_extensions import override

from holderopt import strategies
from holderopt.framework.contracts import Array, Context, Point, Refinement, Steps
from holderopt.strategies.refiners._axis_search import descend_axis, find_dips, sample_axis
from holderopt.strategies.refiners._differences import HUGE
from holderopt.strategies.refiners._evolution import evolve
from holderopt.strategies.refiners._incumbent import Incumbent, Stage, length
from holderopt.strategies.refiners._multistart import Descend, Multistart
from holderopt.strategies.refiners._quasi_newton import BfgsDescent

_INF = math.inf
_BASIN = 1e-3


class LocalSearch(strategies.LocalSearch):
    @override
    def start(self, context: Context) -> Refinement:
        return Multistart(self.descend, context, on_interval=self.geometry == "interval")


class IntervalRefiner(strategies.IntervalRefiner):
    @override
    def start(self, context: Context) -> Refinement:
        return Multistart(self.descend, context, on_interval=True, after=self.after)


class BoxRefiner(strategies.BoxRefiner):
    uses_gradient = False

    @override
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        incumbent = Incumbent(context, point, value, 0.0)
        rises = [level - value for _, level in neighbours if 0 < level - value < math.inf]
        return descend_box(
            incumbent, incumbent.distance(neighbours[0][0]) / 2, median_low(rises or [0.0])
        )

    @override
    def start(self, context: Context) -> Refinement:
        return Restarts(self.descend, context)


class Restarts(Multistart):
    def __init__(self, descend: Descend, context: Context) -> None:
        super().__init__(descend, context, on_interval=False)
        self._random = np.random.RandomState(0)
        self._due: float = 250
        self._restarts = 0
        self._dips = 0
        self._failed_rounds = 0

    @override
    def _find_work(self) -> None:
        if self._starts:
            super()._find_work()
        context = self._context
        if self.trials >= self._due and not self._ready and context.best_point:
            self._due = math.inf
            self._launch(self._restart(), self._sample(context.best_point, context.best), 0.0)

    def _restart(self) -> Stage[None]:
        context, dimension = self._context, len(self._sides)
        incumbent = Incumbent(context, context.best_point, context.best, 0.0)
        origin, record = incumbent.x, incumbent.value
        rounds, axis = divmod(self._restarts, dimension + 1)
        self._restarts += 1
        if axis < dimension:
            dips = yield from scan_axis(incumbent, axis, self._random.random_sample())
            self._dips = max(dips, self._dips if axis else 0)
        else:
            self._failed_rounds += 1
            incumbent.value = math.inf
            population = (4 + int(3 * math.log(dimension))) * min(2 + rounds, 20)
            spread, narrowest = (0.2, 0.05)[rounds % 2], max(_BASIN, float(incumbent.grain().min()))
            yield from evolve(incumbent, self._random, population, spread, narrowest)
        elsewhere = incumbent.distance(origin) > _BASIN
        if axis >= dimension - 1 and (elsewhere or incumbent.value < record):
            yield from descend_box(incumbent, _BASIN, abs(record - incumbent.value))
        self._due = self.trials
        if incumbent.value < record and incumbent.distance(origin) > _BASIN:
            self._failed_rounds = 0
        else:
            self._due += self._pause() * incumbent.trials

    def _pause(self) -> float:
        pause = 0.1
        if self._dips < 6:
            pause = max(pause, (10 / len(self._sides)) ** 3)
        return min(math.ldexp(pause, min(self._failed_rounds, 20)), 16.0)


def descend_box(incumbent: Incumbent, stride: float, fall: float) -> Stage[None]:
    incumbent.stride = stride
    if (yield from _FormerBfgs(incumbent, fall).descend()) or not incumbent.holds_record:
        return
    spread = math.sqrt(incumbent.stride * stride)
    yield from strategies.AxisDescent().descend(incumbent)
    if (dimension := len(incumbent.x)) > 1:
        population, grain = 4 + int(3 * math.log(dimension)), float(incumbent.grain().min())
        yield from evolve(incumbent, np.random.RandomState(0), population, spread, grain)


class _FormerBfgs(BfgsDescent):
    def __init__(self, incumbent: Incumbent, fall: float) -> None:
        super().__init__(incumbent)
        incumbent.stride = self._stride
        self._unit = fall if 0 < fall < _INF else self._unit
        self._curvature = 1 / self._stride**2
        self._central = False

    @override
    def descend(self) -> Stage[bool]:
        incumbent = self._incumbent
        gradient = yield from self._gradient()
        if 0 < (change := length(gradient) * self._stride) * self._unit < _INF:
            self._unit *= change
            gradient /= change
        steepest = 0.0
        for _ in range(100 + 20 * len(gradient)):
            free = np.where(gradient > 0, self._x > incumbent.low, self._x < incumbent.high)
            slope = length(gradient[free])
            if slope < 1 / HUGE:
                return steepest > 0 or not free.all()
            steepest = max(steepest, slope)
            smooth = slope <= 1e-06 * steepest
            direction = self._direction(gradient, free, slope)
            gain = -float(gradient @ direction) * self._unit
            if gain <= incumbent.noise or (smooth and length(direction) < 1e-08 / 10):
                return smooth
            if self._hessian is not None and incumbent.value - 1000 * gain > incumbent.context.best:
                return smooth
            x, earlier = self._x, gradient
            if (yield from self._search_line(direction, gain)):
                step = (self._x - x) / incumbent.sides
                incumbent.stride = self._stride = length(step)
                gradient = yield from self._gradient()
                self._learn(step, gradient - earlier)
            elif incumbent.holds_record and not self._central:
                self._central = True
                gradient = yield from self._gradient()
            else:
                return smooth
        return False

    @override
    def _gradient(self) -> Stage[Array]:
        incumbent, x, n = self._incumbent, self._x, len(self._x)
        above_noise = 2 * math.sqrt(incumbent.noise / self._unit / self._curvature)
        step = min(max(min(1e-08, 1e-3 * self._stride), above_noise), 0.1)
        steps = np.maximum(step, 2 * incumbent.grain())
        steps = np.diag(np.where((incumbent.high - x) / incumbent.sides < steps, -steps, steps))
        probes = incumbent.moved(x, np.vstack([steps, -steps]) if self._central else steps)
        values = yield from incumbent.evaluate(probes)
        if _INF in values and not self._central:
            self._central = True
            probes = np.vstack([probes, incumbent.moved(x, -steps)])
            values = [*values, *(yield from incumbent.evaluate(probes[n:]))]
        runs = (probes.reshape(-1, n, n).diagonal(axis1=1, axis2=2) - x) / incumbent.sides
        rises = np.array([(value - self._value) / self._unit for value in values]).reshape(-1, n)
        usable = np.abs(rises) < HUGE
        rise = (np.where(usable, rises, 0) * np.sign(runs)).sum(axis=0)
        return np.asarray(rise / np.maximum((np.abs(runs) * usable).sum(axis=0), 1 / HUGE))

    @override
    def _learn(self, step: Array, change: Array) -> None:
        along, size = float(step @ change), length(change)
        if along > 1e-10 * self._stride * size and min(size, self._stride) > 1 / HUGE:
            self._curvature = size * (size / along)
        super()._learn(step, change)


def scan_axis(incumbent: Incumbent, axis: int, phase: float) -> Stage[int]:
    start = incumbent.value, float(incumbent.x[axis])
    shares = (np.arange(32)[:, None] + phase) / 32
    places = set(incumbent.moved(incumbent.low, shares)[:, axis].tolist()) - {start[1]}
    levels = yield from sample_axis(incumbent, axis, sorted(places))
    dips = find_dips(sorted([start, *levels], key=lambda level: level[1]))
    for level, beside in [dip for dip in dips if dip[0] is not start][:3]:
        yield from descend_axis(incumbent, axis, level, beside)
    return len(dips)
