"""Recognising a fit: an increasing function of a sum of squares over the rows of a table."""

import math
from collections import Counter

import attrs
import numpy as np

from holderopt.framework.contracts import Array, Model
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    Regularity,
    Rows,
    RowSum,
    intervals,
    like_terms,
)

#: A shorter sum is left to the general techniques, and so is one with no more rows than variables.
_LEAST_ROWS = 5
#: A product is opened into at most so many factors.
_MOST_FACTORS = 16


@attrs.frozen(eq=False)
class Fit:
    """The objective as `outer(the sum of the squares of all residuals)`."""

    residuals: list[Rows]
    outer: Encloser

    def lower(self, squares: Array) -> Array:
        """A lower bound of the objective, from one of the sum of squares."""
        sums = intervals.pair(squares, math.inf)[:, None]
        return np.asarray(self.outer.enclose(sums).ranges[0, 0])

    def most_squares(self, level: float) -> float:
        """An upper bound of the sum of squares wherever the objective is at most `level`."""
        found = self.outer.enclose(np.array([[[0.0]], [[math.inf]]]))
        sums, left = found.contract(np.array([[[-math.inf]], [[level]]]))
        return float(sums[1, 0, 0]) if left[0] else 0.0


def fit_of(model: Model) -> Fit | None:
    """None unless the objective is a fit. Call it through `model.once`."""
    graph = model.graph
    core = _unwrapped(graph, model.objective)
    residuals = []
    for table in like_terms(graph, core, max(_LEAST_ROWS, graph.dimension + 1)):
        if (residual := _root(table)) is None:
            return None
        residuals.append(residual)
    if not residuals or (encloser := _increasing(graph, core, model.objective)) is None:
        return None
    return Fit(residuals, encloser)


def _unwrapped(graph: Graph, node: int) -> int:
    """The first node down from this that may be a sum of rows."""
    varying = graph.varying(graph.needed_by([node]))
    while not isinstance(graph.nodes[node].operation, RowSum):
        if len(inner := [a for a in graph.nodes[node].arguments if a in varying]) != 1:
            break
        node = inner[0]
    return node


def _increasing(graph: Graph, core: int, top: int) -> Encloser | None:
    """The outer function. Its bounds hold whatever it is, but are of use only if it rises."""
    own = Graph(1)
    (top,) = own.copy_from(graph, [top], {core: 0})
    values = Evaluator(own, [top]).at_many(np.logspace(-30, 30, 61)[:, None])[:, 0]
    rises = (values[1:] >= values[:-1]).all() and values[-1] > values[0]
    return Encloser(own, [top]) if rises else None


def _root(rows: Rows) -> Rows | None:
    """The residual whose square a term is. A weight becomes one more column, of its roots."""
    graph, (weight, factors) = rows.graph, _factors(rows)
    if any(count % 2 for count in factors.values()):
        return None
    node = one = graph.constant(1.0)
    for factor, count in factors.items():
        for _ in range(count // 2):
            node = factor if node == one else graph.apply("multiply", node, factor)
    if weight == one:
        return Rows(graph, node, rows.columns)
    roots = Encloser(graph, [graph.apply("sqrt", weight)])
    ends, levels = rows.enclose(roots, np.zeros((2, rows.dimension, 1)))
    if levels.min() < Regularity.DEFINED or not np.isfinite(ends).all():
        return None
    wider = Graph(graph.dimension + 1)
    (node,) = wider.copy_from(graph, [node], {i: i for i in range(graph.dimension)})
    node = wider.apply("multiply", graph.dimension, node)
    return Rows(wider, node, np.concatenate([rows.columns, ends[:, :, 0]], axis=1))


def _factors(rows: Rows) -> tuple[int, Counter[int]]:
    """A term as a weight that depends on the data alone, times powers of other nodes."""
    graph, moving = rows.graph, _moving_nodes(rows)
    weight, factors, waiting = graph.constant(1.0), Counter[int](), [rows.node]
    while waiting:
        operation, arguments, _ = graph.nodes[node := waiting.pop()]
        name = operation and operation.name
        if node not in moving:
            weight = graph.apply("multiply", weight, node)
        elif name == "negative":
            waiting += [graph.constant(-1.0), *arguments]
        elif name == "divide" and arguments[1] not in moving:
            weight = graph.apply("divide", weight, arguments[1])
            waiting.append(arguments[0])
        elif (base := _squared(graph, node)) is not None:
            factors[base] += 2
        elif name == "multiply" and len(waiting) + factors.total() < _MOST_FACTORS:
            waiting += arguments
        else:
            factors[node] += 1
    return weight, factors


def _moving_nodes(rows: Rows) -> set[int]:
    """The nodes of a row that depend on the parameters, and not on the data alone."""
    moving = set(range(rows.dimension))
    for node in rows.graph.needed_by([rows.node]):
        if not moving.isdisjoint(rows.graph.nodes[node].arguments):
            moving.add(node)
    return moving


def _squared(graph: Graph, node: int) -> int | None:
    """What a node is the square of, if that is plain."""
    operation, arguments, _ = graph.nodes[node]
    name = operation and operation.name
    if not (
        name == "power 2"
        or (name == "multiply" and arguments[0] == arguments[1])
        or (name == "power" and graph.constant_value(arguments[1]) == 2)
    ):
        return None
    inner = graph.nodes[arguments[0]]
    return inner.arguments[0] if inner.operation and inner.operation.name == "abs" else arguments[0]
