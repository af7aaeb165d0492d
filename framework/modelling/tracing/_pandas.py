"""The columns of pandas as data: where they meet values that depend on x, arrays do the work."""

import functools
import itertools
import math
import operator
import sys
import types
from collections.abc import Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from ._columns import APART, LongArray, refuse_row, starts_columns
from ._elementary import RULES
from ._operands import as_array, read, unequal
from ._recording import LIBRARY_HIDES_NAN, recording
from ._refusal import refuse
from ._unknown import BINARY_OPERATORS
from ._values import Symbolic, is_traced

#: In place of the methods of a column that need plain numbers.
METHODS: dict[str, Any] = {
    "mean": np.mean,
    "var": functools.partial(np.var, ddof=1),
    "std": functools.partial(np.std, ddof=1),
}
#: These see only the values of a column, and give a result with no index.
_ON_VALUES = {np.where, np.dot, operator.matmul, np.outer, np.linalg.norm, np.std, np.var}
_ON_VALUES |= {*METHODS.values()}
#: On a long column, the methods that are these functions.
_LONG_METHODS: dict[str, Any] = {
    **{name: getattr(operator, name) for name in ("abs", "add", "sub", "mul", "pow", "truediv")},
    **{"div": operator.truediv, "dot": operator.matmul, "sum": np.sum, "mean": np.mean},
}
#: On a long column, these give what they give on its values. The first two skip NaN.
_ON_LONG_VALUES: list[Any] = [np.sum, np.mean, np.average, np.linalg.norm, np.where, np.polyval]
_ON_LONG_VALUES += [operator.matmul, np.dot, np.inner, np.vdot, np.outer, np.array, math.fsum]


class LongSeries(Symbolic):
    """A column of pandas whose values are a `LongArray`. Pandas itself never computes with it."""

    __slots__ = ("kind", "labels", "long")

    def __init__(self, long: LongArray, labels: Any) -> None:
        self.long, self.labels, self.kind = long, labels, long.kind

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return sys.modules["pandas"].Series

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(f"'Series' object has no attribute {name!r}")
        if name in ("shape", "size", "ndim", "dtype"):
            return getattr(self.long, name)
        if name == "values":
            return self.to_numpy()
        if name not in _LONG_METHODS:
            refuse(APART.format(f"`.{name}`"))
        return functools.partial(recording().call, _LONG_METHODS[name], self)

    def __len__(self) -> int:
        return len(self.long)

    def to_numpy(self) -> LongArray:
        """Whether the two share memory depends on the version of pandas, so neither may change."""
        self.long.short.terms.flags.writeable = False
        return LongArray(self.long.short, self.long.shape)

    def _apart(self, *_: Any, **__: Any) -> Any:
        refuse(APART.format("This line"))

    __iter__ = __getitem__ = __setitem__ = __array__ = __copy__ = __deepcopy__ = _apart


def _in_place(function: Any) -> Any:
    def method(self: LongSeries, other: Any) -> LongSeries:
        result = function(self, other)
        if type(result) is not LongSeries or result.kind is not self.kind:
            refuse(APART.format("This line"))
        self.long.short[...] = result.long.short
        return self

    return method


for _name in BINARY_OPERATORS:
    setattr(LongSeries, f"__i{_name}__", _in_place(getattr(operator, f"__{_name}__")))


def _is_series(value: Any) -> bool:
    return type(value) is getattr(sys.modules.get("pandas"), "Series", None)


def is_on_series(function: Any, args: Sequence[Any]) -> bool:
    """Whether pandas would only compute, with no index to align and no missing value to skip."""
    columns = list(filter(_is_series, args))
    if not columns or not (_is_elementwise(function) or any(function is f for f in _ON_VALUES)):
        return False
    is_alone = all(_is_series(arg) or not hasattr(type(arg), "iloc") for arg in args)
    is_plain = all(isinstance(c.dtype, np.dtype) and not c.isna().any() for c in columns)
    is_aligned = all(column.index.equals(columns[0].index) for column in columns)
    return is_alone and is_plain and is_aligned and is_traced([*args, *map(np.asarray, columns)])


def _is_elementwise(function: Any) -> bool:
    is_ufunc = isinstance(function, np.ufunc) and not function.signature
    return is_ufunc or (getattr(function, "__module__", "") == "_operator" and function in RULES)


def on_series(function: Any, args: Sequence[Any]) -> Any:
    arrays = [as_array(arg.to_numpy()) if _is_series(arg) else arg for arg in args]
    result = function(*arrays)
    if not _is_elementwise(function):
        return result
    first, *others = filter(_is_series, args)
    name = first.name if all(other.name == first.name for other in others) else None
    values = np.fromiter(result, dtype=object)
    return type(first)(values, index=first.index, name=name, dtype=object)


def on_long_series(function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """The result of a call in which long columns meet what depends on x, and otherwise None."""
    if type(function) is types.MethodType and _is_table(function.__self__) and not options:
        function, args = _LONG_METHODS.get(function.__name__), [function.__self__, *args]
    values = (*args, *options.values())
    has_long_series = LongSeries in map(type, values)
    if not (has_long_series or (any(map(_is_table, values)) and is_traced([*map(_objects, args)]))):
        return None
    if function is np.asarray and type(args[0]) is LongSeries:
        return recording().call(function, args[0].to_numpy(), *args[1:], **options)
    is_elementwise = _is_elementwise(function) and len(args) == getattr(function, "nin", len(args))
    if is_elementwise:
        _check_data(args)
    is_product = function is operator.matmul
    arrays = [values_of(arg, in_product=is_product and arg is args[0]) for arg in args]
    if function is np.average and list(options) == ["weights"]:
        arrays, options = [*arrays, None, values_of(options["weights"])], {}
    is_known = is_elementwise or any(function is known for known in _ON_LONG_VALUES)
    is_long = has_long_series or LongArray in map(type, args) or starts_columns(arrays)
    if options or not (is_known and is_long) or any(map(_is_table, arrays)):
        return refuse(APART.format("This use of pandas")) if has_long_series else None
    axes = [_labels(arg) for arg in args if type(arg) is LongSeries or _is_table(arg)]
    if (is_elementwise or is_product) and not all(axis.equals(axes[0]) for axis in axes):
        refuse("pandas must align columns whose labels differ. Give them one index first.")
    result = recording().call(function, *arrays)
    if function is np.sum or function is np.mean:
        recording().require(read(result).terms, LIBRARY_HIDES_NAN)
    if is_product and _is_table(args[0]) and args[0].ndim == 2:
        axes = [args[0].index]
    elif not is_elementwise:
        return result
    # Pandas has rules of its own for whole numbers.
    is_usual = type(result) is LongArray and result.kind in (np.float64, np.bool_)
    if not is_usual or result.shape != (len(axes[0]),):
        refuse(APART.format("This use of pandas"))
    return LongSeries(result, axes[0])


def values_of(value: Any, *, in_product: bool = False) -> Any:
    """The array of a column of plain numbers, or in a product of a whole table. Else the value."""
    if type(value) is LongSeries:
        return value.long
    if _is_series(value) or (in_product and _is_table(value)):
        kinds = [value.dtype] if _is_series(value) else value.dtypes
        if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
            return value.to_numpy()
    return value


def _is_table(value: Any) -> bool:
    return _is_series(value) or type(value) is getattr(sys.modules.get("pandas"), "DataFrame", None)


def _objects(value: Any) -> Any:
    return value.to_numpy() if _is_series(value) and value.dtype == object else value


def _labels(value: Any) -> Any:
    return value.labels if type(value) is LongSeries else value.axes[-1]


def _check_data(args: Sequence[Any]) -> None:
    """Pandas would go on with NaN in these cases, and skip those rows in a sum."""
    columns = [arg for arg in args if type(arg) is LongSeries or _is_series(arg)]
    for a, b in itertools.permutations(map(_labels, columns), 2):
        if len(a) != len(b) and not a.isin(b).all():
            refuse(unequal(*(column.shape for column in columns)))
    for column in filter(_is_series, args):
        if (missing := np.flatnonzero(column.isna())).size:
            refuse_row(missing[0], "a NaN")
