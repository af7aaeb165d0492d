"""The terms of a sum, and its independent parts."""

from collections import defaultdict

from ._constants import simplify
from ._graph import Graph, timed
from ._simplifier import Simplifier
from .operations import Sum, Term


def separate(graph: Graph, node: int) -> list[int]:
    """Nodes that share no variable, and whose sum is exactly `node`, with the same domain.

    Sums are opened through negation, and through products and quotients by constants. The parts
    come in the order of their first variables, and the first of them holds any constant terms.
    A node that does not split is returned alone. Raises `GraphSizeError`, and leaves the graph as
    it was, if the parts do not fit.
    """
    with graph.all_or_nothing():
        build = Simplifier(graph)
        terms = terms_of(graph, node)
        groups = _first_linked_variables(graph, terms)
        first = min(groups.values(), default=0)
        parts: defaultdict[int, list[Term]] = defaultdict(list)
        for term in terms:
            parts[groups.get(term, first)].append((1.0, term))
        return [build.sum(*parts[group]) for group in sorted(parts)] if len(parts) > 1 else [node]


def terms_of(graph: Graph, node: int) -> list[int]:
    """Nodes whose sum is exactly `node`, with the same domain. Sums are opened as by `separate`."""
    with graph.all_or_nothing():
        build = Simplifier(graph)
        weights = _weighted_terms(build, *simplify(graph, [node]))
        # A weight of zero may leave a term without its variable.
        return [build("multiply", weight, term) for term, weight in timed(weights.items())]


def _weighted_terms(build: Simplifier, output: int) -> dict[int, int]:
    """The terms of a sum, each with the node of its constant factor."""
    order = build.graph.needed_by([output])
    varying = build.graph.varying(order)
    shares: defaultdict[int, list[Term]] = defaultdict(list, {output: [(1.0, build.one)]})
    weights = {}
    for node in timed(order[::-1]):
        if node not in shares:
            continue
        weight = build.sum(*shares[node])
        operation, arguments, _ = build.graph.nodes[node]
        name = operation.name if operation is not None and node in varying else None
        if name and isinstance(operation, Sum):
            for coefficient, argument in zip(operation.coefficients, arguments, strict=True):
                shares[argument].append((coefficient, weight))
        elif name in ("multiply", "divide") and arguments[1] not in varying:
            shares[arguments[0]].append((1.0, build(name, weight, arguments[1])))
        elif name == "multiply" and arguments[0] not in varying:
            shares[arguments[1]].append((1.0, build(name, weight, arguments[0])))
        else:
            weights[node] = weight
    return weights


def _first_linked_variables(graph: Graph, terms: list[int]) -> dict[int, int]:
    """For each term that varies, the first variable that a chain of terms links it to."""
    leaders = list(range(graph.dimension))

    def leader(variable: int) -> int:
        while leaders[variable] != variable:
            leaders[variable] = leaders[leaders[variable]]
            variable = leaders[variable]
        return variable

    some_variable: dict[int, int] = {}
    for node in timed(graph.needed_by(terms)):
        arguments = graph.nodes[node].arguments
        linked = {leader(some_variable[a]) for a in arguments if a in some_variable}
        if linked or node < graph.dimension:
            some_variable[node] = min(linked, default=node)
            for variable in linked:
                leaders[variable] = some_variable[node]
    return {term: leader(some_variable[term]) for term in terms if term in some_variable}
