"""A pole on a face where a variable is 0: f may be finite there, and its graph gets that value."""

import math
from collections.abc import Sequence

import numpy as np

from ._enclosing import Requirement
from ._infinities import requirements_of_infinities
from ._recording import Recorder, Term
from ._refusal import Place

_MOST_FACES = 8


def with_values_on_face(
    path: Recorder, outputs: Sequence[int], place: Place
) -> tuple[tuple[int, ...], list[Requirement]]:
    """The outputs, given their values on one such face, and what must hold off that face."""
    needs = list(requirements_of_infinities(path, outputs, place))
    faces = np.flatnonzero((path.box == 0).any(axis=1)).tolist() if needs else []
    for axis in faces[:_MOST_FACES]:
        off_the_face = list(requirements_of_infinities(path, outputs, place, nonzero={axis}))
        if len(off_the_face) < len(needs) and (values := _on_face(path, outputs, axis)):
            graph, test = path.graph, path.graph.apply("equal", axis, path.node(0.0))
            joined = (
                node if value is None else graph.apply("where", test, path.node(value), node)
                for node, value in zip(outputs, values, strict=True)
            )
            return tuple(joined), off_the_face
    return tuple(outputs), needs


def _on_face(path: Recorder, outputs: Sequence[int], axis: int) -> list[Term | None]:
    """What floats make of each output there, or None where its graph says the same already.

    The list is empty if an infinity meets another variable, or is not reached as numpy would.
    """
    graph = path.graph
    terms: dict[int, Term] = {axis: 0.0}
    changed: set[int] = {axis}
    by_infinity: set[int] = set()
    for node in graph.needed_by(outputs, terms):
        operation, arguments, constant = graph.nodes[node]
        given = [terms[argument] for argument in arguments]
        if not changed.isdisjoint(arguments):
            changed.add(node)
        if operation is None:
            terms[node] = node if constant is None else constant
        elif operation.name == "where" or operation.hidden_nodes:
            return []
        elif int in map(type, given):
            # Only arithmetic that has no pole and hides no infinity is left to the graph.
            is_plain = operation.name in ("add", "subtract", "multiply", "negative")
            if not (all(map(math.isfinite, given)) and (is_plain or node not in changed)):
                return []
            terms[node] = graph.make(operation, tuple(map(path.node, given)))
        else:
            with np.errstate(all="ignore"):
                terms[node] = value = float(operation.on_arrays(*map(np.float64, given)))
            if math.isinf(value) and all(map(math.isfinite, given)) and node not in path.quiet:
                return []
        if not (math.isfinite(terms[node]) and by_infinity.isdisjoint(arguments)):
            by_infinity.add(node)
    return [terms[n] if n in by_infinity and math.isfinite(terms[n]) else None for n in outputs]
