"""Where every call on traced values is sent: to a rule, to the real function, or to a refusal."""

import functools
import math
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._deadline import check_time
from ...expressions.operations import Operation
from . import _arrays, _elementary, _matrices, _ordering, _reductions, _special
from ._branches import decide, whole_value
from ._columns import on_columns
from ._complex import is_complex, on_complex
from ._elementwise import elementwise, on_floats
from ._foreign import Foreign, call_library, exported, on_long_table, real
from ._operands import as_array, cast, each, kinds_of, read
from ._operations import apply_operation
from ._pandas import is_on_series
from ._recording import recording
from ._refusal import refuse
from ._sharing import lent, note_layout, owner_of
from ._unknown import Unknown
from ._values import MASK, Complex, Selection, Symbolic, Traced, TracedArray, is_traced

#: A larger array of constants stays a real one, into which f cannot write a traced value.
LARGEST_BUFFER = 20_000
OUTLIVES = (
    "it writes into an array that outlives the call, or into a view that is not followed. Write "
    "into a copy, np.array(a, dtype=float), by indexing."
)
_REDUCTIONS = {
    np.add: np.sum,
    np.multiply: np.prod,
    np.minimum: np.min,
    np.maximum: np.max,
    np.logical_and: np.all,
    np.logical_or: np.any,
}


def call(function: Any, /, *args: Any, **options: Any) -> Any:
    check_time()
    rule = None if options else _elementary.RULES.get(function)
    if rule and (result := on_floats(function, rule, args)) is not None:
        return result
    values = (*args, *options.values())
    for value in values:
        if type(value) is Unknown:
            return value.refuse_use() if _may_write(function, args, options) else value.absorb()
        if type(value) in (TracedArray, np.ndarray) and function not in _arrays.SHARING:
            note_layout(value.terms if type(value) is TracedArray else value)
    may_share = function in _arrays.SHARING and args and isinstance(args[0], TracedArray)
    if not (may_share or "out" in options or is_traced(values) or "key" in options):
        return _noted(_on_constants(function, args, options), args)
    try:
        return _noted(_on_traced(function, args, options), args)
    except Exception as error:
        if recording().is_fault(error):
            raise
        if "read-only" in str(error):
            refuse(OUTLIVES)
        # The real function might not have raised this, so f must not get to handle it.
        refuse(f"{_name(function)} is not followed with these arguments ({_brief(error)}).")


def _noted(result: Any, args: tuple[Any, ...]) -> Any:
    """Numpy may lay out any new array otherwise than its terms are. A view keeps its layout."""
    if recording().has_other_layouts:
        given = [owner_of(arg.terms) for arg in args if type(arg) is TracedArray]
        for part in result if type(result) in (tuple, list) else [result]:
            for array in part.parts if type(part) is Complex else [part]:
                if type(array) is TracedArray and array.terms.ndim > 1:
                    owner = owner_of(array.terms)
                    if all(owner is not other for other in given):
                        recording().laid_out[id(owner)] = owner
    return result


def _may_write(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> bool:
    if "out" in options or len(args) > getattr(function, "nin", len(args)):
        return True
    only_reads = function in _elementary.RULES or function in _FUNCTIONS
    is_on_array = any(isinstance(a, np.ndarray) for a in args[:1] or options.values())
    return is_on_array and (function in _arrays.WRITERS or not only_reads)


def _on_traced(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    rule = _elementary.RULES.get(function) or _special.rule_for(function)
    if (result := on_long_table(function, args, options)) is not None:
        return result
    if Foreign in map(type, args) and not options and is_on_series(function, [*map(real, args)]):
        return call_library(function, *args)
    if _is_from("scipy.linalg", function) and function.__name__ in ("norm", "solve", "inv", "det"):
        # SciPy's matrices may be laid out by columns.
        recording().has_other_layouts |= function.__name__ in ("solve", "inv")
        return call(getattr(np.linalg, function.__name__), *args, **options)
    gives_complex = function is complex or _is_from("cmath", function)
    takes_complex = function not in _matrices.FUNCTIONS and is_complex((*args, *options.values()))
    if (gives_complex or takes_complex) and "out" not in options:
        return on_complex(function, *args, **options)
    if (result := on_columns(function, args, options, is_elementwise=bool(rule))) is not None:
        return result
    if args and function is not operator.setitem and Selection in map(type, args):
        return _on_selection(function, args, options, is_elementwise=rule is not None)
    if rule is not None and not options and len(args) == getattr(function, "nin", len(args)):
        return elementwise(function, rule, *args)
    if rule is not None:
        return _ufunc_with_options(function, *args, **options)
    if function in _FUNCTIONS:
        return _FUNCTIONS[function](*args, **options)
    if getattr(function, "__func__", None) is Operation.__call__:
        return apply_operation(function.__self__, *args, **options)
    if whole := _special.function_for(function):
        return whole(*args, **options)
    if _is_from("scipy.optimize", function) and function.__name__ == "rosen":
        return _rosen(*args, **options)
    ufunc, method = getattr(function, "__self__", None), getattr(function, "__name__", None)
    if isinstance(ufunc, np.ufunc) and method == "outer":
        a, b = map(as_array, args)
        return call(ufunc, a[(..., *[None] * b.terms.ndim)], b, **options)
    if isinstance(ufunc, np.ufunc) and method == "reduce" and ufunc in _REDUCTIONS:
        return call(_REDUCTIONS[ufunc], *args, **({"axis": 0} if len(args) == 1 else {}) | options)
    return refuse(
        f"{_name(function)} has no counterpart in the graph. Write it with arithmetic, the "
        "elementary functions and np.where, or wrap it in holderopt.opaque with a constant."
    )


def _on_selection(
    function: Any, args: tuple[Any, ...], options: dict[str, Any], *, is_elementwise: bool
) -> Any:
    first = next(arg for arg in args if isinstance(arg, Selection))
    if len(args) == 1 and not options:
        if function in (np.sum, np.prod, np.mean, np.any, np.all):
            return call(function, first.values, where=first.mask)
        if function in (np.min, np.amin, np.max, np.amax):
            return _ordering.of_selection(function, first.values, first.mask)
        if function is np.size:
            return cast(np.sum(first.mask), int)
    fits = [a.is_by(first.mask) if isinstance(a, Selection) else not np.ndim(a) for a in args]
    if options or not is_elementwise or not all(fits):
        refuse(MASK)
    full = (arg.values if isinstance(arg, Selection) else arg for arg in args)
    return Selection(as_array(call(function, *full)), first.mask)


def _ufunc_with_options(ufunc: np.ufunc, *args: Any, out: Any = None, where: Any = True) -> Any:
    (out,) = args[ufunc.nin :] or (out if type(out) is tuple else [out])
    result = call(ufunc, *args[: ufunc.nin])
    if out is None and where is True:
        return result
    if not isinstance(out, TracedArray):
        if is_traced((result, where)) or out is None:
            raise TypeError("write a = a + b for a += b, or make the array with np.zeros in f")
        return call_library(ufunc, *args[: ufunc.nin], out=out, where=where)
    out[...] = result if where is True else call(np.where, where, result, out)
    return out


def _on_constants(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if getattr(function, "__name__", "") == "at" and type(args[0]) is TracedArray:
        refuse(OUTLIVES)  # A ufunc's `at` writes even into the read-only copy.
    if function in (np.asfortranarray, np.require) and recording().has_other_layouts:
        tables = [a.terms for a in (*args, *options.values()) if type(a) is TracedArray]
        if any(id(owner_of(terms)) in recording().laid_out for terms in tables):
            refuse("the order of the elements in memory is not followed. Write np.array(a).")
    result = call_library(function, *args, **options)
    if function in (np.empty, np.empty_like) and result.dtype == float:
        result.fill(np.nan)
    # A new array of floats may be a buffer that f is going to fill.
    is_new = type(result) is np.ndarray and result.base is None and result.flags.writeable
    if is_new and result.dtype == float and result.size <= LARGEST_BUFFER:
        was_given = any(result is arg for arg in (*args, *options.values()))
        return result if was_given else as_array(result)
    return result


def _is_from(module: str, function: Any) -> bool:
    """For a module that need not be installed."""
    return getattr(sys.modules.get(module), getattr(function, "__name__", ""), None) is function


def _rosen(x: Any) -> Any:
    x = as_array(x)
    return np.sum(100.0 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2, axis=0)


def _name(function: Any) -> str:
    module = getattr(function, "__module__", None) or ""
    prefix = f"{module}." if module and module != "builtins" and "_" not in module else ""
    return prefix + str(getattr(function, "__name__", function))


def _brief(error: Exception) -> str:
    return str(error).rpartition("() ")[2][:200]


def _builtin_extreme(function: Any, rule: _elementary.Rule) -> Callable[..., Any]:
    name = function.__name__
    # Python keeps the first of two if the second is NaN.
    rule = _elementary.hiding_nan(rule, f"Python's {name}", f"write np.{name}imum", skip=1)

    def pair(a: Any, b: Any) -> Any:
        if not is_traced((a, b)):
            return function(a, b)
        if any(isinstance(side, np.ndarray) for side in (a, b)):
            # The real result is one of the two arrays, so neither may change afterwards.
            result = as_array(pair(as_array(a).item(), as_array(b).item()))
            result = result.reshape(np.broadcast_shapes(np.shape(a), np.shape(b)))
            for side in (a, b):
                lent(as_array(side).terms, result.terms)
            return result
        first, second = read(a), read(b)
        kind = type(first.kind(1) * second.kind(1))
        result = each(
            rule, first.kind if first.kind is second.kind else kind, first.terms, second.terms
        )
        if type(result) is Traced:
            kinds = result.kind, *kinds_of(a, first.kind), *kinds_of(b, second.kind)
            result.kinds = tuple(dict.fromkeys(kinds))
        return result

    def extreme(*args: Any, key: Any = None, **default: Any) -> Any:
        items = list(args[0]) if len(args) == 1 else args
        if not items:
            return function(items, **default)
        if key is not None:
            return _ordering.by_key(function, list(items), key)
        if any(isinstance(item, list | tuple) for item in items):
            return function(items)
        return functools.reduce(pair, items)

    return extreme


def _round(number: Any, ndigits: int | None = None) -> Any:
    kind = int if ndigits is None else number.kind
    return cast(_reductions.rounded(number, ndigits or 0), kind)


def _hypot(*values: Any) -> Any:
    return cast(functools.reduce(np.hypot, values[1:], abs(values[0])), float)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **_arrays.FUNCTIONS,
    **_matrices.FUNCTIONS,
    **_ordering.FUNCTIONS,
    **_reductions.FUNCTIONS,
    operator.matmul: _reductions.FUNCTIONS[np.matmul],
    operator.truth: decide,
    operator.index: whole_value,
    min: _builtin_extreme(min, _elementary.minimum),
    max: _builtin_extreme(max, _elementary.maximum),
    round: _round,
    math.fsum: lambda values: cast(sum(values), float),
    math.prod: lambda values, *, start=1: functools.reduce(operator.mul, values, start),
    math.hypot: _hypot,
    math.dist: lambda p, q: _hypot(*(a - b for a, b in zip(p, q, strict=True))),
    np.fromiter: lambda items, dtype: call(np.array, items, dtype),
}


def convert(kind: type, value: Any = 0, *others: Any) -> Any:
    """What `float(value)` and the like give."""
    if type(value) is Unknown:
        return value.absorb()
    if kind is np.float64 and isinstance(value, np.ndarray) and value.ndim:
        return call(np.asarray, value, float)
    if not is_traced(value) or (kind is not np.float64 and not isinstance(value, Symbolic)):
        return kind(exported(value, is_trusted=True), *others)
    if kind is not np.float64 and np.size(value) != 1:
        raise TypeError("only an array of one element can be converted to a number")
    return cast(value if isinstance(value, Traced) or kind is np.float64 else value.item(), kind)
