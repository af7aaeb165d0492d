"""What tracing asks of interval arithmetic."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._deadline import check_time
from ...expressions._encloser import Encloser
from ...expressions._graph import Graph
from ...expressions.intervals import EPSILON, finite_part
from ...expressions.operations import Regularity
from ._refusal import Place

_ARITHMETIC = {"add", "subtract", "sum", "multiply", "divide"}
_MOST_ROUNDS = 40
#: Boxes times nodes in a round.
_MOST_WORK = 1_000_000


class Requirement(NamedTuple):
    """The graph is f only if `node` is defined on the whole box, and smaller than any `limit`."""

    node: int
    limit: float | None
    place: Place
    reason: str


class NodeRanges(NamedTuple):
    """Arrays with a row for each box and a column for each node."""

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    defined: NDArray[np.bool_]
    """Proved to be defined on all of the box."""
    undefined: NDArray[np.bool_]
    """Proved to be defined nowhere in it."""

    def is_bounded(self) -> NDArray[np.bool_]:
        return np.isfinite(self.low) & np.isfinite(self.high)

    def unproved(self, requirements: Sequence[Requirement]) -> NDArray[np.bool_]:
        """Where the requirements, one for each column, are not proved."""
        limits = np.array([np.nan if c.limit is None else c.limit for c in requirements])
        return np.asarray(~self.defined | (np.maximum(-self.low, self.high) >= limits))


def enclose(graph: Graph, nodes: Sequence[int], lows: Any, highs: Any) -> NodeRanges:
    return _enclose_by(Encloser(graph, nodes), lows, highs)


def enclose_on_box(graph: Graph, nodes: Sequence[int], box: NDArray[np.float64]) -> NodeRanges:
    """On one box, which has a row (low, high) for each variable. The results have one axis."""
    return NodeRanges(*(rows[0] for rows in enclose(graph, nodes, *box.T[:, None])))


def _enclose_by(encloser: Encloser, lows: Any, highs: Any) -> NodeRanges:
    check_time()
    found = encloser.enclose([lows.T, highs.T])
    levels = found.regularity.T
    low, high = found.ranges.transpose(0, 2, 1)
    return NodeRanges(low, high, levels >= Regularity.DEFINED, levels == Regularity.EMPTY)


def enclose_as_written(graph: Graph, nodes: Sequence[int], points: Any) -> NodeRanges:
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


def enclose_onwards(
    graph: Graph, node: int, box: NDArray[np.float64], ranges: dict[int, tuple[float, float]]
) -> tuple[float, float] | None:
    """The range of a node on the box, or None if it is not proved to be defined there.

    `ranges` keeps those of earlier calls, so that a test in a loop costs only what is new in it.
    """
    if not ranges:
        ranges.update(enumerate(map(tuple, box.tolist())))
    seen, waiting = {node}, [node]
    while waiting:
        if (last := waiting.pop()) not in ranges:
            waiting += (unseen := set(graph.nodes[last].arguments) - seen)
            seen |= unseen
    known, new = sorted(n for n in seen if n in ranges), sorted(n for n in seen if n not in ranges)
    part, copies = Graph(len(known)), {old: index for index, old in enumerate(known)}
    for old in new:
        operation, arguments, constant = graph.nodes[old]
        if operation is not None:
            copies[old] = part.make(operation, tuple(copies[a] for a in arguments))
        elif constant is not None:
            copies[old] = part.constant(constant)
    if new := [old for old in new if old == node or graph.constant_value(old) is None]:
        sides = np.reshape([ranges[old] for old in known], (-1, 2))
        found = enclose_on_box(part, [copies[old] for old in new], sides)
        for old, low, high, defined, _ in zip(new, *found, strict=True):
            if defined:
                ranges[old] = low, high
    return ranges.get(node)


def is_undefined_at(graph: Graph, nodes: Sequence[int], point: Any) -> NDArray[np.bool_]:
    """Slower than `enclose`, but it sees that a denominator is exactly zero."""
    _, levels = Encloser(graph, nodes).enclose_exactly(point)
    undefined: NDArray[np.bool_] = levels == Regularity.EMPTY
    return undefined


def unproved_at_once(
    graph: Graph, box: NDArray[np.float64], requirements: Sequence[Requirement]
) -> list[bool]:
    """For each, whether one enclosure on the whole box fails to prove it."""
    if not requirements:
        return []
    found = enclose_on_box(graph, [requirement.node for requirement in requirements], box)
    return list(found.unproved(requirements))


def first_unproved(
    graph: Graph, box: NDArray[np.float64], requirements: Sequence[Requirement]
) -> Requirement | None:
    """A requirement that could not be proved on the whole box, even by cutting it up a little."""
    lows, highs = box[None, :, 0], box[None, :, 1]
    planned: Sequence[Requirement] = ()
    for turn in range(_MOST_ROUNDS):
        if not requirements:
            return None
        if not planned or 2 * len(requirements) <= len(planned):
            planned, encloser = requirements, Encloser(graph, [c.node for c in requirements])
            needed = graph.needed_by(requirement.node for requirement in planned)
        found = _enclose_by(encloser, lows, highs)
        unproved = found.unproved(planned)
        if found.undefined.any():
            return planned[int(found.undefined.any(axis=0).argmax())]
        requirements = [planned[int(index)] for index in np.flatnonzero(unproved.any(axis=0))]
        lows, highs = lows[unproved.any(axis=1)], highs[unproved.any(axis=1)]
        involved = graph.needed_by(requirement.node for requirement in requirements)
        axes = [node for node in involved if node < graph.dimension]
        if not axes or len(lows) * max(len(needed), 500) > _MOST_WORK:
            break
        axis = axes[turn % len(axes)]
        middles = (finite_part(np.stack([lows[:, axis], highs[:, axis]])) / 2).sum(axis=0)
        lows, highs = np.vstack([lows, lows]), np.vstack([highs, highs])
        highs[: len(middles), axis] = lows[len(middles) :, axis] = middles
    return requirements[0] if requirements else None
