"""Sorting and searching, by comparisons that are the same for every x, so that no path splits."""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from . import _elementary
from ._enclosing import enclose_on_box
from ._operands import FOLLOWED_KINDS, as_array, cast
from ._recording import Term, recording
from ._values import Traced, TracedArray, is_traced, wrap


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """The pairs to put in order, in Batcher's merge exchange (Knuth 1998, algorithm 5.2.2M)."""
    bits = [1 << power for power in reversed(range((count - 1).bit_length()))]
    for p in bits:
        for distance, bit in [(p, 0), *((q - p, p) for q in bits if q > p)]:
            yield from ((i, i + distance) for i in range(count - distance) if i & p == bit)


def _in_order(items: Iterable[Any]) -> list[Any]:
    values, call = list(items), recording().call
    for i, j in _exchanges(len(values)):
        values[i], values[j] = call(min, values[i], values[j]), call(max, values[j], values[i])
    return values


def _are_numbers(items: list[Any]) -> bool:
    is_number = all(type(item) in (Traced, *FOLLOWED_KINDS) for item in items)
    return is_number and is_traced(items) and not any(map(_is_nan, items))


def _is_nan(item: Any) -> bool:
    return type(item) is not Traced and bool(np.isnan(item))


def builtin_sorted(iterable: Any, /, *, key: Any = None, reverse: bool = False) -> list[Any]:
    items = list(iterable)
    if key is not None or not _are_numbers(items):
        return sorted(items, key=key, reverse=reverse)
    return _in_order(items[::-1])[::-1] if reverse else _in_order(items)


def by_key(function: Any, items: list[Any], key: Any) -> Any:
    """`min` or `max`, with one path for each item."""
    keys = list(map(key, items))
    if not _are_numbers(keys):
        return items[function(range(len(keys)), key=keys.__getitem__)]
    return items[(np.argmin if function is min else np.argmax)(as_array(keys))]


def builtin_logic(function: Callable[[Any], bool]) -> Callable[[Any], Any]:
    """`any` or `all`. A generator may compute more as it goes on, so there each test is a path."""

    def logic(iterable: Any, /) -> Any:
        if type(iterable) in (list, tuple, TracedArray) and _are_numbers(items := list(iterable)):
            return cast((np.any if function is any else np.all)(as_array(items)), bool)
        return function(iterable)

    return logic


def element(array: TracedArray, index: Traced) -> Any:
    """Of a row, by an index that depends on x. If that may be outside, each value is a path."""
    r, size = recording(), len(array)
    found = enclose_on_box(r.graph, [index.node], r.box)
    if any(np.dtype(kind).kind != "i" for kind in index.kinds):
        raise TypeError("an index that depends on x must be a whole number")
    is_inside = found.defined.all() and found.low.item() > -1 and found.high.item() < size
    if not (is_inside and array.ndim == 1):
        return array[operator.index(index)]
    value = array.terms[-1]
    for at in reversed(range(size - 1)):
        value = r.join(r.node(r.apply("less", index.node, at + 0.5)), array.terms[at], value)
    return Traced(r.node(value), array.kind)


def _along(on_row: Callable[[TracedArray], Any], a: Any, axis: int | None) -> Any:
    """What `on_row` gives for each row along the axis. Its own axis, if any, comes last."""

    def on(array: Any) -> Any:
        return on_row(array) if array.ndim == 1 else [on(row) for row in array]

    array = as_array(a)
    return as_array(on(array.flatten() if axis is None else np.moveaxis(array, axis, -1)))


def _sort(a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    return np.moveaxis(_along(_in_order, a, axis), -1, axis or 0).copy()


def _median(a: Any, axis: int | None = None) -> Any:
    rows = _along(_in_order, a, axis)
    return np.mean(rows[..., (rows.shape[-1] - 1) // 2 : rows.shape[-1] // 2 + 1], axis=-1)


def _first(is_better: Any, extreme: Any, a: Any, axis: int | None = None) -> Any:
    def position(row: TracedArray) -> Any:
        at: Any = np.int64(0)
        best = row[0]
        for index in range(1, len(row)):
            at = np.where(is_better(row[index], best), index, at)[()]
            best = extreme(best, row[index])
        return at

    return _along(position, a, axis)[()]


def _searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    if is_traced(a) or not (np.diff(np.asarray(a)) >= 0).all():
        raise TypeError("the table must be constant and in rising order")
    is_before = {"left": operator.gt, "right": operator.ge}[side]
    return np.sum(is_before(as_array(v)[..., None], np.asarray(a)), axis=-1)


def of_selection(function: Any, values: TracedArray, mask: TracedArray) -> Any:
    """`np.min` or `np.max` of `values[mask]`, which raises if that is empty."""
    r = recording()
    best: Term = 0.0
    is_any: Term = 0.0
    rule = _elementary.minimum if function in (np.min, np.amin) else _elementary.maximum
    for value, is_in in zip(values.terms.flat, mask.terms.flat, strict=True):
        better = _elementary.where(r, is_any, rule(r, best, value), value)
        best = _elementary.where(r, is_in, better, best)
        is_any = _elementary.maximum(r, is_any, is_in)
    r.may_raise(best := _elementary.where(r, is_any, best, np.nan), in_python=True)
    return wrap(best, values.kind)


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any) -> Any:
    x = as_array(x)
    is_one = not np.ndim(condlist) or (x.ndim and not np.ndim(condlist[0]))
    conditions = [condlist] if is_one else condlist
    masks = [np.atleast_1d(as_array(cast(c, np.bool_))) for c in conditions]
    if len(funclist) == len(masks) + 1:
        masks.append(~functools.reduce(operator.or_, masks))
    points = np.atleast_1d(x)
    values = as_array(np.zeros(points.shape, x.kind))
    for mask, piece in zip(masks, funclist, strict=True):
        if is_traced(mask) or np.any(mask):
            index = mask if is_traced(mask) else np.array(mask.tolist())
            values[index] = piece(points[index], *args, **options) if callable(piece) else piece
    return values.reshape(x.shape)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sort: _sort,
    np.median: _median,
    np.argmin: functools.partial(_first, operator.lt, np.minimum),
    np.argmax: functools.partial(_first, operator.gt, np.maximum),
    np.searchsorted: _searchsorted,
    np.digitize: lambda x, bins, right=False: _searchsorted(bins, x, "left" if right else "right"),
    np.piecewise: _piecewise,
    operator.getitem: element,
}
