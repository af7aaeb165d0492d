"""Read what the solvers of equations are given: functions or formulas, and bounds."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from holderopt._read_formula import read_formula
from holderopt.framework import InputError, Problem
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import check_exponent
from holderopt.framework.expressions.formula import parse_formula


def read_equation(
    g: Callable[..., Any] | str, bounds: Any, args: Any, prove: Any, constant: Any, exponent: Any
) -> tuple[Callable[..., Any], Any, bool]:
    """The function, its bounds, and whether to prove: by default, a formula with no promise."""
    promised = constant is not None or check_exponent("exponent", exponent) != 1
    prove = isinstance(g, str) and not promised if prove is None else check_flag("prove", prove)
    if prove and promised:
        raise InputError("prove=True derives all it needs from g: leave out constant and exponent")
    (function,), bounds = read_equations([g], bounds, args)
    return function, bounds, prove


def read_equations(
    equations: Sequence[Callable[..., Any] | str], bounds: Any, args: Any
) -> tuple[tuple[Callable[..., Any], ...], Any]:
    """The functions, and the bounds in the order of their variables."""
    texts = [g for g in equations if isinstance(g, str)]
    formulas = {}
    if texts:
        named = isinstance(bounds, Mapping)
        if named and len(texts) < len(equations):
            raise InputError("only formulas take bounds by name; give the pairs in order")
        first, bounds = read_formula(texts[0], bounds)
        names = first.names if named else ()
        formulas = {text: parse_formula(text, first.dimension, names) for text in texts}
        if len({formula.names for formula in formulas.values()}) > 1:
            raise InputError("give every formula the same header, or give the bounds by name")
        if Problem(first, bounds, args=args).args:
            raise InputError("a formula takes no args: write their values into it")
    return tuple(formulas[g] if isinstance(g, str) else g for g in equations), bounds
