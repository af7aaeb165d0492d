"""Long arrays of data, traced a whole column at a time.

The long axis of an array is held as a single entry, in which a `Column` node stands for the data.
Summing along that axis makes a `RowSum`. Any use that needs the rows apart is refused, and f is
then traced again, row by row.
"""

import functools
import math
import operator
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar

import attrs
import numpy as np
from typing_extensions import override

from ..._errors import TracingError
from ...expressions._graph import MAX_NODES
from ...expressions._rolling import LONG, sum_over_columns
from ...expressions._row_sums import Column
from ._operands import as_array, broadcast, cast, unequal
from ._recording import recording
from ._refusal import refuse
from ._unknown import BINARY_OPERATORS
from ._values import Symbolic, TracedArray, boxed, is_traced

_T = TypeVar("_T")
DROP_ROWS = "Leave such rows out of every column, as in t[keep] with keep = np.isfinite(y)."
APART = (
    "on so many rows, only arithmetic on whole columns is followed, and then np.sum, np.mean, "
    "np.linalg.norm or @. {} needs the rows one by one."
)


@attrs.define
class _ByColumns:
    """`terms` has the node that each `RowSum` was made from."""

    has_columns: bool = False
    terms: dict[int, int] = attrs.Factory(dict)


_attempt: ContextVar[_ByColumns | None] = ContextVar("attempt", default=None)


def columns_first(trace: Callable[[], _T]) -> _T:
    """Trace by columns, or else by rows. If those are too many, say what stopped the first."""
    token = _attempt.set(attempt := _ByColumns())
    try:
        return trace()
    except TracingError as first:
        if not attempt.has_columns:
            raise
        _attempt.set(None)
        try:
            return trace()
        except TracingError as by_rows:
            raise (first if f"{MAX_NODES:,}" in str(by_rows) else by_rows) from by_rows.__cause__
    finally:
        _attempt.reset(token)


def summed_terms() -> dict[int, int]:
    return attempt.terms if (attempt := _attempt.get()) else {}


class LongArray(Symbolic):
    """An array of this shape, with one long axis. In `short` that axis has the length 1."""

    __slots__ = ("kind", "shape", "short")

    def __init__(self, short: Any, shape: tuple[int, ...]) -> None:
        self.short, self.shape, self.kind = as_array(short), shape, as_array(short).kind

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return np.ndarray

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'numpy.ndarray' object has no attribute {name!r}")
        if name in ("ndim", "dtype"):
            return getattr(self.short, name)
        if name == "size":
            return math.prod(self.shape)
        if name == "T":
            return LongArray(self.short.T, self.shape[::-1])
        if name in ("copy", "astype"):
            return functools.partial(_copy, self) if name == "astype" else lambda: _copy(self)
        return self._numpy_attribute(name)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> "LongArray":
        """Only an index that keeps the long axis whole."""
        for part in index if type(index) is tuple else [index]:
            is_whole = type(part) is slice and part.start is part.stop is part.step is None
            if not (is_whole or part is None or part is ... or type(part) is int):
                self._apart()
        if not _long_axes(shape := np.broadcast_to(0, self.shape)[index].shape):
            self._apart()
        return LongArray(self.short[index], shape)

    def _apart(self, *_: Any, **__: Any) -> NoReturn:
        refuse(APART.format("This line"))

    __iter__ = __setitem__ = __array__ = __copy__ = __deepcopy__ = _apart


def _in_place(function: Any) -> Callable[..., Any]:
    def method(self: LongArray, other: Any) -> LongArray:
        result = function(self, other)
        if type(result) is not LongArray or (result.shape, result.kind) != (self.shape, self.kind):
            refuse(APART.format("This line"))
        self.short[...] = result.short
        return self

    return method


for _name in (*BINARY_OPERATORS, "lshift", "rshift"):
    setattr(LongArray, f"__i{_name}__", _in_place(getattr(operator, f"__{_name}__")))


def on_columns(function: Any, args: Any, options: dict[str, Any], *, is_elementwise: bool) -> Any:
    """The result of a call on traced values, or None if it is one for the ordinary arrays."""
    values = (*args, *options.values())
    is_elementwise = (is_elementwise and len(args) == getattr(function, "nin", len(args))) or (
        (function, len(args)) in ((np.where, 3), (np.clip, 3))
    )
    if LongArray in map(type, values):
        args = [np.array(a) if type(a) is list and {*map(type, a)} == {float} else a for a in args]
        if not (is_elementwise and not options) and function not in _FUNCTIONS:
            name = f"`{getattr(function, '__name__', function)}`"
            writes = "out" in options or function is operator.setitem
            refuse(APART.format("Unlike `a = a + b`, writing into an array" if writes else name))
    elif options or not (is_elementwise or function in _PRODUCTS) or not starts_columns(args):
        return None
    return _each(function, *args) if is_elementwise else _FUNCTIONS[function](*args, **options)


def starts_columns(args: Any) -> bool:
    """Whether some arguments are long, and each of those is constant data with one long axis."""
    long = [arg for arg in args if _long_axes(_shape(arg))]
    if not long or (attempt := _attempt.get()) is None:
        return False
    starts = all(len(_long_axes(_shape(arg))) == 1 and not is_traced(arg) for arg in long)
    attempt.has_columns |= starts
    return starts


def _shape(value: Any) -> tuple[int, ...]:
    """Of an array. Anything else is left to the ordinary rules."""
    return tuple(value.shape) if type(value) in (np.ndarray, TracedArray, LongArray) else ()


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    return [axis for axis, length in enumerate(shape) if length >= LONG]


def by_columns(compute: Callable[..., Any], *args: Any) -> Any:
    """`compute(*args)`, for a function that works on each element of ordinary arrays."""
    is_long = LongArray in map(type, args) or starts_columns(args)
    return _on_shorts(compute, args) if is_long else compute(*args)


def _each(function: Any, *args: Any) -> LongArray:
    return _on_shorts(functools.partial(recording().call, function), args)


def _on_shorts(compute: Callable[..., Any], args: Any) -> LongArray:
    shorts = [_short(arg) for arg in args]
    shapes = [_shape(arg) or np.shape(short) for arg, short in zip(args, shorts, strict=True)]
    shape = broadcast(*shapes)
    if len(_long_axes(shape)) != 1 or _long_axes(broadcast(*map(np.shape, shorts))):
        refuse(APART.format("A table of all pairs of rows"))
    return LongArray(compute(*shorts), shape)


def _short(value: Any) -> Any:
    if type(value) is LongArray:
        return value.short
    if not (axes := _long_axes(_shape(value))):
        return value
    is_constant = type(value) is TracedArray and value.is_constant()
    data = value.terms.astype(value.kind) if is_constant else value
    if len(axes) > 1 or type(data) is not np.ndarray or data.dtype.kind not in "biuf":
        refuse(APART.format("This line"))
    columns = np.moveaxis(data, axes[0], -1)
    nodes = [_column(column) for column in columns.reshape(-1, columns.shape[-1])]
    return TracedArray(
        np.expand_dims(boxed(nodes).reshape(columns.shape[:-1]), axes[0]), data.dtype.type
    )


def _column(data: Any) -> int:
    graph, values = recording().graph, np.array(data, dtype=float)
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        refuse_row(bad[0], "a NaN" if np.isnan(values[bad[0]]) else "an infinity")
    if data.dtype.kind in "iu" and np.abs(values).max() >= 2.0**53:
        refuse(APART.format("A whole number that is no float"))
    node = graph.make(Column(values), (0,))
    # Booleans are tested against 0.5, not 0: no row lies on that edge, so each row stays smooth.
    return graph.apply("less", graph.constant(0.5), node) if data.dtype.kind == "b" else node


def refuse_row(row: Any, what: str) -> NoReturn:
    refuse(f"the data hold {what} in row {row}. {DROP_ROWS}")


def _sum(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    if type(a) is not LongArray or a.kind is not np.float64:
        refuse(APART.format("This sum"))
    axes = range(a.ndim) if axis is None else [range(a.ndim)[at] for at in np.atleast_1d(axis)]
    (long,) = _long_axes(a.shape)
    if long not in axes:
        shape = [
            1 if at in axes else n for at, n in enumerate(a.shape) if keepdims or at not in axes
        ]
        return LongArray(np.sum(a.short, tuple(axes), keepdims=keepdims), tuple(shape))
    # Each column is summed on its own, so that the squares of several outputs stay squares.
    terms, r, sums = a.short.terms, recording(), []
    for term in map(r.node, terms.flat):
        if (node := sum_over_columns(r.graph, term, a.shape[long])) is None:
            refuse(APART.format("This sum"))
        summed_terms()[node] = term
        sums.append(node)
    totals: Any = TracedArray(boxed(sums).reshape(terms.shape), np.float64)
    return np.sum(totals, tuple(axes), keepdims=keepdims)


def _mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    total = _sum(a, axis, keepdims=keepdims)
    return total / (a.size // total.size)


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if axis is not None:
        refuse(APART.format("This average"))
    if weights is not None and _shape(weights) != _shape(a):
        raise TypeError("the weights must have the shape of the values")
    return _mean(a) if weights is None else _sum(_each(np.multiply, a, weights)) / np.sum(weights)


def _norm(x: Any, ord: Any = None, axis: Any = None) -> Any:
    if ord is not None and (ord not in (1, 2) or x.ndim != 1):
        refuse(APART.format("This norm"))
    return _sum(abs(x), axis) if ord == 1 else np.sqrt(_sum(np.square(x), axis))


def _product(a: Any, b: Any) -> Any:
    """Of vectors and matrices."""
    a, b = _array(a), _array(b)
    if not (0 < a.ndim <= 2 and 0 < b.ndim <= 2):
        refuse(APART.format("This product"))
    if a.shape[-1] != b.shape[0]:
        refuse(unequal(a.shape, b.shape))
    return _sum(_each(np.multiply, a[..., None] if b.ndim == 2 else a, b), -b.ndim)


def _on_vectors(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: (
        function(*args) if all(np.ndim(a) == 1 for a in args) else refuse(APART.format("This line"))
    )


def _outer(a: Any, b: Any) -> Any:
    a, b = _array(a), _array(b)
    if a.ndim != 1 or b.ndim != 1:
        refuse(APART.format("This product"))
    return _each(np.multiply, a[:, None], b)


def _polyval(p: Any, x: Any) -> Any:
    if _long_axes(_shape(p)) or _array(p).ndim != 1:
        refuse(APART.format("This polynomial"))
    total = _each(np.multiply, x, as_array(0.0))
    for coefficient in _array(p):
        total = total * x + coefficient
    return total


def _array(value: Any) -> Any:
    return value if _shape(value) else as_array(value)


def _copy(a: Any, dtype: Any = None) -> Any:
    return LongArray(recording().call(np.array, a.short, dtype), a.shape)


_PRODUCTS: dict[Any, Callable[..., Any]] = {
    **dict.fromkeys((np.dot, np.matmul, operator.matmul), _product),
    **dict.fromkeys((np.inner, np.vdot), _on_vectors(_product)),
    np.outer: _outer,
    np.polyval: _polyval,
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **_PRODUCTS,
    np.sum: _sum,
    math.fsum: _on_vectors(lambda a: cast(_sum(a), float)),
    np.ravel: _on_vectors(lambda a: a[:]),
    np.mean: _mean,
    np.average: _average,
    np.linalg.norm: _norm,
    np.array: _copy,
    np.asarray: lambda a, dtype=None: (
        a if dtype is None or np.dtype(dtype) == a.kind else _copy(a, dtype)
    ),
    np.shape: lambda a: a.shape,
    np.size: lambda a: a.size,
    np.ndim: lambda a: a.ndim,
}
