"""Run local searches, written as generators, beside the global search."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from operator import mul, sub, truediv

from typing_extensions import override

from holderopt.framework.contracts import Context, Point, Refinement, Steps

from ._kd_tree import KdTree, Sample

Descend = Callable[[Context, Point, float, Sequence[tuple[Point, float]]], Steps]

#: Local trials allowed for each global one on the way to a certificate.
_ALLOWANCE_WHILE_PROVING = 0.2
#: In one variable most trials lie on a slope, and large leaves spare them the search for a start.
_LEAF_ON_A_LINE = 32
#: How far from a point of `x0` its first neighbour is tried, in shares of the sides.
_BESIDE = 0.01


class LocalRun:
    """A generator under way, and the points that it is waiting for.

    Attributes:
        path: Its start and the records it has set since, about `reach` apart.
        reach: How close it may come to a lower point of an earlier path.
    """

    def __init__(self, steps: Steps, start: Sample, reach: float) -> None:
        self.steps = steps
        self.path = [start]
        self.reach = reach
        self.points: Sequence[Point] = ()
        self.values: list[float] = []
        self.missing = 0


class Multistart(Refinement):
    """The schedule that `LocalSearch` describes.

    Args:
        after: The trials to see before choosing starts.
        allowance: The most local trials for each global one.
        by_gradient: In a box, also start where a trial's gradient points into another basin.
    """

    def __init__(
        self,
        descend: Descend,
        context: Context,
        *,
        on_interval: bool,
        after: int = 0,
        allowance: float = 4.0,
        by_gradient: bool = False,
    ) -> None:
        self._descend = descend
        self._context = context
        self._on_interval, self._by_gradient = on_interval, by_gradient
        self._sides = tuple(map(sub, context.high, context.low))
        n = len(self._sides)
        self._neighbours = min(4 * n, 40)
        self._after = max(after, self._neighbours + 1)
        self._samples = KdTree(n, _LEAF_ON_A_LINE if n == 1 else 2 * self._neighbours)
        self._paths = KdTree(n, self._neighbours)
        self._starts: list[Sample] = []
        self._observed = self._asked = 0
        proving = context.constant is not None and context.tol is not None
        self._allowance = min(allowance, _ALLOWANCE_WHILE_PROVING) if proving else allowance
        self._given_starts = set(context.starts)
        self._ready: deque[tuple[LocalRun, int]] = deque()
        self._in_flight: dict[Point, list[tuple[LocalRun, int]]] = {}

    @property
    def trials(self) -> int:
        return self._observed + self._asked

    @override
    def observe(self, point: Point, value: float) -> None:
        self._observed += 1
        sample = self._sample(point, value)
        lowest_nearby = self._samples.add(sample)
        if self._given_starts and point in self._given_starts and value < math.inf:
            self._given_starts.remove(point)
            self._launch(self._from_given_start(point, value), sample, _BESIDE / 2)
        elif lowest_nearby or (self._by_gradient and self._context.gradient(point) is not None):
            heappush(self._starts, sample)

    @override
    def ask(self) -> Point | None:
        if self._asked + 1 > self._allowance * self._observed:
            return None
        if not self._ready:
            if self._observed >= self._after:
                self._find_work()
            if not self._ready:
                return None
        self._asked += 1
        search, index = request = self._ready.popleft()
        self._in_flight.setdefault(search.points[index], []).append(request)
        return search.points[index]

    @override
    def tell(self, point: Point, value: float) -> None:
        waiting = self._in_flight[point]
        search, index = waiting.pop()
        if not waiting:
            del self._in_flight[point]
        search.values[index] = value
        search.missing -= 1
        if not search.missing:
            if search.reach and self._meets_path(search):
                self._finish(search)
            else:
                self._advance(search, search.values)

    def _find_work(self) -> None:
        while self._starts and not self._ready:
            start = heappop(self._starts)
            # A tie disqualifies, or every plateau would be full of starts; but not the record.
            wins_ties = start[2] == self._context.best_point
            near = self._samples.around(start, self._neighbours, wins_ties=wins_ties)
            if near := near or self._around_by_gradient(start):
                value, unit, point = start
                pairs = [(other, level) for level, _, other in near]
                steps = self._descend(self._context, point, value, pairs)
                self._launch(steps, start, math.dist(unit, near[0][1]) / 2)

    def _around_by_gradient(self, start: Sample) -> list[Sample]:
        """The higher neighbours of a trial, if its gradient leads to none of the lower ones.

        It leads to one if f falls on the way there by half of what the gradient promises. If f
        falls by less, a parabola has its minimum in between.
        """
        value, unit, point = start
        if not self._by_gradient or (gradient := self._context.gradient(point)) is None:
            return []
        near = self._samples.around((-math.inf, unit, point), self._neighbours) or []
        for level, _, other in near:
            if level - value <= sum(map(mul, gradient, map(sub, other, point))) / 2 <= 0:
                return []
        return [sample for sample in near if sample[0] > value]

    def _from_given_start(self, point: Point, value: float) -> Steps:
        """A descent needs a neighbour, which a point of `x0` may not have yet."""
        _, unit, _ = self._sample(point, value)
        shift = _BESIDE / math.sqrt(len(unit))
        beside = tuple(
            low + side * (at + math.copysign(shift, 0.5 - at))
            for low, side, at in zip(self._context.low, self._sides, unit, strict=True)
        )
        other = beside[0] if self._on_interval else beside
        (found,) = yield [other]
        if other != point:
            if found < value:
                (point, value), (other, found) = (other, found), (point, value)
            yield from self._descend(self._context, point, value, [(other, found)])
        return None

    def _launch(self, steps: Steps, start: Sample, reach: float) -> None:
        self._advance(LocalRun(steps, start, reach), None)

    def _advance(self, search: LocalRun, values: list[float] | None) -> None:
        try:
            points = next(search.steps) if values is None else search.steps.send(values)
            while not len(points):
                points = search.steps.send([])
        except StopIteration:
            self._finish(search)
            return
        search.points = list(points if self._on_interval else map(tuple, points))
        search.missing = len(points)
        search.values = [math.inf] * len(points)
        self._ready.extend((search, index) for index in range(len(points)))

    def _meets_path(self, search: LocalRun) -> bool:
        """Extend the path of a search. Return whether an earlier one passed by, lower down."""
        least, path = min(search.values), search.path
        if not least < path[-1][0]:
            return False
        sample = self._sample(search.points[search.values.index(least)], least)
        if len(path) > 1 and math.dist(sample[1], path[-2][1]) < search.reach / 2:
            path.pop()
        path.append(sample)
        return (
            least > self._context.best
            and self._paths.around(sample, self._neighbours, search.reach) is None
        )

    def _finish(self, search: LocalRun) -> None:
        """Keep the path, so that the trials beside it no longer look like new basins."""
        for sample in search.path[1:]:
            self._samples.add(sample)
            self._paths.add(sample)

    def _sample(self, point: Point, value: float) -> Sample:
        low = self._context.low
        if self._on_interval:
            return value, ((point - low[0]) / self._sides[0],), point
        return value, tuple(map(truediv, map(sub, point, low), self._sides)), point
