"""Search a range of many decades on a log scale too."""

from collections.abc import Callable, Sequence

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, Context, Outcome, Point, Refinement, scattered

#: The search on the log scale begins after this many trials for each variable.
_QUIET_START = 20


def on_both_scales(
    start: Callable[[Context], Refinement], context: Context, *, on_interval: bool
) -> Refinement:
    """`start(context)`, and beside it a second refinement if some variables are `wide`."""
    if not any(context.wide):
        return start(context)
    in_logs = _InLogs(context, on_interval)
    return _BothScales(start(context), start(in_logs), in_logs)


class _InLogs(Context):
    """The run as it looks with the wide variables replaced by their logarithms."""

    def __init__(self, linear: Context, on_interval: bool) -> None:
        self.linear, self._on_interval = linear, on_interval
        self._wide = wide = np.array(linear.wide)
        low, high = (tuple(self._logs(np.array(end)).tolist()) for end in (linear.low, linear.high))
        super().__init__(low, high)
        self.constrained, self.integer = linear.constrained, linear.integer
        self.logarithmic = tuple((wide | linear.logarithmic).tolist())
        #: A point that came from the linear scale leads back to exactly that point.
        self._origins: dict[Point, Point] = {}
        self.starts = tuple(map(self.from_linear, linear.starts))

    def follow(self) -> None:
        if self.best != self.linear.best:
            self.best, self.best_point = self.linear.best, self.from_linear(self.linear.best_point)

    def from_linear(self, linear: Point) -> Point:
        point = self.shaped(self._logs(np.atleast_1d(linear)).clip(self.low, self.high).tolist())
        self._origins[point] = linear
        return point

    def to_linear(self, point: Point) -> Point:
        if point in self._origins:
            return self._origins[point]
        x = np.where(self._wide, np.exp(np.multiply(point, self._wide)), point)
        return self.shaped(x.clip(self.linear.low, self.linear.high).tolist())

    def shaped(self, coordinates: Sequence[float]) -> Point:
        return coordinates[0] if self._on_interval else tuple(coordinates)

    @override
    def gradient(self, point: Point) -> Point | None:
        return self._chained(self.linear.gradient(x := self.to_linear(point)), x)

    @override
    def outcome(self, point: Point) -> Outcome | None:
        found = self.linear.outcome(x := self.to_linear(point))
        return found and found._replace(gradient=self._chained(found.gradient, x))

    @override
    def trials(self) -> tuple[Array, Array]:
        points, values = self.linear.trials()
        return self._logs(points), values

    def _chained(self, gradient: Point | None, x: Point) -> Point | None:
        if gradient is None:
            return None
        with np.errstate(over="ignore"):
            chained = np.where(self._wide, x, 1.0) * gradient
        return self.shaped(chained.tolist()) if np.isfinite(chained).all() else None

    def _logs(self, x: Array) -> Array:
        return np.where(self._wide, np.log(np.where(self._wide, x, 1.0)), x)


class _BothScales(Refinement):
    """Gives up to half of the trials to the log scale: its descents, or else scattered points.

    Without `x0` it waits at first, so as not to delay a minimum that the linear scale shows.
    """

    def __init__(self, linear: Refinement, logarithmic: Refinement, in_logs: _InLogs) -> None:
        self._linear, self._logarithmic, self._in_logs = linear, logarithmic, in_logs
        #: The trials that the log scale may still take.
        self._credit = 0 if in_logs.starts else -_QUIET_START * len(in_logs.low)
        self._scattered = 0
        #: For each point in flight: what it is on the log scale, and who wants its value.
        self._in_flight: dict[Point, list[tuple[Point, Callable[[Point, float], None]]]] = {}

    @override
    def observe(self, point: Point, value: float) -> None:
        self._credit += 1
        self._linear.observe(point, value)
        if point in self._in_logs.linear.starts:
            self._in_logs.follow()
            self._logarithmic.observe(self._in_logs.from_linear(point), value)

    @override
    def ask(self) -> Point | None:
        if self._credit <= 0:
            if (point := self._linear.ask()) is not None:
                self._credit += 1
                self._in_flight.setdefault(point, []).append((point, self._linear.tell))
            return point
        self._credit -= 1
        in_logs, receive = self._in_logs, self._logarithmic.tell
        in_logs.follow()
        if (point := self._logarithmic.ask()) is None:
            point = in_logs.shaped(scattered(self._scattered, in_logs.low, in_logs.high))
            self._scattered += 1
            receive = self._logarithmic.observe
        self._in_flight.setdefault(linear := in_logs.to_linear(point), []).append((point, receive))
        return linear

    @override
    def tell(self, point: Point, value: float) -> None:
        own, receive = self._in_flight[point].pop()
        if not self._in_flight[point]:
            del self._in_flight[point]
        self._in_logs.follow()
        receive(own, value)
