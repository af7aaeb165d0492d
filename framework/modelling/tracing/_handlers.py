"""Finding where f catches an arithmetic error and returns a number that its graph lacks.

A traced `math.sqrt` never raises, so a handler around it would go unseen. Each operation that
may fail within a `try` or `with` block is therefore made to fail, in a call of its own.
"""

import math
from collections.abc import Callable, Iterator

import attrs

from ..._errors import TracingError
from ...expressions._graph import Graph
from ._enclosing import enclose
from ._recording import Condition, Recording

#: Beyond so many failing operations on one line, a handler is taken to return a number.
_MOST_TRIED = 20
_CAUGHT = (
    "f catches the exception that this line may raise within the bounds, and the graph cannot "
    "show what it does then. Test the argument instead, as in np.where(v >= 0, np.sqrt(v), other), "
    "or let the exception pass: a proof ignores the points where f is undefined."
)


def conditions_of_handlers(
    recording: Recording, outputs: tuple[int, ...], call: Callable[[Recording], tuple[int, ...]]
) -> Iterator[Condition]:
    """What must hold for no handler to matter. `call` traces a fresh copy of f."""
    nodes = list({node: None for some in recording.guarded.values() for node in some})
    if not nodes:
        return
    graph, box = recording.graph, recording.box
    found = enclose(graph, nodes, box[None, :, 0], box[None, :, 1])
    never_fails = dict(zip(nodes, (found.defined & found.is_bounded())[0], strict=True))
    for (lines, faults), guarded in recording.guarded.items():
        suspects = [node for node in guarded if not never_fails[node]]
        for kind in faults:
            for count, node in enumerate(suspects):
                failing = attrs.evolve(recording, conditions={}, guarded={}, fault=(node, kind()))
                try:
                    instead = call(failing) if count < _MOST_TRIED else None
                except TracingError:
                    instead = None
                except Exception as error:
                    if failing.is_fault(error):
                        break  # Nothing catches this kind on this line.
                    continue
                if instead == outputs:
                    yield from failing.conditions.values()
                elif instead is None or not all(_is_no_number(graph, n) for n in instead):
                    yield Condition(node, True, lines, _CAUGHT)


def _is_no_number(graph: Graph, node: int) -> bool:
    value = graph.constant_value(node)
    return value is not None and not math.isfinite(value)
