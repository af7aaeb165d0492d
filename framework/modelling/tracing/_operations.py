"""A user's operation or opaque code within a traced function. It is one node, and not copied."""

from typing import Any

import numpy as np

from ...expressions.operations import Operation
from ._foreign import StandIn, call_library
from ._operands import as_array, each, read
from ._recording import Recorder, Term, recording
from ._refusal import refuse
from ._values import wrap


class OperationCall(StandIn):
    """It stands for an operation, or for a class of them."""

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        if isinstance(self._original, type):
            return OperationCall(call_library(self._original, *args, **options))
        return recording().call(self._original.__call__, *args, **options)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._original, name)
        if type(found) not in (float, int, bool, str):
            refuse(f"an operation's `.{name}` is not followed. Call the operation itself.")
        return found


class OpaqueCall(StandIn):
    def __call__(self, /, *args: Any, **options: Any) -> Any:
        opaque, r = self._original, recording()
        arrays = [as_array(arg).terms for arg in args]
        shapes = tuple(array.shape for array in arrays)
        if options or not (terms := [term for array in arrays for term in array.flat]):
            refuse(f"{opaque.name} is opaque, so it takes numbers or arrays, by position.")
        if (calls := opaque.in_this_proof(shapes)) is None:
            refuse(f"{opaque.name} is opaque, which only the prover of an optimum can call.")
        if calls.shapes != shapes:
            refuse(f"{opaque.name} is opaque, so its arguments must always have the same shapes.")
        calls.written = args
        if int not in map(type, terms):
            return calls.call(np.array(terms, dtype=float))
        return wrap(r.graph.apply(calls, *map(r.node, terms)), float)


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
