"""Clear the denominators of an equation, so that enclosures can see past its poles."""

import functools

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Contractor, Model
from holderopt.framework.expressions import Encloser, Graph, GraphSizeError

_Product = dict[int, int]
"""Factors and their powers. Wherever a node is defined, so are its factors, those with a negative
power are not zero, and it equals their product."""

_QUOTIENTS = {
    "tan": {"sin": 1, "cos": -1},
    "cot": {"cos": 1, "sin": -1},
    "sec": {"cos": -1},
    "csc": {"sin": -1},
}
#: A higher whole number may be no float.
_HIGHEST_POWER = 2**53


@attrs.frozen
class ClearedDenominators(Contractor):
    """Works back from the numerators of the equalities, which must hold exactly."""

    handles_constraints = keeps_feasible_points = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if (encloser := boxes.model.once(_of_numerators)) is None:
            return boxes.sides
        sides, left = encloser.enclose(boxes.sides).contract(np.zeros((2, 1, 1)))
        return np.where(left, sides, np.array([np.inf, -np.inf])[:, None, None])


def _of_numerators(model: Model) -> Encloser | None:
    try:
        nodes = [_numerator(model.graph, node) for node in model.equalities]
        return None if tuple(nodes) == model.equalities else Encloser(model.graph, nodes)
    except (GraphSizeError, OverflowError):
        return None


def _numerator(graph: Graph, output: int) -> int:
    """A node that is defined wherever `output` is, and zero wherever that is zero."""
    products: dict[int, _Product] = {}
    for node in graph.needed_by([output]):
        products[node] = _factorised(graph, node, products) or {node: 1}
    kept = [
        factor
        for factor, power in products[output].items()
        if power > 0 and not _is_never_zero(graph, factor)
    ]
    return _node_of(graph, dict.fromkeys(kept, 1))


def _factorised(graph: Graph, node: int, products: dict[int, _Product]) -> _Product | None:
    """None if the node is best left as one factor."""
    operation, arguments, _ = graph.nodes[node]
    if operation is None:
        return None
    name, a, b = operation.name, products[arguments[0]], products[arguments[-1]]
    if name in ("add", "subtract"):
        # With a larger denominator than the least, a pole of both terms would become a zero.
        below = {f: k for f in a | b if (k := min(a.get(f, 0), b.get(f, 0))) < 0}
        terms = (_node_of(graph, _times(term, below, -1)) for term in (a, b))
        return _times(below, {graph.apply(name, *terms): 1}) if below else None
    if name in ("multiply", "divide"):
        return _times(a, b, 1 if name == "multiply" else -1)
    if name == "negative":
        return _times(a, {graph.constant(-1.0): 1})
    if name == "abs":
        return functools.reduce(_times, ({graph.apply(name, f): k} for f, k in a.items()))
    if name in _QUOTIENTS:
        return {graph.apply(part, *arguments): k for part, k in _QUOTIENTS[name].items()}
    if name == "power" and (power := graph.constant_value(arguments[1]) or 0.5).is_integer():
        return _times({}, a, int(power))
    return None


def _times(a: _Product, b: _Product, power: int = 1) -> _Product:
    """`a * b ** power`. A factor that cancels keeps the power 0."""
    return a | {factor: a.get(factor, 0) + k * power for factor, k in b.items()}


def _node_of(graph: Graph, product: _Product) -> int:
    """None of its powers may be negative."""
    if any(k > _HIGHEST_POWER for k in product.values()):
        raise OverflowError
    powers = [
        factor if k == 1 else graph.apply("power", factor, graph.constant(k))
        for factor, k in product.items()
        if k
    ]
    times = functools.partial(graph.apply, "multiply")
    return functools.reduce(times, powers) if powers else graph.constant(1.0)


def _is_never_zero(graph: Graph, factor: int) -> bool:
    """Constants carry only units, and an exponential can underflow, which looks like a root."""
    operation, _, constant = graph.nodes[factor]
    return bool(constant) or (operation is not None and operation.name == "exp")
