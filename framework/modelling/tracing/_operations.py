"""An operation of the user's own within a traced function. It is one node, and is not copied."""

from typing import Any

import numpy as np

from ...expressions.operations import Operation
from ._foreign import StandIn, abroad
from ._operands import each, read
from ._recording import Recorder, Term, recording
from ._refusal import refuse


class OperationCall(StandIn):
    """It stands for an operation, or for a class of them."""

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        if isinstance(self._original, type):
            return OperationCall(abroad(self._original, *args, **options))
        return recording().call(self._original.__call__, *args, **options)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._original, name)
        if type(found) not in (float, int, bool, str):
            refuse(f"an operation's `.{name}` is not followed. Call the operation itself.")
        return found


def is_operation(value: Any) -> bool:
    """Whether it is an operation or a class of them."""
    kind = type(value)
    return issubclass(value if issubclass(kind, type) else kind, Operation)


def apply_operation(operation: Operation, *values: Any) -> Any:
    def rule(r: Recorder, *terms: Term) -> Term:
        if int not in map(type, terms):
            return float(operation(*terms))
        r.met.append(node := r.graph.apply(operation, *map(r.node, terms)))
        return node

    return each(rule, np.float64, *(read(value).terms for value in values))
