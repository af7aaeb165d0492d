"""The functions of a system, called as one."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from holderopt.framework import Hypothesis, Problem
from holderopt.framework._answers import or_nan
from holderopt.framework._constraints import Linear
from holderopt.framework._errors import InputTypeError
from holderopt.framework._hypotheses import MATHS_LIBRARY, TRACED_CODE, users_operation
from holderopt.framework._values import real_array
from holderopt.framework.contracts import Array
from holderopt.framework.contracts._checks import brief
from holderopt.framework.expressions import Graph
from holderopt.framework.modelling.formula import Formula


@attrs.frozen
class Residuals:
    """Each function gives one value or several. `domain` has the bounds, `args` and constraints."""

    functions: tuple[Callable[..., Any], ...]
    domain: Problem

    def __call__(self, x: Array) -> Array:
        """All the values at a point. If a function fails there, they are one NaN."""
        values = []
        for g in self.functions:
            # Each gets an x of its own, which it may change.
            given = or_nan(g, self.as_given(x), *self.domain.args)
            if (array := real_array(given)) is None or not array.size:
                raise InputTypeError(f"an equation must give real numbers, not {brief(given)}")
            values.append(array.ravel())
        found = np.concatenate(values)
        return np.array([math.nan]) if np.isnan(found).any() else found

    def hypotheses(self, graph: Graph, outputs: Sequence[int]) -> tuple[Hypothesis, ...]:
        """What a proof from these nodes rests on."""
        others = [constraint.function for constraint in self.domain.constraints]
        is_text = all(isinstance(g, Formula | Linear) for g in (*self.functions, *others))
        operations = map(users_operation, graph.foreign_operations(outputs))
        return tuple(dict.fromkeys([MATHS_LIBRARY, *[TRACED_CODE] * (not is_text), *operations]))

    def as_given(self, x: Array) -> Any:
        """A float if the bounds are one pair, and otherwise a new array."""
        return float(x[0]) if self.domain.scalar else np.array(x, dtype=float)

    def as_bounds(self, sides: Array) -> Any:
        """A box of shape `(2, n)`, written like the bounds."""
        pairs = tuple(map(tuple, sides.T.tolist()))
        return pairs[0] if self.domain.scalar else pairs
