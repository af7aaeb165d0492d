"""The refiners of release 0.1.0, frozen. Only journals of format 1 use them.

Such a journal knows an unanswered trial by its id alone, so its run must go on with exactly the
old steps. Nothing here is to be improved or copied. The tests replay samples of those journals.

The steps borrow `Multistart`, `descend_line`, `AxisDescent` and `_Cloud`. Before changing the
trials of one of those, freeze a copy of it here.
"""

import contextlib
import math
from collections.abc import Sequence
from statistics import median_low

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from holderopt import strategies
from holderopt.framework.contracts import Array, Context, Point, Refinement, Steps
from holderopt.strategies.refiners._evolution import _Cloud
from holderopt.strategies.refiners._incumbent import Incumbent, Stage, length
from holderopt.strategies.refiners._line_descent import Level, descend_line
from holderopt.strategies.refiners._multistart import Descend, Multistart

_INF = math.inf
_HUGE = 1e100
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
            yield from evolve(incumbent, self._random, (0.2, 0.05)[rounds % 2], _BASIN, population)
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
    newton = QuasiNewton(incumbent, stride, fall)
    smooth = yield from newton.descend()
    if smooth or not incumbent.holds_record:
        return
    incumbent.stride = newton.stride
    yield from strategies.AxisDescent().descend(incumbent)
    if (dimension := len(incumbent.x)) > 1:
        spread = math.sqrt(newton.stride * stride)
        yield from evolve(
            incumbent, np.random.RandomState(0), spread, 0, (4 + int(3 * math.log(dimension)))
        )


class QuasiNewton:
    def __init__(self, incumbent: Incumbent, stride: float, fall: float) -> None:
        self._incumbent = incumbent
        self.stride = max(stride, float(incumbent.grain().max()))
        self._fall = fall if 0 < fall < _INF else abs(incumbent.value) or 1.0
        self._x, self._value = incumbent.x, incumbent.value
        self._hessian: Array | None = None
        self._curvature = 1 / self.stride**2
        self._central = False

    def descend(self) -> Stage[bool]:
        incumbent = self._incumbent
        gradient = yield from self._gradient()
        if 0 < (change := length(gradient) * self.stride) * self._fall < _INF:
            self._fall *= change
            gradient /= change
        steepest = 0.0
        for _ in range(100 + 20 * len(gradient)):
            free = np.where(gradient > 0, self._x > incumbent.low, self._x < incumbent.high)
            slope = length(gradient[free])
            if slope < 1 / _HUGE:
                return steepest > 0 or not free.all()
            steepest = max(steepest, slope)
            smooth = slope <= 1e-06 * steepest
            direction = self._direction(gradient, free, slope)
            gain = -float(gradient @ direction) * self._fall
            if gain <= incumbent.noise or (smooth and length(direction) < 1e-08 / 10):
                return smooth
            if self._hessian is not None and incumbent.value - 1000 * gain > incumbent.context.best:
                return smooth
            x, earlier = self._x, gradient
            if (yield from self._search_line(direction, gain)):
                step = (self._x - x) / incumbent.sides
                self.stride = length(step)
                gradient = yield from self._gradient()
                self._learn(step, gradient - earlier)
            elif incumbent.holds_record and not self._central:
                self._central = True
                gradient = yield from self._gradient()
            else:
                return smooth
        return False

    def _gradient(self) -> Stage[Array]:
        incumbent, x, n = self._incumbent, self._x, len(self._x)
        above_noise = 2 * math.sqrt(incumbent.noise / self._fall / self._curvature)
        step = min(max(min(1e-08, 1e-3 * self.stride), above_noise), 0.1)
        steps = np.maximum(step, 2 * incumbent.grain())
        steps = np.diag(np.where((incumbent.high - x) / incumbent.sides < steps, -steps, steps))
        probes = incumbent.moved(x, np.vstack([steps, -steps]) if self._central else steps)
        values = yield from incumbent.evaluate(probes)
        if _INF in values and not self._central:
            self._central = True
            probes = np.vstack([probes, incumbent.moved(x, -steps)])
            values = [*values, *(yield from incumbent.evaluate(probes[n:]))]
        runs = (probes.reshape(-1, n, n).diagonal(axis1=1, axis2=2) - x) / incumbent.sides
        rises = np.array([(value - self._value) / self._fall for value in values]).reshape(-1, n)
        usable = np.abs(rises) < _HUGE
        rise = (np.where(usable, rises, 0) * np.sign(runs)).sum(axis=0)
        return np.asarray(rise / np.maximum((np.abs(runs) * usable).sum(axis=0), 1 / _HUGE))

    def _direction(self, gradient: Array, free: NDArray[np.bool_], slope: float) -> Array:
        direction = np.zeros(len(gradient))
        if self._hessian is not None:
            hessian = self._hessian if free.all() else self._hessian[np.ix_(free, free)]
            with contextlib.suppress(np.linalg.LinAlgError):
                direction[free] = np.linalg.solve(hessian, -gradient[free])
            if 0 < (size := length(direction)) < _HUGE and gradient @ direction < 0:
                return direction * min(1, max(4 * self.stride, 0.01) / size)
            self._hessian = None
        direction[free] = gradient[free] * (-self.stride / slope)
        return direction

    def _search_line(self, direction: Array, gain: float) -> Stage[bool]:
        incumbent, origin, start = self._incumbent, self._x, self._value
        share, last = 1.0, origin
        for attempt in range(12):
            point = incumbent.moved(origin, share * direction)
            if (point == last).all() or (point == origin).all():
                break
            (value,) = yield from incumbent.evaluate(point[None])
            last = point
            bend = (value - start) / gain / share + 1
            stretch = 0.5 / bend if bend > 0.125 else 4.0
            if value < self._value:
                self._x, self._value = point, value
                if share < 1 or 2 / 3 < stretch < 3 / 2 or (attempt and stretch < 4):
                    break
            elif self._value < start:
                break
            else:
                stretch = min(max(stretch, 0.1), 0.5) if value < _INF else 0.3
                if gain * share * stretch <= incumbent.noise:
                    break
            share *= stretch
        return self._value < start

    def _learn(self, step: Array, change: Array) -> None:
        bend, size = float(step @ change), length(change)
        if not (bend > 1e-10 * self.stride * size and min(size, self.stride) > 1 / _HUGE):
            return
        self._curvature = size * (size / bend)
        if self._hessian is None:
            self._hessian = np.eye(len(step)) * (bend / self.stride**2)
        pull = self._hessian @ step
        if (expected := float(step @ pull)) > 0:
            self._hessian -= pull[:, None] * (pull / expected)
            self._hessian *= min(max(bend / expected, 0.1), 1)
            self._hessian += change[:, None] * (change / bend)


def scan_axis(incumbent: Incumbent, axis: int, phase: float) -> Stage[int]:
    start = incumbent.value, float(incumbent.x[axis])
    shares = (np.arange(32)[:, None] + phase) / 32
    places = set(incumbent.moved(incumbent.low, shares)[:, axis].tolist()) - {start[1]}
    levels = yield from _sample(incumbent, axis, sorted(places))
    levels = sorted([start, *levels], key=lambda level: level[1])
    dips = []
    for at, level in enumerate(levels):
        beside = levels[max(at - 1, 0) : at] + levels[at + 1 : at + 2]
        if beside and level[0] < min(beside)[0]:
            dips.append((level, beside))
    for level, beside in sorted(dip for dip in dips if dip[0] is not start)[:3]:
        yield from _descend(incumbent, axis, level, beside)
    return len(dips)


def _sample(incumbent: Incumbent, axis: int, places: Sequence[float]) -> Stage[list[Level]]:
    if not places:
        return []
    points = incumbent.x[None].repeat(len(places), axis=0)
    points[:, axis] = places
    return list(zip((yield from incumbent.evaluate(points)), places, strict=True))


def _descend(incumbent: Incumbent, axis: int, start: Level, others: list[Level]) -> Stage[None]:
    context = incumbent.context
    line = descend_line(context, context.low[axis], context.high[axis], start, others)
    try:
        places = next(line)
        while True:
            levels = yield from _sample(incumbent, axis, places)
            places = line.send([value for value, _ in levels])
    except StopIteration:
        return


def evolve(
    incumbent: Incumbent,
    random: np.random.RandomState,
    spread: float,
    narrowest: float,
    population: int,
) -> Stage[None]:
    origin, dimension = incumbent.x, len(incumbent.x)
    narrowest = max(narrowest, float(incumbent.grain().min()))
    cloud = _Cloud(dimension, population, spread)
    lowest_median, stalled, flat = math.inf, 0, 0
    while stalled < 10 + 30 * dimension / population and flat < 4:
        steps = incumbent.folded(origin, cloud.sample(random))
        values = yield from incumbent.evaluate(incumbent.moved(origin, steps))
        order = sorted(range(population), key=values.__getitem__)
        least, median, most = (values[order[rank]] for rank in (0, population // 2, -1))
        stalled = 0 if median < lowest_median else stalled + 1
        lowest_median = min(lowest_median, median)
        if not most - least > 2 * math.ulp(least):
            flat += 1
            cloud.spread *= 2 if least < math.inf else 0.25
            continue
        if not incumbent.holds_record and least - 3 * (most - least) > incumbent.context.best:
            return
        cloud.adapt(order)
        if cloud.spread < narrowest:
            return
