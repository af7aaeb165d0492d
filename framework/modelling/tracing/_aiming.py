"""Points on both sides of each comparison that tracing met, and of each edge of a domain.

If a graph differs from f in a small region only, then such an edge is the likely border of that
region. The search for the points is a heuristic, and a second line of defence.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._deadline import check_time
from ...expressions._evaluator import Evaluator
from ...expressions._graph import Graph
from ._enclosing import enclose_on_box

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
#: The operations that a recorder keeps in `met`. A `where` may have a branch of NaN.
NOTED = frozenset({*_DOMAINS, *_COMPARISONS, "where", "tan"})

_MOST_EDGES, _MOST_SEARCHES, _MOST_AXES, _MOST_ROUNDS = 1000, 16, 16, 16
#: The nodes of all the searches together.
_MOST_WORK = 5000
_LINE = np.linspace(-1, 1, 65)
_T = TypeVar("_T")


class Edge(NamedTuple):
    """Where two nodes are equal. It `is_a_case` if f may behave otherwise exactly there."""

    left: int
    right: int
    is_a_case: bool


#: An edge, and the sign of left - right.
_Side: TypeAlias = tuple[Edge, int]


def _edges_of(graph: Graph, met: Iterable[int]) -> list[Edge]:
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
    """At most so many, evenly spaced."""
    return items[:: math.ceil(len(items) / most) or 1]


def aimed_points(
    graph: Graph, met: Iterable[int], box: NDArray[np.float64], points: NDArray[np.float64]
) -> list[NDArray[np.float64]]:
    """Points on the sides that `points` miss, for the nodes that a recording has `met`."""
    found, work = [], 0
    with np.errstate(all="ignore"):
        missed = _within_reach(graph, _missed(graph, _edges_of(graph, met), points), box)
        for edge, side in _spread(missed, _MOST_SEARCHES):
            needed = graph.needed_by(edge[:2])
            axes = _spread([node for node in needed if node < graph.dimension], _MOST_AXES)
            if axes and work + len(needed) <= _MOST_WORK:
                work += len(needed)
                found += _search(_distance(graph, edge, side), points, axes, box)
    return list({point.tobytes(): point for point in found}.values())


def _missed(graph: Graph, edges: list[Edge], points: NDArray[np.float64]) -> list[_Side]:
    if not edges:
        return []
    values = Evaluator(graph, [node for edge in edges for node in edge[:2]]).at_many(points)
    signs = np.sign(values[:, ::2] - values[:, 1::2])
    return [
        (edge, side)
        for side in (-1, 1, 0)
        for edge, is_seen in zip(edges, (signs == side).any(axis=0).tolist(), strict=True)
        if not is_seen and (side or edge.is_a_case)
    ]


def _within_reach(graph: Graph, sides: list[_Side], box: NDArray[np.float64]) -> list[_Side]:
    """Leave out those that interval arithmetic shows the box not to meet."""
    if not sides:
        return []
    found = enclose_on_box(graph, [node for edge, _ in sides for node in edge[:2]], box)
    lows, highs = found.low[::2] - found.high[1::2], found.high[::2] - found.low[1::2]
    # Rounding outwards moves an end of 0 by less than this.
    may_be = {-1: lows < -1e-300, 1: highs > 1e-300, 0: (lows <= 0) & (highs >= 0)}
    return [(edge, side) for at, (edge, side) in enumerate(sides) if may_be[side][at]]


def _distance(graph: Graph, edge: Edge, side: int) -> Callable[..., NDArray[np.float64]]:
    """A function of points that is negative on that side of the edge."""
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
