"""Finding where f is finite by way of infinity, as exp(-1/x) is at 0, and its graph undefined."""

import math
from collections.abc import Iterable, Iterator, Sequence

from ...expressions._graph import Graph
from ...expressions.special import Special
from ._columns import summed_terms
from ._enclosing import Requirement, enclose_on_box
from ._recording import Recorder
from ._refusal import Place
from ._regions import KEEP_NONZERO

#: The argument whose zero is a pole. Others have their pole elsewhere.
_POLES = {"divide": 1, "power": 0, "log": 0, "log2": 0, "log10": 0, "cot": 0, "csc": 0}
_OTHER_POLES = {"log1p", "atanh"}
#: These are zero at no float.
_NEVER_ZERO = {"cos", "cosh", "exp"}

_BELOW, _ABOVE, _EITHER = (True, False), (False, True), (True, True)
#: For each argument of an operation, whether -inf and whether +inf can give a finite result.
_ABSORBS = {
    **dict.fromkeys(("exp", "expm1"), (_BELOW,)),
    **dict.fromkeys(("atan", "tanh", "erf", "erfc", "sign"), (_EITHER,)),
    **dict.fromkeys(("divide", "mod"), (None, _EITHER)),
    **dict.fromkeys(("atan2", "power"), (_EITHER, _EITHER)),
    "min": (_ABOVE, _ABOVE),
    "max": (_BELOW, _BELOW),
}


def advice(*, in_formula: bool) -> str:
    example = "where(x == 0, 0, exp(-1/x^2))"
    example = example if in_formula else "np.where(x == 0, 0, np.exp(-1 / np.square(x)))"
    narrow = "or narrow the bounds, so that nothing that divides can be 0"
    return f"Give that case its own value, as in {example}, {narrow}."


def requirements_of_infinities(
    recording: Recorder, outputs: Sequence[int], place: Place, nonzero: Iterable[int] = ()
) -> Iterator[Requirement]:
    """What must hold for no operation to turn the infinity of a pole into a number.

    The branches of `np.where` are left alone, since that is how such a case is given its value.
    So are the points at which a variable in `nonzero` is 0.
    """
    graph = recording.graph
    outputs = [*outputs, *summed_terms().values()]
    order = graph.needed_by(outputs)
    infinite = _may_be_infinite(recording, order, set(nonzero))
    always_used = set(outputs)
    suspects = []
    for node in reversed(order if infinite else []):
        operation, arguments, _ = graph.nodes[node]
        if operation is None or node not in always_used:
            continue
        is_left_alone = operation.name == "where" and node not in recording.joins
        always_used.update(arguments[:1] if is_left_alone else arguments)
        if not _ends_in_positive_constant(graph, arguments) or operation.name not in _POLES:
            absorbs = (_EITHER,) * 2 if isinstance(operation, Special) else ()
            pairs = zip(arguments, _ABSORBS.get(operation.name, absorbs), strict=False)
            suspects += [
                (a, sides, operation.name) for a, sides in pairs if sides and a in infinite
            ]
    if not suspects:
        return
    nodes = recording.narrowed([node for node, *_ in suspects])
    found = enclose_on_box(graph, nodes, recording.box)
    ranges = zip(found.low, found.high, strict=True)
    for node, (_, (below, above), name), (low, high) in zip(nodes, suspects, ranges, strict=True):
        if (below and low == -math.inf) or (above and high == math.inf):
            reason = (
                f"an argument of `{name}` may be infinite within the bounds. f can then be finite, "
                f"but its graph is undefined. {advice(in_formula=recording.has_formula)}"
            )
            yield Requirement(node, None, place, reason)


def _may_be_infinite(recording: Recorder, order: list[int], nonzero: set[int]) -> set[int]:
    """The nodes computed from an infinite constant, or from a pole that raises no exception."""
    infinite: set[int] = set()
    terms = summed_terms()
    for node in order:
        operation, arguments, constant = recording.graph.nodes[node]
        name = operation.name if operation else ""
        if constant or name in _NEVER_ZERO or (name in KEEP_NONZERO and nonzero >= {*arguments}):
            nonzero.add(node)
        has_edge = isinstance(operation, Special) and operation.domain != (-math.inf, math.inf)
        is_pole = (
            has_edge
            or name in _OTHER_POLES
            or (
                name in _POLES
                and arguments[_POLES[name]] not in nonzero
                and not _ends_in_positive_constant(recording.graph, arguments)
            )
        )
        is_source = math.isinf(constant or 0) or (is_pole and node in recording.quiet)
        if is_source or not infinite.isdisjoint(arguments) or terms.get(node) in infinite:
            infinite.add(node)
    return infinite


def _ends_in_positive_constant(graph: Graph, arguments: tuple[int, ...]) -> bool:
    """As x / 2 and x ** 2 do, which neither have a pole nor make an infinity finite."""
    return 0 < (graph.constant_value(arguments[-1]) or 0) < math.inf
