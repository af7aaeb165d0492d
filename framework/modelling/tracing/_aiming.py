"""Points on both sides of each comparison that tracing met, and of each edge of a domain.

If a graph differs from f in a small region only, then such an edge is the likely border of that
region. The search for the points is a heuristic, and a second line of defence.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._deadline import check_time
from ...expressions._evaluator import Evaluator
from ...expressions._graph import Graph

#: For an operation, the argument that meets an edge, and the values at which it does.
_DOMAINS: dict[str, tuple[int, tuple[float, ...]]] = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10", "power", "sign"), (0, (0.0,))),
    **dict.fromkeys(("divide", "mod"), (1, (0.0,))),
    **dict.fromkeys(("asin", "acos", "atanh"), (0, (-1.0, 1.0))),
    "log1p": (0, (-1.0,)),
    "acosh": (0, (1.0,)),
}
_COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
_COMPARISONS |= {"min", "max"}
#: For these, the edge itself is a case of its own.
_AT_THE_EDGE = {"divide", "mod", "power", "log", "log2", "log10", "equal", "not_equal"}
#: The operations that a recording notes. A `where` may have a branch of NaN.
NOTED = frozenset({*_DOMAINS, *_COMPARISONS, "where", "tan"})

_MOST_EDGES, _MOST_SEARCHES, _MOST_AXES, _MOST_ROUNDS = 1000, 16, 16, 16
#: The nodes of all the searches together.
_MOST_WORK = 5000
_LINE = np.linspace(-1, 1, 65)
_T = TypeVar("_T")


class Edge(NamedTuple):
    """Where two nodes are equal."""

    left: int
    right: int
    is_a_case: bool


def edges_of(graph: Graph, met: Iterable[int]) -> list[Edge]:
    edges: dict[Edge, None] = {}
    for node in met:
        operation, arguments, _ = graph.nodes[node]
        name = operation.name if operation else ""
        if name == "power" and _is_natural(graph.constant_value(arguments[1])):
            continue
        if name in _COMPARISONS:
            edges[Edge(arguments[0], arguments[1], name in _AT_THE_EDGE)] = None
        elif name in _DOMAINS and graph.constant_value(arguments[_DOMAINS[name][0]]) is None:
            index, values = _DOMAINS[name]
            for value in values:
                edges[Edge(arguments[index], graph.constant(value), name in _AT_THE_EDGE)] = None
    return _spread(list(edges), _MOST_EDGES)


def _is_natural(exponent: float | None) -> bool:
    return exponent is not None and exponent >= 0 and exponent.is_integer()


def _spread(items: list[_T], most: int) -> list[_T]:
    return items[:: len(items) // (most + 1) + 1]


def aimed_points(
    graph: Graph,
    edges: Sequence[Edge],
    box: NDArray[np.float64],
    points: NDArray[np.float64],
    lows: NDArray[np.float64],
    highs: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Points on the sides that `points` miss.

    `lows` and `highs` enclose left - right, in a column for each edge. They have a row for each
    point, and a last one for the box.
    """
    # Rounding outwards moves an end of 0 by less than this.
    may_be = {-1: lows[-1] < -1e-300, 1: highs[-1] > 1e-300, 0: (lows[-1] <= 0) & (highs[-1] >= 0)}
    may_be[0] &= [edge.is_a_case for edge in edges]
    lows, highs = lows[:-1], highs[:-1]
    seen = {-1: highs < 0, 1: lows > 0, 0: (lows <= 0) & (highs >= 0) & np.isfinite(highs - lows)}
    missed = [(int(i), s) for s in may_be for i in np.flatnonzero(may_be[s] & ~seen[s].any(axis=0))]
    found, work = [], 0
    for index, side in _spread(missed, _MOST_SEARCHES):
        needed = graph.needed_by(edges[index][:2])
        axes = _spread([node for node in needed if node < graph.dimension], _MOST_AXES)
        if axes and work + len(needed) <= _MOST_WORK:
            work += len(needed)
            found += _search(_distance(graph, edges[index], side), points, axes, box)
    return np.unique(np.reshape(found, (-1, len(box))), axis=0) if found else points[:0]


def _distance(graph: Graph, edge: Edge, side: int) -> Callable[..., NDArray[np.float64]]:
    """A function of points that is negative on that side of the edge. Side 0 is the edge."""
    evaluator = Evaluator(graph, edge[:2])

    def distance(points: NDArray[np.float64]) -> NDArray[np.float64]:
        left, right = evaluator.at_many(points).T
        away = side * (right - left) if side else np.where(left == right, -1, abs(left - right))
        return np.where(np.isnan(away), np.inf, away)

    return distance


def _search(
    distance: Callable[..., NDArray[np.float64]],
    starts: NDArray[np.float64],
    axes: list[int],
    box: NDArray[np.float64],
) -> list[NDArray[np.float64]]:
    """Look along each axis through the best point so far, ever more closely."""
    best = starts[distance(starts).argmin()]
    low, high = box[axes].T[..., None]
    reach, each = high - low, np.arange(len(axes))
    for _ in range(_MOST_ROUNDS):
        check_time()
        lines = np.tile(best, (len(axes), len(_LINE), 1))
        lines[each, :, axes] = np.clip(best[axes, None] + reach * _LINE, low, high)
        values = distance(lines.reshape(-1, len(box))).reshape(len(axes), -1)
        # The best move along each axis, and all of those moves at once.
        moves = np.vstack([lines[each, values.argmin(axis=1)], best])
        moves[-1, axes] = moves[each, axes]
        reached = distance(moves)
        best = moves[reached.argmin()]
        if reached.min() < 0:
            return [best + 0.0]
        if values.max() < 1.01 * reached.min():  # It has levelled out, short of the edge.
            break
        reach = reach / 16
    return []
