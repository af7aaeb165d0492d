"""A formula as a flat list of steps, so that evaluating it needs no recursion."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._operations import Operation

_Step: TypeAlias = tuple[Callable[..., Any], int, int, int | None]
"""A function, the slot for its result, and the slots of its one or two arguments."""


class Program:
    """Steps that work on numbered slots: first the variables, then constants and results."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._initial_values: list[float] = []
        self._float_steps: list[_Step] = []
        self._array_steps: list[_Step] = []
        self._result_slots: set[int] = set()
        self._free_slots: list[int] = []
        self.output = 0

    def constant(self, value: float) -> int:
        """Return a new slot that holds `value`."""
        self._initial_values.append(value)
        return self._dimension + len(self._initial_values) - 1

    def apply(self, operation: Operation, first: int, second: int | None = None) -> int:
        """Add a step and return the slot of its result, which may be used once."""
        # Reusing slots keeps a long sum from holding one array for each of its terms.
        self._free_slots += self._result_slots.intersection((first, second))
        target = self._free_slots.pop() if self._free_slots else self.constant(0.0)
        self._result_slots.add(target)
        self._float_steps.append((operation.on_floats, target, first, second))
        self._array_steps.append((operation.on_arrays, target, first, second))
        return target

    def on_floats(self, variables: list[float]) -> float:
        """Evaluate at one point."""
        try:
            return float(self._run(self._float_steps, variables))
        except (ArithmeticError, ValueError):
            return float(self.on_arrays(list(np.array(variables)[:, None]), 1)[0])

    def on_arrays(self, variables: list[Any], size: int) -> NDArray[np.float64]:
        """Evaluate at `size` points, into a new array."""
        with np.errstate(all="ignore"):
            return np.full(size, self._run(self._array_steps, variables))

    def _run(self, steps: list[_Step], variables: list[Any]) -> Any:
        slots = variables + self._initial_values
        for function, target, first, second in steps:
            if second is None:
                slots[target] = function(slots[first])
            else:
                slots[target] = function(slots[first], slots[second])
        return slots[self.output]
