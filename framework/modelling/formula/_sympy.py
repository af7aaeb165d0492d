"""Write SymPy's expressions as formulas. SymPy is not imported: whoever has one has done that."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

from ..._errors import InputError
from ._messages import listed
from ._tokens import tokenize
from ._variables import number_of, spelled
from ._vocabulary import CONSTANTS
from ._writer import write_number

#: These mean the same in a formula, in lower case, wherever they are real.
_FUNCTIONS = frozenset(
    "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan atan2 asec acsc "  # noqa: SIM905
    "asinh acosh atanh acoth asech acsch Abs sign floor ceiling Min Max Mod erf erfc erfinv "
    "erfcinv gamma loggamma polygamma beta besselj bessely besseli besselk LambertW".split()
)


def check_symbols(arguments: list[Any]) -> None:
    """A formula knows a symbol only by its name, so that name must mean nothing else."""
    if (sympy := sys.modules.get("sympy")) is None:
        return
    parts = list(_parts(arguments))
    keys = [key for part in parts if isinstance(part, Mapping) for key in part]
    expressions = [part for part in parts if isinstance(part, sympy.Basic | sympy.MatrixBase)]
    free = (symbol for expression in expressions for symbol in expression.free_symbols)
    symbols = {item for item in (*keys, *free) if isinstance(item, sympy.Symbol)}
    names, given = sorted(map(_name, symbols)), set(map(_name, keys))
    spelled(list(dict.fromkeys(names)))
    _check_distinct(names, given)
    for name in names:
        if name.lower() in CONSTANTS and name not in given:
            raise InputError(
                f"SymPy's symbol {name!r} has no bounds under its name. Give bounds by symbol, or "
                "write sympy.E or sympy.pi for the constant"
            )
    calls = (call for expression in expressions for call in expression.atoms(sympy.Function))
    if hidden := {type(call).__name__.lower() for call in calls} & {*names, *given}:
        raise InputError(
            f"{min(hidden)!r} names both a variable and a function of SymPy's. Give the variable "
            "another name"
        )


def _check_distinct(names: list[str], given: set[str]) -> None:
    """Unless they are named in the bounds, x, X, x1 and x_1 are one variable."""
    by_variable: dict[int | str, list[str]] = {}
    for name in names:
        number = None if name in given else number_of(next(tokenize(name)))
        by_variable.setdefault(number or name, []).append(name)
    for alike in by_variable.values():
        if len(alike) > 1:
            raise InputError(
                f"different SymPy symbols, {listed(alike)}, would be read as one variable. Use one "
                "symbol, with the same assumptions, throughout, or give each a name of its own, "
                "and bounds by symbol"
            )


def _parts(value: Any, depth: int = 4) -> Iterator[Any]:
    yield value
    if depth and (type(value) in (list, tuple) or isinstance(value, Mapping)):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _parts(item, depth - 1)


def _name(key: Any) -> str:
    return str(getattr(key, "name", key))


def without_sympy(value: Any, depth: int = 3) -> Any:
    """The same argument with text for each expression, and a float for each number."""
    if (sympy := sys.modules.get("sympy")) is None or not depth:
        return value
    if isinstance(value, sympy.MatrixBase):
        value = list(value)
    if isinstance(value, sympy.Basic):
        is_number = value.is_number and value.is_extended_real
        return float(value) if is_number else _text(value)
    if type(value) in (list, tuple):
        return type(value)(without_sympy(item, depth - 1) for item in value)
    if isinstance(value, Mapping) and any(isinstance(key, sympy.Symbol) for key in value):
        return {_name(key): without_sympy(item, depth - 1) for key, item in value.items()}
    if type(value) is dict:
        return {key: without_sympy(item, depth - 1) for key, item in value.items()}
    return value


def _text(expression: Any) -> str:
    kind, parts = type(expression).__name__, expression.args
    if expression.is_Symbol:
        return str(expression.name)
    if kind == "Exp1":
        return "exp(1)"
    if expression.is_Rational:
        return str(expression)
    if (expression.is_Float or expression.is_NumberSymbol) and expression.is_finite:
        return write_number(float(expression), ["e"])  # Any problem may have a variable e.
    if expression.is_Add:
        return " + ".join(map(_text, parts))
    if expression.is_Mul or (expression.is_Pow and expression.exp.is_negative):
        factors = parts if expression.is_Mul else (expression,)
        below = [f for f in factors if f.is_Pow and f.exp.is_number and f.exp.is_negative]
        above = "*".join(_closed(factor) for factor in factors if factor not in below)
        if below or expression.is_Mul:
            return "/".join([above or "1", *(_closed(f.base**-f.exp) for f in below)])
    if expression.is_Pow:
        return f"{_closed(expression.base)}^{_closed(expression.exp)}"
    if expression.is_Relational:
        return f"{_text(parts[0])} {expression.rel_op} {_text(parts[1])}"
    # A formula cannot put comparisons in brackets.
    if kind == "Or" or (kind == "And" and all(part.is_Relational for part in parts)):
        return f" {kind.lower()} ".join(map(_text, parts))
    if kind == "Piecewise":
        text = "sqrt(-1)"
        for value, test in reversed(parts):
            is_true = type(test).__name__ == "BooleanTrue"
            text = _text(value) if is_true else f"where({_test(test)}, {_text(value)}, {text})"
        return text
    if kind in ("Heaviside", "sinc"):
        return _text(expression.rewrite("Piecewise" if kind == "Heaviside" else "sin"))
    if kind in _FUNCTIONS and str(type(expression).__module__).startswith("sympy."):
        return f"{kind.lower()}({', '.join(map(_text, parts))})"
    raise InputError(
        f"SymPy's {kind}, in {str(expression)[:80]}, has no counterpart in a formula. Work it out "
        "with .doit(), or pass the function that sympy.lambdify makes"
    )


def _test(condition: Any) -> str:
    return _text(sys.modules["sympy"].to_dnf(condition))


def _closed(expression: Any) -> str:
    """In brackets, unless it is written as a name, a whole number or a call."""
    is_plain = expression.is_Symbol or type(expression).__name__ in _FUNCTIONS
    is_plain = is_plain or (expression.is_Integer and expression >= 0)
    return _text(expression) if is_plain else f"({_text(expression)})"
