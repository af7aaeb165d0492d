"""What interval arithmetic proves about one equation, at points and on stretches."""

import contextlib
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from holderopt.framework.contracts import EPS, Array
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    GraphSizeError,
    Regularity,
    gradient,
    intervals,
)

from ._numerator import numerator

Mask = NDArray[np.bool_]
_UNBOUNDED = np.array([[-math.inf], [math.inf]])


@attrs.frozen
class Survey:
    """The n stretches between n + 1 points. Intervals have their two ends along the first axis.

    Attributes:
        values: g at the points, unbounded where it is not proved to be defined.
        gaps: The part of each stretch that may hold a root, with crossed ends if there is none.
        most: About the most that |g| can be on each stretch.
        continuous, monotone: What is proved of g on each stretch.
    """

    values: Array
    gaps: Array
    most: Array
    continuous: Mask
    monotone: Mask


class EnclosedFunction:
    """A node of a graph in one variable."""

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph, self.node = graph, node
        self._evaluator = Evaluator(graph, [node])
        self._plain = self._full = Encloser(graph, [node])
        derivatives = [node]
        with contextlib.suppress(GraphSizeError):
            outputs = list(dict.fromkeys([node, numerator(graph, node)]))
            for _ in range(2):
                derivatives += gradient(graph, derivatives[-1])
                self._full = Encloser(graph, outputs, derivatives[1:])

    def floats(self, x: Array) -> Array:
        """The values as float64 computes them, which prove nothing."""
        return self._evaluator.at_many(x[:, None])[:, 0]

    def on(self, low: Sequence[float] | Array, high: Sequence[float] | Array) -> tuple[Array, Mask]:
        """The ranges on stretches, unbounded unless g is defined; and where it is continuous."""
        found = self._plain.enclose(np.array([[low], [high]]))
        levels = found.regularity[0]
        ranges = np.where(levels >= Regularity.DEFINED, found.ranges[:, 0], _UNBOUNDED)
        return ranges, levels >= Regularity.CONTINUOUS

    def exactly(self, x: float) -> float:
        """The most that |g(x)| can be, with no rounding where none is needed. It is slow."""
        ranges, levels = self._plain.enclose_exactly([x])
        return float(abs(ranges).max()) if levels[0] >= Regularity.DEFINED else math.inf

    def survey(self, points: Array) -> Survey:
        n, left, right = len(points) - 1, points[:-1], points[1:]
        found = self._full.enclose(np.array([[np.r_[left, points]], [np.r_[right, points]]]))
        levels = found.regularity[0]
        values = np.where(levels[n:] >= Regularity.DEFINED, found.ranges[:, 0, n:], _UNBOUNDED)
        contracted, alive = found.contract(np.zeros((2, 1, 1)))
        with np.errstate(all="ignore"):
            slopes = _slopes(found.derivatives, levels, left, right)
            low = np.fmax(contracted[0, 0, :n], _past(left, values[:, :-1], slopes))
            high = np.fmin(contracted[1, 0, :n], -_past(-right, values[:, 1:], -slopes[::-1]))
            by_slope = abs(values[:, :-1]).max(axis=0) + abs(slopes).max(axis=0) * (right - left)
        return Survey(
            values=values,
            gaps=np.where(alive[:n], [low, high], _UNBOUNDED[::-1]),
            most=np.fmin(abs(found.ranges[:, 0, :n]).max(axis=0), by_slope),
            continuous=levels[:n] >= Regularity.CONTINUOUS,
            monotone=signs(slopes) != 0,
        )


def signs(ranges: Array) -> Array:
    """1 or -1 where that sign is proved, and otherwise 0."""
    return np.asarray((ranges[0] > 0) * 1.0 - (ranges[1] < 0))


def is_noise(ranges: Array, widths: float) -> Mask:
    """Whether values lie within so many widths of their own enclosures from zero."""
    with np.errstate(over="ignore"):
        return np.asarray(abs(ranges).max(axis=0) <= widths * (ranges[1] - ranges[0]))


def _slopes(derivatives: Array, levels: NDArray[np.int8], left: Array, right: Array) -> Array:
    """Every slope of g on each stretch. The stretches come first in the arrays, then the points."""
    n, orders = len(left), derivatives.shape[1]
    if not orders:
        return np.repeat(_UNBOUNDED, n, axis=1)
    slopes = np.where(levels[:n] >= Regularity.CONTINUOUS, derivatives[:, 0, :n], _UNBOUNDED)
    if orders > 1:
        steps = intervals.subtract(np.array([left, right]), np.array([left, left]))
        change = intervals.multiply(derivatives[:, 1, :n], steps)
        sharper = intervals.add(derivatives[:, 0, n:-1], change)
        low, high = np.where(levels[:n] == Regularity.SMOOTH, sharper, _UNBOUNDED)
        slopes = np.array([np.fmax(slopes[0], low), np.fmin(slopes[1], high)])
    return slopes


def _past(x: Array, values: Array, slopes: Array) -> Array:
    """Going right from x, with these values and slopes, g cannot reach zero before this point."""
    height = np.maximum(values[0], -values[1])
    descent = np.where(values[0] > 0, -slopes[0], slopes[1])
    reach = np.where(descent > 0, np.nextafter(height / descent * (1 - 4 * EPS), 0), math.inf)
    moves = (height > 0) & (descent < math.inf)
    return np.where(moves, np.fmax(x, np.nextafter(x + reach, -math.inf)), x)
