"""Derivatives, as more nodes of the graph."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

from .._deadline import check_time
from ._constants import simplify
from ._graph import MAX_NODES, Graph, GraphSizeError, timed
from ._simplifier import Simplifier
from .operations import CHAIN, Sum, Term, exact_product


def gradient(graph: Graph, node: int) -> list[int]:
    """The node of the derivative by each variable, made in reverse mode.

    Give these to an `Encloser` as its `derivatives`. On a box where `node` is CONTINUOUS, their
    enclosures hold the generalised gradient at every point of the box: a kink on a face of the
    box has the slopes of both sides, and a cusp has unbounded ones. So the mean-value form holds
    there, and a derivative whose enclosure excludes 0 proves strict monotonicity on a
    neighbourhood. On any other box they mean nothing.

    Their floats are the gradient wherever `node` is SMOOTH. At a kink they are a mean of the
    slopes, and at a cusp they may be NaN or infinite.

    Raises `GraphSizeError`, and leaves the graph as it was, if they do not fit.
    """
    with graph.all_or_nothing():
        return _dense(graph, *jacobian(graph, [node]))


def jacobian(graph: Graph, nodes: Sequence[int]) -> list[dict[int, int]]:
    """The `gradient` of each node, by variable. A derivative that is left out is zero.

    For many nodes of few variables each, this is far quicker than their gradients one by one.
    """
    with graph.all_or_nothing():
        outputs = simplify(graph, nodes)
        rows = graph.remembered((jacobian, *outputs), lambda: _jacobian(graph, outputs))
        return [dict(row) for row in rows]


def _jacobian(graph: Graph, outputs: list[int]) -> list[dict[int, int]]:
    build = Simplifier(graph)
    reverse_mode = _ReverseMode(build, outputs)
    rows = [reverse_mode.slopes(output) for output in timed(outputs)]
    build.declare_simplified(slope for row in rows for slope in row.values())
    return rows


def hessian(graph: Graph, node: int) -> list[list[int]]:
    """The nodes of the second derivatives, as a symmetric matrix.

    They mean something only on boxes where `node` is SMOOTH. Raises `GraphSizeError`, and leaves
    the graph as it was, if they do not fit.
    """
    size = graph.dimension
    if size**2 > MAX_NODES:
        raise GraphSizeError(f"a Hessian in {size} variables has more than {MAX_NODES:,} entries")
    with graph.all_or_nothing():
        rows = [_dense(graph, row) for row in jacobian(graph, gradient(graph, node))]
    return [[rows[min(i, j)][max(i, j)] for j in range(size)] for i in range(size)]


def _dense(graph: Graph, slopes: dict[int, int]) -> list[int]:
    row = [graph.constant(0.0)] * graph.dimension
    for variable, slope in slopes.items():
        row[variable] = slope
    return row


class _ReverseMode:
    """Reverse sweeps over the nodes that some outputs need."""

    def __init__(self, build: Simplifier, outputs: list[int]) -> None:
        self._build = build
        order = build.graph.needed_by(outputs)
        self._varying = build.graph.varying(order)
        self._partials: dict[int, list[tuple[int, Term]]] = {}
        for node in timed(order):
            operation, arguments, _ = build.graph.nodes[node]
            if operation is not None and operation.branches and node in self._varying:
                # Each branch is differentiated on its own, since the other may be undefined.
                switch, zero = arguments[0], build.constant(0.0)
                a, b = self.slopes(arguments[1]), self.slopes(arguments[2])
                self._partials[node] = [
                    (i, build.unscaled(build(operation, switch, a.get(i, zero), b.get(i, zero))))
                    for i in sorted(a | b)
                ]

    def slopes(self, output: int) -> dict[int, int]:
        """The derivatives of a node, by the variables that it depends on."""
        build = self._build
        slopes: dict[int, int] = {}
        terms: defaultdict[int, list[Term]] = defaultdict(list, {output: [(1.0, build.one)]})
        waiting = [-output] if output in self._varying else []
        while waiting:
            check_time()
            node = -heapq.heappop(waiting)
            if node < build.graph.dimension:
                slopes[node] = build.sum(*terms[node])
                continue
            own = terms.pop(node)
            adjoint = own[0] if len(own) == 1 else build.unscaled(build.sum(*own))
            for argument, partial in timed(self._partials_of(node)):
                if adjoint[0] and partial[0]:
                    if argument not in terms:
                        heapq.heappush(waiting, -argument)
                    terms[argument].append(self._product(adjoint, partial))
        return slopes

    def _partials_of(self, node: int) -> list[tuple[int, Term]]:
        if node not in self._partials:
            build = self._build
            operation, arguments, _ = build.graph.nodes[node]
            assert operation is not None
            if isinstance(operation, Sum):
                partials = [(c, build.one) for c in operation.coefficients]
            else:
                partials = [build.unscaled(p) for p in operation.partials(build, node, *arguments)]
            pairs = zip(arguments, partials, strict=True)
            self._partials[node] = [pair for pair in pairs if pair[0] in self._varying]
        return self._partials[node]

    def _product(self, first: Term, second: Term) -> Term:
        """Constant factors stay outside, where they cost nothing in the sum that follows."""
        build = self._build
        (c, a), (d, b) = first, second
        if build.one in (a, b):
            node = b if a == build.one else a
        else:
            node = build.graph.make(CHAIN, (a, b) if a < b else (b, a))
        coefficient = exact_product(c, d)
        return (d, build.sum((c, node))) if coefficient is None else (coefficient, node)
