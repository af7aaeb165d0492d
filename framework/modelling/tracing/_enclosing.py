"""What tracing asks of interval arithmetic."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...expressions._encloser import Encloser
from ...expressions._graph import Graph
from ...expressions.intervals import EPSILON
from ...expressions.operations import Regularity
from ._recording import Condition

_ARITHMETIC = {"add", "subtract", "sum", "multiply", "divide"}
_MOST_ROUNDS = 40
#: Boxes times nodes in a round.
_MOST_WORK = 1_000_000


class Found(NamedTuple):
    """Arrays with a row for each box and a column for each node."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    defined: NDArray[np.bool_]
    """Proved to be defined on all of the box."""
    undefined: NDArray[np.bool_]
    """Proved to be defined nowhere in it."""

    def is_bounded(self) -> NDArray[np.bool_]:
        return np.isfinite(self.low) & np.isfinite(self.high)


def enclose(graph: Graph, nodes: Sequence[int], lows: Any, highs: Any) -> Found:
    found = Encloser(graph, nodes).enclose([lows.T, highs.T])
    levels = found.regularity.T
    low, high = found.ranges.transpose(0, 2, 1)
    return Found(low, high, levels >= Regularity.DEFINED, levels == Regularity.EMPTY)


def enclose_as_written(graph: Graph, nodes: Sequence[int], points: Any) -> Found:
    """Enclose at points with the rounding of every step, which simplifying would cancel.

    `(x + 1000) - 1000` is simplified to x, but its float is not. So each result of arithmetic is
    multiplied by one more variable, which is within a rounding of 1.
    """
    blur, copy = graph.dimension, Graph(graph.dimension + 1)
    copies = {index: index for index in range(graph.dimension)}
    for node in graph.needed_by(nodes):
        operation, arguments, constant = graph.nodes[node]
        if constant is not None:
            copies[node] = copy.constant(constant)
        elif operation is not None:
            copies[node] = copy.make(operation, tuple(copies[a] for a in arguments))
            if operation.name in _ARITHMETIC and copy.constant_value(copies[node]) is None:
                copies[node] = copy.apply("multiply", copies[node], blur)
    lows, highs = (np.c_[points, np.full(len(points), 1 + d)] for d in (-EPSILON, EPSILON))
    return enclose(copy, [copies[node] for node in nodes], lows, highs)


def is_undefined_at(graph: Graph, nodes: Sequence[int], point: Any) -> NDArray[np.bool_]:
    """Slower than `enclose`, but it sees that a denominator is exactly zero."""
    _, levels = Encloser(graph, nodes).enclose_exactly(point)
    undefined: NDArray[np.bool_] = levels == Regularity.EMPTY
    return undefined


def first_unproved(
    graph: Graph, box: NDArray[np.float64], conditions: Sequence[Condition]
) -> Condition | None:
    """A condition that could not be proved on the whole box, even by cutting it up a little."""
    lows, highs = box[None, :, 0], box[None, :, 1]
    for turn in range(_MOST_ROUNDS):
        if not conditions:
            return None
        found = enclose(graph, [condition.node for condition in conditions], lows, highs)
        must_be_finite = np.array([condition.finite for condition in conditions])
        doubts = ~found.defined | (must_be_finite & ~found.is_bounded())
        if found.undefined.any():
            return conditions[int(found.undefined.any(axis=0).argmax())]
        conditions = [c for c, doubt in zip(conditions, doubts.any(axis=0), strict=True) if doubt]
        lows, highs = lows[doubts.any(axis=1)], highs[doubts.any(axis=1)]
        needed = graph.needed_by(condition.node for condition in conditions)
        axes = [node for node in needed if node < graph.dimension]
        if not axes or len(lows) * max(len(needed), 500) > _MOST_WORK:
            break
        axis = axes[turn % len(axes)]
        middles = lows[:, axis] / 2 + highs[:, axis] / 2
        lows, highs = np.vstack([lows, lows]), np.vstack([highs, highs])
        highs[: len(middles), axis] = lows[len(middles) :, axis] = middles
    return conditions[0] if conditions else None
