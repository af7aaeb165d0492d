"""Call an objective, with its gradient if it has one, and read what comes back."""

import copy
import math
from collections.abc import Callable
from typing import Any, Self

import attrs
import numpy as np

from ._errors import InputTypeError
from ._problem import Problem
from ._values import describe, read_value, read_values, real_array
from .contracts import Array


class Answer(float):
    """The value of a trial, together with its gradient: one entry for each variable."""

    __slots__ = ("gradient",)

    gradient: Array

    def __new__(cls, value: float, gradient: Array) -> Self:
        answer = super().__new__(cls, value)
        answer.gradient = gradient
        return answer


@attrs.frozen
class _Call:
    objective: Callable[..., Any]
    jac: Any
    args: tuple[Any, ...]

    def __call__(self, x: Any) -> Any:
        if not callable(self.jac):
            return self.objective(x, *self.args)
        value = self.objective(copy.copy(x), *self.args)
        failed = isinstance(value, float) and not math.isfinite(value)
        return value, None if failed else self.jac(x, *self.args)


def call_of(problem: Problem) -> Callable[[Any], Any]:
    """A function of x that can be pickled. With `jac` it gives the pair `(value, gradient)`."""
    assert problem.objective is not None
    return _Call(problem.objective, problem.jac, problem.args)


def read_answer(problem: Problem, returned: Any, x: Any) -> float:
    """Read what `call_of` gave at one point. A failed trial needs no gradient."""
    if not problem.jac:
        return read_value(returned, x)
    value, gradient = _pair(returned, x)
    value = read_value(value, x)
    if not math.isfinite(value):
        return value
    return Answer(value, _gradient(gradient, (len(problem.box),), x))


def read_answers(problem: Problem, returned: Any, x: Array) -> tuple[Array, Array | None]:
    """Read what a vectorised call gave: S values, and any gradients in the shape `(n, S)`."""
    if not problem.jac:
        return read_values(returned, x), None
    values, gradients = _pair(returned, x)
    return read_values(values, x), _gradient(gradients, (len(problem.box), x.shape[-1]), x)


def value_of(problem: Problem, x: Any) -> Any:
    """Call the objective for its value alone."""
    assert problem.objective is not None
    returned = problem.objective(x, *problem.args)
    return _pair(returned, x)[0] if problem.jac is True else returned


def _pair(returned: Any, x: Any) -> tuple[Any, Any]:
    if isinstance(returned, tuple | list) and len(returned) == 2:
        return returned[0], returned[1]
    if isinstance(returned, float) and not math.isfinite(returned):
        return returned, None
    raise InputTypeError(
        f"with jac, a trial gives the pair (value, gradient), but at x = {x} it gave "
        f"{describe(returned)}"
    )


def _gradient(given: Any, shape: tuple[int, ...], x: Any) -> Array:
    array = real_array(given)
    if array is None or array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise InputTypeError(
            f"the gradient must be real numbers in the shape of x, {np.shape(x)}, but at x = {x} "
            f"it is {describe(given)}"
        )
    return array.reshape(shape).copy()
