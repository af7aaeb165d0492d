"""Everything a formula can do: its operators, functions and constants.

Each operation has a form for arrays, which defines the result, and a quicker one for floats. The
float form may raise ArithmeticError or ValueError instead of answering; the point is then
evaluated as an array, so that the two fail alike.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    on_floats: Callable[..., float]
    on_arrays: Callable[..., Any]
    arity: int = 1
    folds: bool = False
    """Whether it takes further arguments by applying itself repeatedly, as `min` does."""


def _finite_only(function: Callable[[float, float], float]) -> Callable[[float, float], float]:
    """Guard a function that could turn a NaN into a number."""

    def guarded(a: float, b: float) -> float:
        if math.isfinite(a + b):
            return function(a, b)
        raise ArithmeticError

    return guarded


def _power(base: Any, exponent: Any) -> Any:
    result = np.power(base, exponent)
    if np.ndim(exponent) == 0 and abs(exponent) > 0:
        return result
    # IEEE 754 makes NaN^0 and 1^NaN equal to 1, which would hide a failure.
    fractional = (base < 0) & (exponent != np.floor(exponent))
    return np.where(np.isnan(base) | np.isnan(exponent) | fractional, np.nan, result)


def _hypot(a: Any, b: Any) -> Any:
    return np.where(np.isnan(a) | np.isnan(b), np.nan, np.hypot(a, b))


def _sign(x: float) -> float:
    return math.copysign(1.0, x) if abs(x) > 0 else x


def _reciprocal(operation: Operation) -> Operation:
    return Operation(lambda x: 1 / operation.on_floats(x), lambda x: 1 / operation.on_arrays(x))


NEGATE = Operation(operator.neg, np.negative)

OPERATORS = {
    "+": Operation(operator.add, np.add, 2),
    "-": Operation(operator.sub, np.subtract, 2),
    "*": Operation(operator.mul, np.multiply, 2),
    "/": Operation(operator.truediv, np.divide, 2),
    "^": Operation(_finite_only(math.pow), _power, 2),
}

FUNCTIONS = {
    "abs": Operation(abs, np.abs),
    "sign": Operation(_sign, np.sign),
    "floor": Operation(lambda x: float(math.floor(x)), np.floor),
    "ceil": Operation(lambda x: float(math.ceil(x)), np.ceil),
    "min": Operation(_finite_only(min), np.minimum, 2, folds=True),
    "max": Operation(_finite_only(max), np.maximum, 2, folds=True),
    "hypot": Operation(_finite_only(math.hypot), _hypot, 2, folds=True),
    "pow": OPERATORS["^"],
    "sqrt": Operation(math.sqrt, np.sqrt),
    "cbrt": Operation(math.cbrt, np.cbrt),
    "exp": Operation(math.exp, np.exp),
    "expm1": Operation(math.expm1, np.expm1),
    "log": Operation(math.log, np.log),
    "log2": Operation(math.log2, np.log2),
    "log10": Operation(math.log10, np.log10),
    "log1p": Operation(math.log1p, np.log1p),
    "sin": Operation(math.sin, np.sin),
    "cos": Operation(math.cos, np.cos),
    "tan": Operation(math.tan, np.tan),
    "asin": Operation(math.asin, np.arcsin),
    "acos": Operation(math.acos, np.arccos),
    "atan": Operation(math.atan, np.arctan),
    # Adding zero turns -0.0 into 0.0: a mathematician's zero has no sign.
    "atan2": Operation(
        lambda y, x: math.atan2(y + 0.0, x + 0.0), lambda y, x: np.arctan2(y + 0.0, x + 0.0), 2
    ),
    "sinh": Operation(math.sinh, np.sinh),
    "cosh": Operation(math.cosh, np.cosh),
    "tanh": Operation(math.tanh, np.tanh),
    "asinh": Operation(math.asinh, np.arcsinh),
    "acosh": Operation(math.acosh, np.arccosh),
    "atanh": Operation(math.atanh, np.arctanh),
}
FUNCTIONS |= {
    "cot": _reciprocal(FUNCTIONS["tan"]),
    "sec": _reciprocal(FUNCTIONS["cos"]),
    "csc": _reciprocal(FUNCTIONS["sin"]),
    "ln": FUNCTIONS["log"],
    "fabs": FUNCTIONS["abs"],
    "sgn": FUNCTIONS["sign"],
    **{
        f"arc{name}": FUNCTIONS[f"a{name}"]
        for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
    },
}

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
