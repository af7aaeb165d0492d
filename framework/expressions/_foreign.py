"""Operations that are not built in, and on which a proof rests all the same."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from .._errors import CompositionError, ContractError
from .intervals import Intervals, mend
from .operations import Levels, Operation
from .operations._base import identity, within_domain

_PASSED_ON = (
    *("arity", "jumps", "boolean", "branches", "modulus", "inner_modulus", "inherit"),
    *("on_floats", "on_arrays", "is_exact", "rewrite", "partials"),
    *("hidden_nodes", "hidden_operations"),
)


class GuardedOperation(Operation):
    """A foreign operation under a name that no built-in has, and whose answers are checked."""

    def __init__(self, operation: Operation) -> None:
        self.operation = operation
        self.name = f"{type(operation).__name__}.{operation.name}"
        vars(self).update({m: getattr(operation, m) for m in _PASSED_ON if hasattr(operation, m)})

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return GuardedOperation, (self.operation,)

    @property
    @override
    def key(self) -> Hashable:
        return identity(self.operation)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        ends = self.operation.enclose(*within_domain(self.operation, arguments))
        # Later steps would pass over an end that is NaN.
        return mend(self._checked("enclose", ends, arguments[0]))

    @override
    def regularity(self, *arguments: Intervals) -> Levels | None:
        if (own := self.operation.regularity(*arguments)) is None:
            return None
        return np.broadcast_to(np.asarray(own, dtype=np.int8), arguments[0].shape[1:])

    @override
    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        each = self.operation.contract(value.copy(), *arguments)
        if len(each) != self.arity or (isinstance(each, np.ndarray) and each.ndim == value.ndim):
            raise ContractError(f"{self.name}: contract must give a list of {self.arity}")
        return [self._checked("contract", ends, value) for ends in each]

    def _checked(self, method: str, answer: Any, like: Intervals) -> Intervals:
        ends = np.array(answer, dtype=float)
        if ends.shape != like.shape:
            raise ContractError(
                f"{self.name}: {method} must give intervals of shape {like.shape}, not {ends.shape}"
            )
        return ends


def check_complete(operation: Operation) -> None:
    """Raise unless an operation says all that a proof needs to know of it."""

    def lacks(member: str) -> bool:
        inherited = getattr(type(operation), member) is getattr(Operation, member)
        return inherited and member not in vars(operation)

    missing = [member for member in ("name", "on_arrays") if not hasattr(operation, member)]
    if lacks("rewrite"):
        if lacks("regularity"):
            missing += [m for m in ("domain", "smoothness") if getattr(operation, m) is None]
        missing += filter(lacks, ("enclose", "partials"))
    if missing:
        raise CompositionError(
            f"the operation {type(operation).__name__} must state its {', '.join(missing)}"
        )
