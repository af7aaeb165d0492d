"""The numpy functions that make, rearrange and fill arrays."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _elementary
from ._operands import as_array, cast, common_kind, each, followed, new_array, read
from ._refusal import refuse
from ._sharing import before_writing, lent
from ._values import MASK, MEMORY, Selection, Symbolic, Traced, TracedArray, boxed, moved, wrap


def _shared(value: Any) -> Any:
    """As `as_array`, for a function whose real result may be a view of the value."""
    array = new_array(value)
    if type(value) is np.ndarray and value.dtype.kind == "O":
        lent(array.terms, value)
    return array


def _array(value: Any, dtype: Any = None, *, copy: bool | None = True, ndmin: int = 0) -> Any:
    make = as_array if dtype is not None else new_array
    array = make(value) if copy or type(value) is Traced else _shared(value)
    if dtype is not None and np.dtype(dtype) != array.kind:
        array = as_array(cast(array, np.dtype(dtype).type))
    terms = array.terms.copy("K") if copy else array.terms
    if terms.ndim < ndmin:
        terms = terms[(None,) * (ndmin - terms.ndim)]
    return array if terms is array.terms else TracedArray(terms, array.kind)


def _asarray(a: Any, dtype: Any = None, *, copy: bool | None = None) -> Any:
    return _array(a, dtype, copy=copy)


def _contiguous(a: Any, dtype: Any = None) -> Any:
    return _moved(np.ascontiguousarray)(_asarray(a, dtype))


def _diag(v: Any, k: int = 0) -> Any:
    return (_moved if as_array(v).terms.ndim == 2 else _padded)(np.diag)(v, k)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return np.broadcast_to(_array(fill_value, dtype), shape).copy()


def _like(fill_value: float | None) -> Callable[..., Any]:
    def make(a: Any, *value: Any, dtype: Any = None, shape: Any = None) -> Any:
        model = new_array(a)
        if fill_value is not None and value:
            (dtype,), value = value, ()
        (fill,) = value or (fill_value,)
        return _full(model.terms.shape if shape is None else shape, fill, dtype or model.kind)

    return make


def _set_item(array: TracedArray, index: Any, value: Any) -> None:
    before_writing(array.terms)
    is_selected = isinstance(value, Selection) and value.is_by(index)
    given = as_array(value.values if is_selected else value)
    if not np.can_cast(given.kind, array.kind):
        given = as_array(cast(given, array.kind))
    if not (isinstance(index, Symbolic) and index.kind is np.bool_):
        array.terms[index] = given.terms[()]
        return
    mask = as_array(index).terms
    if (given.terms.ndim and not is_selected) or mask.shape != array.terms.shape:
        refuse(MASK)
    chosen = each(_elementary.where, array.kind, mask, given.terms, array.terms)
    array.terms[...] = read(chosen).terms


def _moved(function: Any) -> Callable[..., Any]:
    """For a function that only moves the elements of its first argument."""

    def move(a: Any, *args: Any, **options: Any) -> Any:
        array = _shared(a) if function in SHARING else new_array(a)
        others = (*args, *options.values())
        takes_more = bool(args) and function in (np.atleast_1d, np.atleast_2d)
        if takes_more or any(isinstance(other, Symbolic) for other in others) or "out" in options:
            raise TypeError("only its first argument may be an array of values")
        result = moved(function, array.terms, *args, **options)
        if isinstance(result, list):
            return [wrap(part, array.kind) for part in result]
        return wrap(result, array.kind)

    return move


def _joined(function: Any) -> Callable[..., Any]:
    def join(parts: Any, axis: Any = ...) -> Any:
        arrays = [new_array(part) for part in parts]
        terms = function([array.terms for array in arrays], *([] if axis is ... else [axis]))
        return wrap(terms, followed(common_kind(*(array.kind for array in arrays))))

    return join


def _padded(function: Any) -> Callable[..., Any]:
    """For a function that moves elements and adds zeros. It is given their numbers from 1."""

    def pad(a: Any, *args: Any, **options: Any) -> Any:
        if len(args) > 1 or not options.keys() <= {"k", "pad_width"}:
            raise TypeError("only padding with zeros is followed")
        array = as_array(a)
        numbers = np.arange(1, array.terms.size + 1).reshape(array.terms.shape)
        terms = boxed([0.0, *array.terms.flat])
        return wrap(terms[function(numbers, *args, **options)], array.kind)

    return pad


def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return _joined(np.concatenate)([arr, values], axis)


def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    array = as_array(arr)
    return wrap(np.insert(array.terms, obj, _array(values, array.kind).terms, axis), array.kind)


def _fill_diagonal(a: TracedArray, val: Any) -> None:
    before_writing(a.terms)
    np.fill_diagonal(a.terms, _array(val, a.kind).terms)


def _of_shape(function: Any) -> Callable[..., Any]:
    """For a question that the shape and type alone answer."""

    def ask(a: Any, *args: Any, **options: Any) -> Any:
        terms, kind = read(a, keep_complex=function in (np.shape, np.ndim, np.size, np.isscalar))
        model = np.zeros(terms.shape, kind) if isinstance(terms, np.ndarray) else kind(0)
        return function(model, *args, **options)

    return ask


def _named(names: str, make: Callable[[Any], Any]) -> dict[Any, Any]:
    return {getattr(np, name): make(getattr(np, name)) for name in names.split()}


WRITERS = (operator.setitem, np.copyto, np.fill_diagonal)
#: These can return a view or write in place, so they also serve for arrays of constants.
SHARING: dict[Any, Callable[..., Any]] = {
    np.asarray: _asarray,
    np.asanyarray: _asarray,
    np.ascontiguousarray: _contiguous,
    np.diag: _diag,
    np.real: lambda val: _shared(val)[()],
    operator.setitem: _set_item,
    np.copyto: lambda dst, src: _set_item(dst, ..., src),
    np.fill_diagonal: _fill_diagonal,
    **dict.fromkeys((np.shares_memory, np.may_share_memory), lambda *_, **__: refuse(MEMORY)),
    **_named(
        "reshape ravel transpose squeeze expand_dims swapaxes moveaxis flip fliplr flipud "
        "atleast_1d atleast_2d broadcast_to split array_split hsplit vsplit diagonal",
        _moved,
    ),
}
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **SHARING,
    np.array: _array,
    np.copy: lambda a: _array(a),
    np.full: _full,
    np.full_like: _like(None),
    np.zeros_like: _like(0.0),
    np.ones_like: _like(1.0),
    np.empty_like: _like(np.nan),
    np.append: _append,
    np.insert: _insert,
    **_named("roll tile repeat take delete", _moved),
    **_named("concatenate stack hstack vstack dstack column_stack", _joined),
    **_named("diagflat triu tril pad", _padded),
    **_named("shape ndim size isscalar iterable iscomplexobj isrealobj", _of_shape),
}
