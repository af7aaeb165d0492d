"""One solution of a system of equations."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

import numpy as np

from holderopt._api._front_door import front_door
from holderopt._api._options import SystemOptions
from holderopt.framework import InputError, Problem
from holderopt.framework._values import read_sequence
from holderopt.framework.contracts import check_constant
from holderopt.framework.contracts._checks import brief, check_exponent, is_real

from ._arguments import listed, read_equations, read_tol
from ._from_graph._system_proof import prove_system
from ._limits import Limits
from ._many_starts import ManyStarts
from ._norm_search import solve_with_constants
from ._residuals import Residuals
from ._results import SystemResult


@front_door
def solve_system(
    equations: Callable[..., Any] | str | Sequence[Callable[..., Any] | str],
    bounds: Any,
    *,
    constants: Sequence[float] | float | None = None,
    exponents: Sequence[float] | float = 1.0,
    tol: float | None = None,
    **options: Unpack[SystemOptions],
) -> SystemResult:
    """Find a point where all equations nearly vanish, or prove that they have no common root.

    The run stops as soon as the norm of the residuals is within `tol`, or proved to be above the
    allowance for rounding: half of `tol`, or more if the equations are seen to round coarsely.
    With neither constants nor `prove` the search is a heuristic, which never says "no-root".

    If equation i has the constant h_i and the exponent α_i, the norm has the least of those
    exponents, α, and the constant `sqrt(Σ (h_i * diameter ** (α_i - α)) ** 2)`. With no `tol` the
    equations are first scaled alike, but the result is stated without that scaling.

    With `prove` and no `method`, a run that is undecided after 1000 boxes turns to the search of
    `find_roots`, which has half of each limit. A "no-root" from there may have a `lower_bound` of
    0. With no `tol`, Newton's method takes the best points to full precision. A proof may never
    tell a very near miss from a root. So after 100,000 boxes, or if it ends undecided, it settles
    for a point where the norm is within 1e-6 and each residual within about 1e-6 of its terms.

    Args:
        equations: Functions or formulas, or one function that returns all the residuals.
        bounds: An interval or a box, as for `minimize`.
        constants, exponents: One for each equation, or one for all.
        tol: On the Euclidean norm of the residuals. By default each equation is judged in its
            own units: against a millionth of the most that it can vary, or with `prove`,
            against the rounding of its terms.
        method: Any method that certifies.
        prove: Trace the equations, and prove the verdict from their graphs with no constants.
            This is the default for formulas with no constants.
        max_evals: A hard cap on trials. With `prove` it caps the boxes too, unless `max_boxes`
            is given.
    """
    limits, method, args = Limits(options), options.get("method"), options.get("args", ())
    # The order of the equations matters only where each has a constant or exponent of its own.
    shared = (constants is None or is_real(constants)) and is_real(exponents)
    given = listed(equations, any_order=shared)
    functions, bounds = read_equations(given, bounds, args)
    tol, domain = read_tol(tol), Problem(functions[0], bounds, args=args)
    promised = constants is not None or not (is_real(exponents) and exponents == 1)
    if (prove := options.get("prove")) is None:
        prove = constants is None and all(isinstance(g, str) for g in given)
    if prove and promised:
        raise InputError("prove=True derives all it needs: leave out constants and exponents")
    if prove:
        return prove_system(Residuals(functions, domain), tol, method, limits)
    if constants is None and (promised or method is not None):
        raise InputError("with a method or exponents, solve_system needs constants, or prove=True")
    if constants is None:
        return ManyStarts(Residuals(functions, domain), tol, limits).first_solution()
    limits.refuse_boxes()
    constants = _one_each("constants", constants, len(functions), check_constant)
    exponents = _one_each("exponents", exponents, len(functions), check_exponent)
    return solve_with_constants(functions, domain, constants, exponents, tol, method, limits)


def _one_each(name: str, given: Any, count: int, check: Callable[..., float]) -> list[float]:
    shared = is_real(given) or not hasattr(given, "__iter__")
    values = [given] * count if shared else read_sequence(given)
    if values is None:
        raise InputError(
            f"{name} must be a number, or a list in the order of the equations, not {brief(given)}"
        )
    if values and all(isinstance(row, np.ndarray) for row in values):
        # A table of one row or one column.
        table = np.array(values)
        values = list(table.flat) if table.squeeze().ndim <= 1 else values
    if len(values) != count:
        raise InputError(f"{name} has {len(values)} entries for {count} equations")
    return [check(f"{name}[{index}]", value) for index, value in enumerate(values)]
