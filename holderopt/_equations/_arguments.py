"""Read what the solvers of equations are given: functions or formulas, and bounds."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any

from holderopt._api._options import RootOptions
from holderopt._api._read_formula import read_formula
from holderopt.framework import InputError, Problem
from holderopt.framework._bounds import read_bounds
from holderopt.framework._values import read_sequence
from holderopt.framework.contracts import check_real
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._budgets import BUDGET_WITH_GOAL
from holderopt.framework.modelling.formula._ambiguities import refuse_ambiguities
from holderopt.framework.modelling.formula._comparisons import split_equations

from ._equation import Equation
from ._from_graph._proof import TracedEquations
from ._limits import Limits
from ._residuals import Residuals

_BUDGET_OF_A_GUESS = 100_000


def read_equation(
    g: Callable[..., Any] | str, bounds: Any, tol: Any, options: RootOptions
) -> Equation | TracedEquations:
    limits, args = Limits(options), options.get("args", ())
    prove = is_proved([g], options)
    (function, *others), bounds = read_equations([g], bounds, args)
    if others:
        raise InputError(f"give one equation, not {len(others) + 1}; find_roots takes several")
    if prove:
        domain = _interval_problem(function, bounds, args=args)
        return TracedEquations(Residuals((function,), domain), read_tol(tol), limits)
    return untraced_equation(function, bounds, tol, options, limits)


def untraced_equation(
    g: Callable[..., Any], bounds: Any, tol: Any, options: RootOptions, limits: Limits
) -> Equation:
    constant, exponent = options.get("constant"), options.get("exponent", 1.0)
    args = options.get("args", ())
    problem = _interval_problem(g, bounds, constant=constant, exponent=exponent, args=args)
    limits.refuse_boxes()
    default = _BUDGET_OF_A_GUESS if constant is None else BUDGET_WITH_GOAL
    return Equation(problem, read_tol(tol), limits, limits.max_evals or default)


def _interval_problem(g: Any, bounds: Any, **keywords: Any) -> Problem:
    problem = Problem(g, bounds, **keywords)
    if len(problem.box) > 1:
        raise InputError("this takes an interval; for a box, use find_roots or solve_system")
    return problem


def read_tol(tol: object) -> float | None:
    hint = ". Give a small one such as 1e-8"
    return None if tol is None else check_real("tol", tol, above=0, hint=hint)


def has_promise(options: RootOptions) -> bool:
    return options.get("constant") is not None or options.get("exponent", 1.0) != 1


def is_proved(equations: Sequence[object], options: RootOptions) -> bool:
    """They are traced with `prove`, which is the default for formulas with no promise."""
    promised = has_promise(options)
    if (prove := options.get("prove")) and promised:
        raise InputError("prove=True derives all it needs from g: leave out constant and exponent")
    return all(isinstance(g, str) for g in equations) and not promised if prove is None else prove


def listed(equations: Any, any_order: bool = True) -> tuple[Callable[..., Any] | str, ...]:
    """One function or text, or several, as a tuple."""
    if callable(equations) or isinstance(equations, str):
        return (equations,)
    unordered = isinstance(equations, Set | Mapping) and any_order
    given = tuple(equations if unordered else read_sequence(equations) or ())
    if not (given and all(callable(g) or isinstance(g, str) for g in given)):
        raise InputError(
            f"equations must be a list of functions or formulas, not {brief(equations)}"
        )
    return given


def read_equations(
    equations: Sequence[Callable[..., Any] | str], bounds: Any, args: Any
) -> tuple[tuple[Callable[..., Any], ...], Any]:
    """The functions, and the bounds in the order of their variables. A text may hold several."""
    split = {g: split_equations(g) for g in equations if isinstance(g, str)}
    named = bool(split) and isinstance(bounds, Mapping)
    if named and not all(isinstance(g, str) for g in equations):
        raise InputError("only formulas take bounds by name; give the pairs in order")
    if split and not named:
        # An iterator can be read only once.
        bounds = read_bounds(bounds)
    # A header and the bounds settle the variables, whatever formula follows.
    headers = dict.fromkeys(header for header, _ in split.values())
    blanks = [read_formula(f"{header} 0", bounds) for header in headers]
    if not named and len({blank.names for blank, _ in blanks}) > 1:
        raise InputError("give every formula the same header, or give the bounds by name")
    functions: list[Callable[..., Any]] = []
    for g in equations:
        if isinstance(g, str):
            blank, bounds = blanks[0]
            functions += [one.difference(blank.dimension, blank.names) for one in split[g][1]]
        else:
            functions.append(g)
    if split and Problem(None, bounds, args=args).args:
        raise InputError("a formula takes no args: write their values into it")
    refuse_ambiguities(functions)
    return tuple(functions), bounds
