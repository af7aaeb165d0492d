"""Read the many ways of writing a constraint, and bring their values to the form `g <= 0`."""

import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ._errors import InputError, InputTypeError, unknown_name, warn
from ._values import real_array
from .contracts import Array, check_count
from .contracts._checks import brief, is_real
from .modelling.formula._comparisons import split_comparisons

_INF = math.inf
_AT_MOST_ZERO = (-_INF,), (0.0,)
_SIDES = {"": _AT_MOST_ZERO, "<=": _AT_MOST_ZERO, ">=": ((0.0,), (_INF,)), "==": ((0.0,), (0.0,))}


@attrs.frozen
class Constraint:
    """`low <= function(x, *args) <= high`, with one entry in each end or one for each value.

    `function` is None if the values are told by hand.
    """

    function: Callable[..., Any] | None
    low: tuple[float, ...] = (-_INF,)
    high: tuple[float, ...] = (0.0,)
    args: tuple[Any, ...] = ()

    @property
    def has_equality(self) -> bool:
        return bool(np.equal(self.low, self.high).any())

    def ends(self, count: int | None = None) -> list[tuple[float, float]]:
        """`low` and `high` for each of `count` values, by default as many as they have."""
        count = max(len(self.low), len(self.high)) if count is None else count
        if {len(self.low), len(self.high)} - {1, count}:
            raise InputError(f"it gives {count} value(s), but its bounds have another length")
        lows, highs = (np.resize(end, count).tolist() for end in (self.low, self.high))
        return list(zip(lows, highs, strict=True))

    def rows(self, count: int, tol: float) -> list[tuple[int, float, float, float]]:
        """Each `(i, sign, end, slack)` stands for `sign * (value[i] - end) - slack <= 0`."""
        return [
            (index, sign, end, tol if low == high else 0.0)
            for index, (low, high) in enumerate(self.ends(count))
            for sign, end in ((1.0, high), (-1.0, low))
            if math.isfinite(end)
        ]


@attrs.frozen
class Linear:
    """The function `matrix @ x`."""

    matrix: Array = attrs.field(eq=attrs.cmp_using(np.array_equal))
    scalar: bool

    def __call__(self, x: Any) -> Any:
        return self.matrix @ (np.array([x]) if self.scalar else x)


def read_constraints(
    given: Any, variables: int, scalar: bool, names: Sequence[str]
) -> tuple[Constraint, ...]:
    """`names` are those of the objective's variables, if it is a formula that has its own."""
    if given is None:
        return ()
    if is_real(given):
        return (Constraint(None),) * check_count("constraints", given, least=0, most=100_000)
    several = isinstance(given, list | tuple | np.ndarray) or hasattr(given, "__next__")
    constraints: list[Constraint] = []
    for index, one in enumerate(given if several else [given]):
        try:
            if isinstance(one, str):
                constraints += _from_text(one, variables, names)
            else:
                constraints.append(_from_object(one, variables, scalar))
        except InputError as error:
            raise type(error)(f"constraint {index}: {error}") from None
    return tuple(constraints)


def _from_object(one: Any, variables: int, scalar: bool) -> Constraint:
    if isinstance(one, Constraint):
        return one
    if isinstance(one, Mapping):
        return _from_mapping(one)
    if hasattr(one, "lb") and hasattr(one, "ub"):
        return _from_scipy(one, variables, scalar)
    if not callable(one):
        raise InputTypeError(
            "it must be a function whose values are to be <= 0, a formula such as 'x + y <= 1', "
            f"or one of SciPy's constraints; not {brief(one)}"
        )
    return Constraint(one)


def _from_mapping(one: Mapping[str, Any]) -> Constraint:
    # SciPy passes over other keys, such as "name". A misspelt one would change the constraint.
    lacking = [key for key in ("type", "fun", "args") if key not in one]
    for key in one.keys() - {"type", "fun", "jac", "args"}:
        if difflib.get_close_matches(str(key).lower(), lacking, cutoff=0.8):
            raise unknown_name("key", key, lacking)
    kind, args = str(one.get("type")).lower(), one.get("args", ())
    if kind not in ("eq", "ineq") or not callable(one.get("fun")):
        raise InputError('a dict needs a function as "fun", and "eq" or "ineq" as "type"')
    _warn_of_jac(one.get("jac"))
    args = tuple(args) if np.iterable(args) else (args,)
    return Constraint(one["fun"], (0.0,), (0.0 if kind == "eq" else _INF,), args)


def _from_scipy(one: Any, variables: int, scalar: bool) -> Constraint:
    if np.any(getattr(one, "keep_feasible", False)):
        raise InputError(
            "keep_feasible cannot be honoured: a global search tries infeasible points"
        )
    low, high = (np.ravel(end).astype(float) for end in (one.lb, one.ub))
    fit = 1 in (len(low), len(high)) or len(low) == len(high)
    if not (fit and ((low <= high) & (low < _INF) & (high > -_INF)).all()):
        raise InputError(f"no number lies between lb = {brief(one.lb)} and ub = {brief(one.ub)}")
    function = getattr(one, "fun", None)
    if function is None:
        matrix = getattr(one, "A", np.eye(variables))
        matrix = np.atleast_2d(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        if matrix.shape[1] != variables:
            raise InputError(f"A has {matrix.shape[1]} columns, for {variables} variable(s)")
        if matrix.ndim != 2 or not np.isfinite(matrix).all():
            raise InputError(f"A must be a matrix of finite numbers, not {brief(matrix)}")
        function = Linear(np.array(matrix, dtype=float), scalar)
    _warn_of_jac(getattr(one, "jac", None))
    return Constraint(function, tuple(low.tolist()), tuple(high.tolist()))


def _warn_of_jac(jac: Any) -> None:
    if callable(jac):
        warn("the jac of a constraint has no effect: its slopes come from differences or its graph")


def _from_text(text: str, variables: int, names: Sequence[str]) -> list[Constraint]:
    """A chain such as `0 <= x + y <= 1` makes a constraint of each link."""
    comparisons = split_comparisons(text)
    for sign in {comparison.sign for comparison in comparisons} - _SIDES.keys():
        raise InputError(
            f"{text[:80]!r} has {sign}, but an optimum may need equality: use <=, >= or =="
        )
    return [Constraint(one.difference(variables, names), *_SIDES[one.sign]) for one in comparisons]


def read_constraint_values(
    constraints: Sequence[Constraint], returned: Sequence[Any], tol: float, x: Any
) -> tuple[Array, tuple[int, ...]]:
    """The values g, all at most 0 where x is feasible, and how many each function gave."""
    values, counts = [], []
    for index, (constraint, given) in enumerate(zip(constraints, returned, strict=True)):
        try:
            flat = constraint_array(given).ravel().tolist()
            rows = constraint.rows(len(flat), tol)
        except InputError as error:
            raise type(error)(f"constraint {index}, at x = {x}: {error}") from None
        values += [sign * (flat[i] - end) - slack for i, sign, end, slack in rows]
        counts.append(len(flat))
    return np.array(values), tuple(counts)


def constraint_array(given: Any) -> Array:
    """What one constraint returned."""
    if (array := real_array(given)) is None:
        raise InputTypeError(f"it must give a real number or one array of them, not {brief(given)}")
    if has_truth(given):
        # True is 1, so a comparison would hold exactly where it is false.
        raise InputTypeError("it must give real numbers, not True or False. For a <= b, give a - b")
    return array


def has_truth(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(has_truth, given))
    return not isinstance(given, float) and np.asarray(given).dtype == bool
