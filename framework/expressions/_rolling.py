"""Finding the rows in a sum: terms that differ only in their constants are one function of data."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np

from ._encloser import Encloser
from ._graph import MAX_NODES, Graph, timed
from ._row_sums import Column, RowSum
from ._rows import Rows
from .intervals import Intervals
from .operations import Regularity, Sum
from .operations._base import identity
from .special import Special

#: A column of so many rows is held as one node. A shorter one keeps a node for each row, through
#: which boxes can be contracted and relaxed.
LONG = 500
#: A larger row is no row of a table, but holds a sum over them all, or a long recurrence.
_MOST_STEPS = 400
_MOST_KINDS = 16
_SIGNS = {"add": (1.0, 1.0), "subtract": (1.0, -1.0)}
_NO_SIDES = np.empty((2, 0, 1))

#: What is done to a term on its way into the sum: "multiply" or "divide", and a constant node.
_Factors: TypeAlias = tuple[tuple[str, int], ...]


class _NoTableError(Exception):
    """The terms cannot be written as rows."""


def like_terms(graph: Graph, node: int, least: int = 1) -> list[Rows]:
    """Tables whose rows add up to exactly `node`, or none if its terms are of too many kinds.

    It reads the sum as it was written, whether by a loop, on arrays or as a `RowSum`. The rows are
    functions of the graph's variables, and one table at least has `least` of them.
    """
    order = graph.needed_by([node])
    varying = graph.varying(order)
    try:
        terms = _terms(graph, node, varying)
        if sum(_length(graph, [term]) for _, term in terms) < least:
            return []
        kinds: defaultdict[tuple[_Factors, int, int | None], list[int]] = defaultdict(list)
        shapes = _shapes(graph, order, varying)
        for factors, term in terms:
            is_whole = isinstance(graph.nodes[term].operation, RowSum)
            kinds[factors, shapes[term], len(kinds) if is_whole else None].append(term)
        if len(kinds) > _MOST_KINDS or all(_length(graph, k) < least for k in kinds.values()):
            return []
        return [
            _RowBuilder(graph, varying, _length(graph, alike)).rows(alike, factors)
            for (factors, *_), alike in kinds.items()
        ]
    except _NoTableError:
        return []


def rolled(graph: Graph, node: int) -> int:
    """The same function, with `RowSum`s in place of a long sum that it is a function of."""
    if len(graph) < LONG:
        return node
    varying, core, outer = graph.varying(graph.needed_by([node])), node, []
    while len(inner := [a for a in graph.nodes[core].arguments if a in varying]) == 1:
        outer.append(graph.nodes[core])
        core = inner[0]
    tables = like_terms(graph, core, LONG)
    sums = [total for table in tables if (total := _sum_of_rows(graph, table)) is not None]
    if not sums or len(sums) < len(tables):
        return node
    node = functools.reduce(functools.partial(graph.apply, "add"), sums)
    for operation, arguments, _ in reversed(outer):
        assert operation is not None
        node = graph.make(operation, tuple(node if a in varying else a for a in arguments))
    return node


def _sum_of_rows(graph: Graph, rows: Rows) -> int | None:
    """The node of the sum. None if it has no variable, or holds what a `RowSum` cannot."""
    needed = rows.graph.variables_of(rows.node)
    axes = [axis for axis in needed if axis < rows.dimension]
    inexact = (rows.columns[0] != rows.columns[1]).any()
    is_ours = all(isinstance(o, Special) for o in rows.graph.foreign_operations([rows.node]))
    if not axes or inexact or not is_ours:
        return None
    own, (node,) = rows.graph.extract([rows.node], needed)
    columns = rows.columns[:, [axis - rows.dimension for axis in needed[len(axes) :]]]
    return graph.make(RowSum.of(Rows(own, node, columns)), tuple(axes))


def sum_over_columns(graph: Graph, node: int, length: int) -> int | None:
    """The sum over the rows of a node made from `Column`s of this length; None if it cannot be."""
    try:
        table = _RowBuilder(graph, graph.varying(graph.needed_by([node])), length)
        return _sum_of_rows(graph, table.rows([node], ()))
    except _NoTableError:
        return None


def _terms(graph: Graph, output: int, varying: set[int]) -> list[tuple[_Factors, int]]:
    """The terms of a sum. A factor stays in its term unless it multiplies a whole sum."""
    terms: list[tuple[_Factors, int]] = []
    waiting: list[tuple[_Factors, int]] = [((), output)]
    for _ in timed(range(2 * MAX_NODES)):
        if not waiting:
            return terms
        outer, term = waiting.pop()
        factors, node = outer, term
        while scaled := _scaled(graph, node, varying):
            factors, node = (scaled[0], *factors), scaled[1]
        operation, arguments, _ = graph.nodes[node]
        name = operation.name if operation else ""
        signs = operation.coefficients if isinstance(operation, Sum) else _SIGNS.get(name)
        if signs and node in varying:
            for sign, argument in zip(signs[::-1], arguments[::-1], strict=True):
                own = () if sign == 1 else (("multiply", graph.constant(sign)),)
                waiting.append(((*own, *factors), argument))
        elif isinstance(operation, RowSum):
            terms.append((factors, node))
        elif graph.constant_value(term) != 0:
            terms.append((outer, term))
    raise _NoTableError


def _scaled(graph: Graph, node: int, varying: set[int]) -> tuple[tuple[str, int], int] | None:
    """The constant factor of a node that has one, and the rest."""
    operation, arguments, _ = graph.nodes[node]
    name = operation.name if operation is not None and node in varying else None
    if name == "negative":
        return ("multiply", graph.constant(-1.0)), arguments[0]
    if name in ("multiply", "divide") and arguments[1] not in varying:
        return (name, arguments[1]), arguments[0]
    if name == "multiply" and arguments[0] not in varying:
        return (name, arguments[0]), arguments[1]
    return None


def _length(graph: Graph, terms: Sequence[int]) -> int:
    operation = graph.nodes[terms[0]].operation
    return len(operation.rows) if isinstance(operation, RowSum) else len(terms)


def _shapes(graph: Graph, order: list[int], varying: set[int]) -> dict[int, int]:
    """A number for each node, which is the same for nodes that differ only in their constants."""
    shapes: dict[int, int] = {}
    known: dict[Hashable, int] = {}
    for node in timed(order):
        operation, arguments, _ = graph.nodes[node]
        key: Hashable = node if node in varying else None
        if operation is not None and node in varying:
            key = identity(operation), *map(shapes.__getitem__, arguments)
        shapes[node] = known.setdefault(key, len(known))
    return shapes


class _RowBuilder:
    """Copies nodes of one shape, a node from each row at a time, into the graph of a row."""

    def __init__(self, source: Graph, varying: set[int], length: int) -> None:
        self._source, self._varying, self._length = source, varying, length
        self._graph = Graph(source.dimension + _MOST_STEPS)
        self._columns: list[Intervals] = []
        self._copies: dict[tuple[int, ...], int] = {}
        self._steps = 0

    def rows(self, terms: Sequence[int], factors: _Factors) -> Rows:
        operation, arguments, _ = self._source.nodes[terms[0]]
        if isinstance(operation, RowSum):
            node = self._inlined(operation.rows, arguments)
        else:
            node = self._copy(tuple(terms))
        for name, factor in factors:
            node = self._graph.apply(name, node, self._copy((factor,)))
        variables = range(self._source.dimension + len(self._columns))
        graph, (node,) = self._graph.extract([node], variables)
        return Rows(
            graph, node, np.concatenate([np.empty((2, 0, self._length)), *self._columns], 1)
        )

    def _copy(self, nodes: tuple[int, ...]) -> int:
        if nodes not in self._copies:
            self._steps += 1
            operation = self._source.nodes[nodes[0]].operation
            if self._steps > _MOST_STEPS or isinstance(operation, RowSum):
                raise _NoTableError
            if nodes[0] not in self._varying:
                copy = self._constants(nodes)
            elif operation is None:
                copy = nodes[0]
            elif isinstance(operation, Column):
                copy = self._column(operation.values)
            else:
                each = zip(*(self._source.nodes[node].arguments for node in nodes), strict=True)
                copy = self._decided(self._graph.make(operation, tuple(map(self._copy, each))))
            self._copies[nodes] = copy
        return self._copies[nodes]

    def _decided(self, node: int) -> int:
        """A test of the data alone becomes a column, or a row at its edge would not be smooth."""
        graph, n = self._graph, self._source.dimension
        if not (axes := graph.variables_of(node)) or axes[0] < n:
            return node
        own, outputs = graph.extract([node], axes)
        columns = np.concatenate([self._columns[axis - n] for axis in axes], axis=1)
        ends, levels = Rows(own, outputs[0], columns).enclose(Encloser(own, outputs), _NO_SIDES)
        is_truth = (ends[0] == ends[1]).all() and np.isin(ends, (0, 1)).all()
        if not (is_truth and Regularity.DEFINED <= levels.min() < Regularity.SMOOTH):
            return node
        return graph.apply("less", graph.constant(0.5), self._column(ends[:, 0, 0]))

    def _inlined(self, rows: Rows, arguments: tuple[int, ...]) -> int:
        leaves = [
            self._copy((node,)) if node in self._varying else self._column(self._ends((node,)))
            for node in arguments
        ]
        copies = dict(enumerate([*leaves, *map(self._column, rows.columns.swapaxes(0, 1))]))
        return self._graph.copy_from(rows.graph, [rows.node], copies)[0]

    def _constants(self, nodes: tuple[int, ...]) -> int:
        value = self._source.constant_value(nodes[0])
        if value is not None and len(set(nodes)) == 1:
            return self._graph.constant(value)
        return self._column(self._ends(nodes))

    def _ends(self, nodes: tuple[int, ...]) -> Intervals:
        source, values = self._source, [self._source.constant_value(node) for node in nodes]
        if None not in values:
            return np.array([values, values])
        # These are expressions, such as 1/3, whose values are no floats.
        found = Encloser(source, nodes).enclose(np.zeros((2, source.dimension, 1)))
        return np.where(found.regularity[:, 0] >= Regularity.DEFINED, found.ranges[..., 0], np.nan)

    def _column(self, ends: Intervals) -> int:
        if not np.isfinite(ends).all() or len(self._columns) == _MOST_STEPS:
            raise _NoTableError
        self._columns.append(np.broadcast_to(ends, (2, self._length))[:, None])
        return self._source.dimension + len(self._columns) - 1
