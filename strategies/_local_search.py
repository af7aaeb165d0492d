"""Refiners written as generators, and the scheduler that runs them beside the global search."""

import math
from abc import abstractmethod
from collections import deque
from collections.abc import Generator, Sequence
from heapq import heappop, heappush
from operator import sub, truediv

from holderopt.framework import Context, Refinement, Refiner
from holderopt.framework._numeric import Point, Site

from ._samples import Sample, Samples

#: A search yields points and is sent their values.
Steps = Generator[Sequence[Point], Sequence[float], None]
Pair = tuple[Point, float]


class LocalSearch(Refiner):
    """A refiner that descends from each trial that is lower than its neighbours.

    A subclass supplies `descend`.
    """

    @abstractmethod
    def descend(
        self, context: Context, point: Point, value: float, neighbours: Sequence[Pair]
    ) -> Steps:
        """Yield lists of points within the domain; each `yield` returns their values."""

    def start(self, context: Context) -> Refinement:
        return Descents(self, context)


class _Descent:
    def __init__(self, steps: Steps, best: Sample) -> None:
        self.steps = steps
        self.best = best
        self.points: Sequence[Point] = ()
        self.values: list[float] = []
        self.missing = 0


class Descents(Refinement):
    def __init__(self, search: LocalSearch, context: Context) -> None:
        self._search = search
        self._context = context
        self._on_interval = search.geometry == "interval"
        self._sides = tuple(map(sub, context.high, context.low))
        n = len(self._sides)
        self._count = 2 if n == 1 else min(4 * n, 40)
        self._samples = Samples(n, self._count)
        self._starts: list[Sample] = []
        self._seen = 0
        self._streak = 0
        self._ready: deque[tuple[_Descent, int]] = deque()
        self._asked: dict[Point, list[tuple[_Descent, int]]] = {}

    def observe(self, point: Point, value: float) -> None:
        self._seen += 1
        sample = self._sample(point, value)
        if self._samples.add(sample):
            heappush(self._starts, sample)

    def ask(self) -> Point | None:
        while not self._ready and self._starts and self._seen > self._count:
            start = heappop(self._starts)
            if near := self._samples.around(start, self._count):
                pairs = [(sample.point, sample.value) for sample in near]
                steps = self._search.descend(self._context, start.point, start.value, pairs)
                self._advance(_Descent(steps, start), None)
        if not self._ready or self._streak >= 8:
            self._streak = 0
            return None
        self._streak += 1
        descent, index = request = self._ready.popleft()
        self._asked.setdefault(descent.points[index], []).append(request)
        return descent.points[index]

    def tell(self, point: Point, value: float) -> None:
        descent, index = self._asked[point].pop()
        if not self._asked[point]:
            del self._asked[point]
        descent.values[index] = value
        descent.missing -= 1
        if not descent.missing:
            least = min(descent.values)
            if least < descent.best.value:
                descent.best = self._sample(descent.points[descent.values.index(least)], least)
            self._advance(descent, descent.values)

    def _advance(self, descent: _Descent, values: list[float] | None) -> None:
        try:
            descent.points = next(descent.steps) if values is None else descent.steps.send(values)
        except StopIteration:
            self._samples.add(descent.best)
            return
        descent.missing = len(descent.points)
        descent.values = [math.inf] * descent.missing
        self._ready.extend((descent, index) for index in range(descent.missing))

    def _sample(self, point: Point, value: float) -> Sample:
        site: Site = (point,) if self._on_interval else point
        unit = tuple(map(truediv, map(sub, site, self._context.low), self._sides))
        return Sample(value, unit, point)
