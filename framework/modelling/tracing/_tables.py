"""The columns of pandas as data: where they meet values that depend on x, arrays do the work."""

import functools
import operator
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._elementary import RULES
from ._operands import as_array
from ._values import is_traced

#: In place of the methods of a column that need plain numbers.
METHODS: dict[str, Any] = {
    "mean": np.mean,
    "var": functools.partial(np.var, ddof=1),
    "std": functools.partial(np.std, ddof=1),
}
#: These see only the values of a column, and give a result with no index.
_ON_VALUES = {np.where, np.dot, operator.matmul, np.outer, np.linalg.norm, np.std, np.var}
_ON_VALUES |= {*METHODS.values()}


def _is_column(value: Any) -> bool:
    return type(value) is getattr(sys.modules.get("pandas"), "Series", None)


def is_on_columns(function: Any, args: Sequence[Any]) -> bool:
    """Whether pandas would only compute, with no index to align and no missing value to skip."""
    columns = list(filter(_is_column, args))
    if not columns or not (_is_elementwise(function) or any(function is f for f in _ON_VALUES)):
        return False
    is_alone = all(_is_column(arg) or not hasattr(type(arg), "iloc") for arg in args)
    is_plain = all(isinstance(c.dtype, np.dtype) and not c.isna().any() for c in columns)
    is_aligned = all(column.index.equals(columns[0].index) for column in columns)
    return is_alone and is_plain and is_aligned and is_traced([*args, *map(np.asarray, columns)])


def _is_elementwise(function: Any) -> bool:
    is_ufunc = isinstance(function, np.ufunc) and not function.signature
    return is_ufunc or (getattr(function, "__module__", "") == "_operator" and function in RULES)


def on_columns(function: Any, args: Sequence[Any]) -> Any:
    arrays = [as_array(arg.to_numpy()) if _is_column(arg) else arg for arg in args]
    result = function(*arrays)
    if not _is_elementwise(function):
        return result
    first, *others = filter(_is_column, args)
    name = first.name if all(other.name == first.name for other in others) else None
    values = np.fromiter(result, dtype=object)
    return type(first)(values, index=first.index, name=name, dtype=object)
