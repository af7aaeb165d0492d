"""Limits that follow the problem, such as `max_evals = "100*n"` and `xtol = "1e-4*width"`."""

import math
from collections.abc import Collection
from typing import Any

from holderopt.framework import InputError, Problem
from holderopt.framework.modelling.formula import parse_formula

from ._faults import Faults
from ._keys import Table, fold, subkey

_COUNTS = ("maxevals", "maxboxes", "trials")


def limit_on(problem: Problem, name: str, written: Any) -> Any:
    """Work out a limit that is text. `n` counts the free variables, and `width` is the diameter."""
    if not isinstance(written, str):
        return written
    try:
        formula = parse_formula(written, 2, ["n", "width"])
    except InputError as error:
        raise InputError(f"{name} must be a number, or a formula in n and width: {error}") from None
    # Where every variable is fixed, the one trial still needs limits that are above 0.
    value = float(formula([max(1, problem.dimension), problem.diameter or 1.0]))
    if problem.diameter == math.inf and not 0 < value < math.inf:
        raise InputError(
            f"{written} comes to {value:g}, since infinite bounds have no finite width"
        )
    return round(value) if fold(name) in _COUNTS and math.isfinite(value) else value


def with_numbers(
    table: Table, limits: Collection[str], problem: Problem, key: str, faults: Faults
) -> Table:
    """A solver's table with its `limits`, and the settings of its `stop`, worked out."""
    folded, numbers = set(map(fold, limits)), {}
    for name, value in table.items():
        with faults.at(subkey(key, name)):
            if fold(name) == "stop":
                numbers[name] = _criterion(value, problem)
            else:
                numbers[name] = limit_on(problem, name, value) if fold(name) in folded else value
    return numbers


def _criterion(written: Any, problem: Problem) -> Any:
    """The built-in criteria take only numbers. A user's own may take text, which stays as it is."""
    if isinstance(written, list):
        return [_criterion(member, problem) for member in written]
    if not isinstance(written, dict):
        return written
    kinds = {name: value for name, value in written.items() if fold(name) == "type"}
    if not kinds:
        return {name: _criterion(members, problem) for name, members in written.items()}
    if any(":" in str(kind) for kind in kinds.values()):
        return written
    return {n: v if n in kinds else limit_on(problem, n, v) for n, v in written.items()}
