"""The functions of a system, called as one."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from holderopt.framework import Problem
from holderopt.framework._answers import or_nan
from holderopt.framework._constraints import Constraint, Linear, constraint_array, has_truth
from holderopt.framework._errors import InputTypeError
from holderopt.framework._values import real_array
from holderopt.framework.contracts import Array
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling.formula import Formula

from ._stretches import OFF_CENTRE


@attrs.frozen
class Residuals:
    """Each function gives one value or several. `domain` has the bounds, `args` and constraints."""

    functions: tuple[Callable[..., Any], ...]
    domain: Problem

    def __call__(self, x: Array) -> Array:
        """All the values at a point. If a function fails there, they are one NaN."""
        found = np.concatenate([self._values(g, x) for g in self.functions])
        return np.array([math.nan]) if np.isnan(found).any() else found

    def as_equalities(self) -> Problem:
        """The problem with no objective, whose first constraints are the equations."""
        domain = self.domain
        equations = [Constraint(g, (0.0,), (0.0,), domain.args) for g in self.functions]
        equations += domain.constraints
        return Problem(None, domain.bounds, prove=True, equality_tol=0, constraints=equations)

    def refuse_comparisons(self) -> None:
        """Call the Python code once, since in its graph True and False look like 1 and 0."""
        low, high = np.array(self.domain.box).T
        x = low + OFF_CENTRE * (high - low)
        for g in self.functions:
            if not isinstance(g, Formula):
                self._values(g, x)
        for index, one in enumerate(self.domain.constraints):
            if one.function is not None and not isinstance(one.function, Formula | Linear):
                try:
                    constraint_array(or_nan(one.function, self.as_given(x), *one.args))
                except InputTypeError as error:
                    raise InputTypeError(f"constraint {index}: {error}") from None

    def _values(self, g: Callable[..., Any], x: Array) -> Array:
        # Each function gets an x of its own, which it may change.
        given = or_nan(g, self.as_given(x), *self.domain.args)
        if (array := real_array(given)) is None or not array.size:
            raise InputTypeError(f"an equation must give real numbers, not {brief(given)}")
        if has_truth(given):
            raise InputTypeError(
                "an equation must give real numbers, not True or False. For a == b, give a - b"
            )
        return array.ravel()

    def as_given(self, x: Array) -> Any:
        """A float if the bounds are one pair, and otherwise a new array."""
        return float(x[0]) if self.domain.scalar else np.array(x, dtype=float)

    def as_bounds(self, sides: Array) -> Any:
        """A box of shape `(2, n)`, written like the bounds."""
        pairs = tuple(map(tuple, sides.T.tolist()))
        return pairs[0] if self.domain.scalar else pairs
