"""A test on a traced value. Unless the bounds settle it, both of its answers are followed.

Where it can be, that is done within one call of f: see `_copying/_joining.py`. Otherwise each
answer gets a call of its own, which always works, but may double the number of calls.
"""

import itertools
import math
import operator
from collections.abc import Hashable
from typing import Any

from . import _elementary
from ._enclosing import enclose_on_box, enclose_onwards
from ._operands import as_array
from ._recording import recording
from ._refusal import here, refuse
from ._regions import Test, fact_of
from ._values import Traced, TracedArray

#: The most tests that may be open on one path.
_DEEPEST = 200
_ENDLESS = (
    f"the length of a loop or of a recursion depends on x, and it may pass {_DEEPEST} tests. Give "
    "it a small fixed length, as in `for _ in range(20)`, which may be left early with `break`."
)


def node_of(value: Any) -> int:
    """The node that is 1 where the value is true, and otherwise 0."""
    r, array = recording(), as_array(value)
    term = array.terms.item()
    return r.node(term if array.dtype == bool else _elementary.truth(r, term))


def settled(node: int) -> bool | None:
    """The answer, if the path so far or the bounds leave only one."""
    r = recording()
    fact = fact_of(r.graph, node)
    if fact in r.region.facts or fact.denied() in r.region.facts:
        return fact in r.region.facts
    low, high = enclose_onwards(r.graph, node, r.box, r.ranges) or (0, 1)
    return bool(low > 0) if low > 0 or high < 1 else None


def open_test(node: int, site: Hashable = None) -> Test:
    r = recording()
    if r.region.depth >= _DEEPEST:
        refuse(_ENDLESS)
    return Test(r.region, node, fact_of(r.graph, node), site)


def decide(value: Any) -> bool:
    """The answer for this call of f."""
    r, node = recording(), node_of(value)
    if (answer := settled(node)) is not None:
        return answer
    if node not in r.answers:
        # Enclosed as a whole, more of it may cancel.
        found = enclose_on_box(r.graph, [node], r.box)
        if found.defined.all() and (found.low.item() > 0 or found.high.item() < 1):
            return bool(found.low.item() > 0)
    r.watch("branches")
    r.keep_apart()
    r.region = open_test(node).side(r.answers.setdefault(node, True))
    r.splits.append((node, here()))
    return r.answers[node]


def whole_value(value: Any) -> int:
    """For an index or a count, each of whose values is a path."""
    r = recording()
    value = value[()] if type(value) is TracedArray else value
    if type(value) is not Traced or not all(hasattr(kind, "__index__") for kind in value.kinds):
        refuse("an index depends on x, and is not one whole number. Choose with np.where.")
    found = enclose_on_box(r.graph, [value.node], r.box)
    if not found.high.item() - found.low.item() < _DEEPEST:
        refuse(
            f"an index or a count depends on x, and may have more than {_DEEPEST} values. Limit "
            "it, as in min(max(k, 0), 20), or choose among values with np.where."
        )
    values = itertools.count(math.ceil(found.low.item()))
    return next(k for k in values if r.call(operator.le, value, k))
