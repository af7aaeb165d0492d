"""The table of operations."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    name: str
    on_floats: Callable[..., float]
    on_arrays: Callable[..., Any]
    arity: int = 1

    def __reduce__(self) -> Any:
        return _named, (self.name,)


def _named(name: str) -> Operation:
    return OPERATIONS[name]


def _strict(name: str, on_floats: Any, on_arrays: Any) -> Operation:
    def floats(a: float, b: float) -> float:
        if math.isfinite(a + b):
            return float(on_floats(a, b))
        raise ArithmeticError

    def arrays(a: Any, b: Any) -> Any:
        return np.where(np.isnan(a) | np.isnan(b), np.nan, on_arrays(a, b))

    return Operation(name, floats, arrays, 2)


def _power(a: Any, b: Any) -> Any:
    if np.ndim(b) == 0:
        return np.power(a, b)
    return np.where((a < 0) & (b != np.floor(b)), np.nan, np.power(a, b))


_SAME = "sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan sinh cosh tanh"
_INVERSE = "sin cos tan sinh cosh tanh"
_COMPARISONS = {"less": "lt", "less_equal": "le", "greater": "gt", "greater_equal": "ge"}
_COMPARISONS |= {"equal": "eq", "not_equal": "ne"}
_ALL = [
    Operation("add", operator.add, np.add, 2),
    Operation("subtract", operator.sub, np.subtract, 2),
    Operation("multiply", operator.mul, np.multiply, 2),
    Operation("divide", operator.truediv, np.divide, 2),
    Operation("negative", operator.neg, np.negative),
    Operation("mod", operator.mod, np.mod, 2),
    _strict("power", math.pow, _power),
    _strict("min", min, np.minimum),
    _strict("max", max, np.maximum),
    _strict("hypot", math.hypot, np.hypot),
    Operation(
        "atan2",
        lambda y, x: math.atan2(y + 0.0, x + 0.0),
        lambda y, x: np.arctan2(y + 0.0, x + 0.0),
        2,
    ),
    Operation("abs", abs, np.abs),
    Operation("sign", lambda x: math.copysign(1.0, x) if abs(x) > 0 else x, np.sign),
    Operation("floor", lambda x: float(math.floor(x)), np.floor),
    Operation("ceil", lambda x: float(math.ceil(x)), np.ceil),
    Operation("round", lambda x: float(round(x)), np.rint),
    Operation("trunc", lambda x: float(math.trunc(x)), np.trunc),
    Operation("erf", math.erf, np.vectorize(math.erf, otypes=[float])),
    Operation("cot", lambda x: 1 / math.tan(x), lambda x: 1 / np.tan(x)),
    Operation("sec", lambda x: 1 / math.cos(x), lambda x: 1 / np.cos(x)),
    Operation("csc", lambda x: 1 / math.sin(x), lambda x: 1 / np.sin(x)),
    *(Operation(n, getattr(math, n), getattr(np, n)) for n in _SAME.split()),
    *(Operation(f"a{n}", getattr(math, f"a{n}"), getattr(np, f"arc{n}")) for n in _INVERSE.split()),
    *(_strict(n, getattr(operator, o), getattr(np, n)) for n, o in _COMPARISONS.items()),
    _strict("and", lambda a, b: a != 0 and b != 0, np.logical_and),
    _strict("or", lambda a, b: a != 0 or b != 0, np.logical_or),
    Operation(
        "not", lambda a: a if a != a else float(a == 0), lambda a: np.where(a != a, a, a == 0)
    ),
    Operation(
        "where",
        lambda c, a, b: c if c != c else a if c else b,
        lambda c, a, b: np.where(c != c, c, np.where(c != 0, a, b)),
        3,
    ),
]
OPERATIONS = {operation.name: operation for operation in _ALL}
