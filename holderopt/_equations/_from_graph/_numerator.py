"""Clear the denominators of an equation, so that enclosures can see past its poles."""

import functools

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Contractor, Model
from holderopt.framework.expressions import Encloser, Graph, GraphSizeError

#: The functions that are quotients, by their numerators and denominators. None stands for 1.
_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": (None, "cos"),
    "csc": (None, "sin"),
}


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
    except GraphSizeError:
        return None


def _numerator(graph: Graph, output: int) -> int:
    """A node that is defined wherever `output` is, and zero wherever that is zero."""
    one = graph.constant(1.0)
    # Wherever a node is defined, it is the quotient of its pair, and the second is not zero.
    pairs: dict[int, tuple[int, int]] = {}

    def times(a: int, b: int) -> int:
        return a if b == one else b if a == one else graph.apply("multiply", a, b)

    for node in graph.needed_by([output]):
        operation, arguments, _ = graph.nodes[node]
        pairs[node] = node, one
        if operation is None:
            continue
        name, (a, b), (c, d) = operation.name, pairs[arguments[0]], pairs[arguments[-1]]
        if name in ("add", "subtract"):
            left, right, below = (a, c, b) if b == d else (times(a, d), times(c, b), times(b, d))
            pairs[node] = graph.apply(name, left, right), below
        elif name in ("negative", "abs"):
            pairs[node] = graph.apply(name, a), b if name == "negative" else graph.apply(name, b)
        elif name == "multiply":
            pairs[node] = times(a, c), times(b, d)
        elif name == "divide":
            pairs[node] = times(a, d), times(b, c)
        elif name in _QUOTIENTS:
            top, bottom = _QUOTIENTS[name]
            above = graph.apply(top, *arguments) if top else one
            pairs[node] = above, graph.apply(bottom, *arguments)
        elif name == "power" and (power := graph.constant_value(arguments[1]) or 0.5).is_integer():
            above, below = (graph.apply(name, part, graph.constant(abs(power))) for part in (a, b))
            pairs[node] = (above, below) if power > 0 else (below, above)
    return _without_nonzero_factors(graph, pairs[output][0])


def _without_nonzero_factors(graph: Graph, product: int) -> int:
    """Constants carry only units, and an exponential can underflow, which looks like a root."""
    kept, waiting = [], [product]
    seen = {product}
    while waiting:
        operation, arguments, constant = graph.nodes[node := waiting.pop()]
        name = operation and operation.name
        if name in ("multiply", "negative"):
            waiting += set(arguments) - seen
            seen.update(arguments)
        elif not (constant or name == "exp"):
            kept.append(node)
    times = functools.partial(graph.apply, "multiply")
    return functools.reduce(times, kept) if kept else graph.constant(1.0)
