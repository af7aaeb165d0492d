"""Call an objective, with its gradient and its constraints, and read what comes back."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from ._constraints import constraint_array, read_constraint_values
from ._errors import InputError, InputTypeError
from ._problem import Problem
from ._values import describe, read_value, read_values, real_array
from .contracts import Array


class Answer(float):
    """The value of a trial, with whatever else the trial gave.

    Attributes:
        gradient: One entry for each variable.
        constraints: The values g, which are all at most 0 if the trial is feasible.
        counts: How many values each constraint's function gave, if that is known.
    """

    __slots__ = ("constraints", "counts", "gradient")

    gradient: Array | None
    constraints: Array | None
    counts: tuple[int, ...]

    def __new__(
        cls,
        value: float,
        gradient: Array | None = None,
        constraints: Array | None = None,
        counts: tuple[int, ...] = (),
    ) -> Self:
        answer = super().__new__(cls, value)
        answer.gradient, answer.constraints, answer.counts = gradient, constraints, counts
        return answer


class WithConstraints(NamedTuple):
    """What the objective returned, and what each constraint did."""

    objective: Any
    constraints: Sequence[Any]


#: A trial whose worker died: it has failed, and no constraint is known to hold.
LOST = Answer(math.nan)


def worst_violation(constraints: Array | None) -> float:
    """By how much the worst constraint is missed. One that is NaN or unknown does not hold."""
    miss = math.nan if constraints is None else float(constraints.max(initial=0.0))
    return math.inf if math.isnan(miss) else miss


@attrs.frozen
class _Call:
    problem: Problem

    def __call__(self, x: Any) -> Any:
        if not self.problem.constraints:
            return self._objective(x)
        return WithConstraints(self._objective(copy.copy(x)), call_constraints(self.problem, x))

    def _objective(self, x: Any) -> Any:
        objective, jac, args = self.problem.objective, self.problem.jac, self.problem.args
        assert objective is not None
        if not callable(jac):
            return objective(x, *args)
        value = objective(copy.copy(x), *args)
        failed = isinstance(value, float) and not math.isfinite(value)
        return value, None if failed else jac(x, *args)


def call_of(problem: Problem) -> Callable[[Any], Any]:
    """A function of x that can be pickled, and makes a whole trial. `read_answer` reads it."""
    return _Call(problem)


def call_constraints(problem: Problem, x: Any) -> list[Any]:
    if any(constraint.function is None for constraint in problem.constraints):
        raise InputError("the constraints are only a count, so tell must be given their values")
    return [c.function(copy.copy(x), *c.args) for c in problem.constraints]


def constraints_at(problem: Problem, x: Any) -> list[Any]:
    """`call_constraints` for one point, even if the functions are vectorised."""
    return call_constraints(problem, as_argument(problem, x))


def as_argument(problem: Problem, x: Any) -> Any:
    """One point as the problem's functions take it, which is a column if they are vectorised."""
    return np.array(x)[..., None] if problem.vectorized else x


def or_nan(function: Callable[..., Any], *args: Any) -> Any:
    """Call a function, and give NaN as numpy would where Python raises or turns complex."""
    try:
        with np.errstate(all="ignore"):
            value = function(*args)
    except (ArithmeticError, ValueError):
        return math.nan
    return math.nan if isinstance(value, complex) else value


def read_answer(problem: Problem, returned: Any, x: Any) -> float:
    """Read what `call_of` gave at one point. A failed trial needs no gradient."""
    if returned is LOST:
        return math.nan
    if problem.constraints:
        if not isinstance(returned, WithConstraints):
            returned = WithConstraints(returned, constraints_at(problem, x))
        value = _read_objective(problem, returned.objective, x)
        return with_constraints(problem, value, returned.constraints, x)
    return _read_objective(problem, returned, x)


def with_constraints(problem: Problem, value: float, returned: Sequence[Any], x: Any) -> Answer:
    read = read_constraint_values(problem.constraints, returned, problem.equality_tol, x)
    return Answer(value, value.gradient if isinstance(value, Answer) else None, *read)


def _read_objective(problem: Problem, returned: Any, x: Any) -> float:
    if not problem.jac:
        return read_value(returned, x)
    value, gradient = _pair(returned, x)
    value = read_value(value, x)
    if not math.isfinite(value):
        return value
    return Answer(value, _gradient(gradient, (len(problem.box),), x))


def read_answers(problem: Problem, returned: Any, x: Array) -> tuple[Array, Array | None]:
    """Read what a vectorised objective gave: S values, and any gradients in the shape `(n, S)`."""
    if not problem.jac:
        return read_values(returned, x), None
    values, gradients = _pair(returned, x)
    return read_values(values, x), _gradient(gradients, (len(problem.box), x.shape[-1]), x)


def one_by_one(problem: Problem, returned: Any, x: Array) -> list[Any]:
    """Split what a vectorised `call_of` gave into what it would have given at each point."""
    values, gradients = read_answers(
        problem, returned.objective if problem.constraints else returned, x
    )
    each: list[Any] = values.tolist()
    if gradients is not None:
        each = list(zip(each, gradients.T, strict=True))
    if not problem.constraints:
        return each
    columns = [_columns(index, given, x) for index, given in enumerate(returned.constraints)]
    return [WithConstraints(one, [c[:, at] for c in columns]) for at, one in enumerate(each)]


def _columns(index: int, given: Any, x: Array) -> Array:
    try:
        array = constraint_array(given)
    except InputTypeError as error:
        raise InputTypeError(f"constraint {index}: {error}") from None
    if array.shape[-1:] != x.shape[-1:] and x.shape[-1] > 1:
        raise InputTypeError(
            f"with vectorized=True, constraint {index} gets x of shape {x.shape} and must give "
            f"one column for each point, but it gave {describe(array)}"
        )
    return array.reshape(array.size // x.shape[-1], x.shape[-1])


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
