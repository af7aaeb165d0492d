"""What copied code sees in place of the libraries, which are not copied."""

import enum
import math
import numbers
import re
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from typing_extensions import override

from ....expressions._opaque import Opaque
from ...formula import Formula
from .._calls import call, convert
from .._columns import LongArray
from .._distributions import ADVICE, distribution
from .._foreign import StandIn, real, watched
from .._formulas import FormulaCall
from .._operands import as_array, new_array
from .._operations import OpaqueCall, OperationCall, is_operation
from .._ordering import builtin_logic, builtin_sorted
from .._pandas import LongSeries, values_of
from .._recording import recording
from .._unknown import Unknown
from .._values import CASTS, Symbolic, Traced, is_traced
from . import _inspection
from ._origins import HARMLESS, NUMERIC, home_of, package_of

_IMPURE_BUILTINS = {"open", "input", "id", "print", "breakpoint"}
_FUNCTIONS = (np.ufunc, type(np.sum), types.FunctionType, types.BuiltinFunctionType)
_CONSTANTS = (
    *(numbers.Number, np.generic, np.dtype, str, tuple, frozenset, enum.Enum, re.Pattern),
    *(types.NotImplementedType, types.UnionType, enum.EnumType),
)


def from_library(value: Any) -> Any:
    """What is not known to give the same answer each time becomes an `Unknown`."""
    home, package = home_of(value), package_of(value)
    name = getattr(value, "__qualname__", None) or f"a {type(value).__name__}"
    if isinstance(value, _CONSTANTS):
        return value
    if isinstance(value, type) and issubclass(value, BaseException):
        if issubclass(value, Exception) and value not in recording().exceptions:
            recording().exceptions.append(value)
        return value
    if value is np.random.default_rng or value is np.random.RandomState:
        return lambda seed=None: (
            Unknown("random numbers", "random") if seed is None else value(seed)
        )
    if home.startswith("numpy.random") or package == "random":
        return Unknown(f"{name}, from {home.partition('._')[0]}, which may be random", home, value)
    if home.startswith("scipy.stats"):
        return Unknown("a part of scipy.stats that is not followed", home, value, ADVICE)
    if package in NUMERIC and not isinstance(value, np.vectorize | Iterator):
        if isinstance(value, _FUNCTIONS):
            return _Function(value)
        # A table is copied, so that f's own keeps no traced value.
        return watched(value.copy() if hasattr(type(value), "iloc") else value)
    holds_nothing = hasattr(value, "__qualname__") or type(value) is object
    if package in HARMLESS and name not in _IMPURE_BUILTINS:
        is_descriptor = hasattr(type(value), "__set__")
        if holds_nothing or is_descriptor or package in ("operator", "typing"):
            return value
    source = name if name in _IMPURE_BUILTINS else package
    return Unknown(f"{name}, from {home}, which cannot be followed", source, value)


class _Function(StandIn):
    def __call__(self, /, *args: Any, **options: Any) -> Any:
        first = args[0] if args and self._original in _TAKE_ITERATORS else None
        if isinstance(first, Iterator) and not isinstance(first, Unknown):
            args = (list(first), *args[1:])
        return call(self._original, *args, **options)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._original, name)
        return _Function(found) if callable(found) and not name.startswith("_") else found


class _BuiltinSum(_Function):
    @override
    def __call__(self, values: Any, /, *args: Any, **options: Any) -> Any:
        if type(values) in (LongArray, LongSeries):
            values = [call(np.sum, values_of(values), 0)]
        return sum(values, *args, **options)


_TAKE_ITERATORS = (min, max, math.fsum, math.prod, np.fromiter)


class _Cast(type):
    """The type of a class that passes for `float`, say, but also takes traced values."""

    real: type
    convert: Callable[..., Any]

    @override
    def __call__(cls, *args: Any, **options: Any) -> Any:
        return cls.convert(*args, **options)

    @override
    def __instancecheck__(cls, instance: Any) -> bool:
        # `match` asks this on f's behalf.
        return _inspection.is_instance(instance, cls.real)

    @override
    def __subclasscheck__(cls, subclass: type) -> bool:
        return issubclass(subclass, cls.real)

    @override
    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.real

    @override
    def __hash__(cls) -> int:
        return hash(cls.real)


def _type(*args: Any) -> Any:
    if len(args) != 1:
        return type(*args)
    (value,) = args
    if type(value) is Unknown and not value.is_an_object():
        return value
    if type(value) is Traced:
        value.require_one_kind()
    kind = value.__class__ if isinstance(value, Symbolic) else type(real(value))
    return CASTS.get(kind, watched(kind))


def _cast_class(kind: type, function: Callable[..., Any] | None = None) -> type:
    members: dict[str, Any] = {"real": kind}
    members["convert"] = staticmethod(function or (lambda *args: convert(kind, *args)))
    if kind in (float, int, complex):
        members["dtype"] = np.dtype(kind)  # Numpy looks for this in `astype(float)`.
    return _Cast(kind.__name__, (kind,), members)


CASTS.update({kind: _cast_class(kind) for kind in (float, int, np.float64)})
CASTS[complex] = _cast_class(complex, lambda *args, **options: call(complex, *args, **options))
CASTS[type] = _cast_class(type, _type)


def _vectorize(pyfunc: Any, otypes: Any = None) -> Callable[..., Any]:
    def on_each(*args: Any) -> Any:
        if not is_traced(args):
            return np.vectorize(pyfunc, otypes)(*args)
        arrays = [as_array(arg) for arg in args]
        shape = np.broadcast_shapes(*(array.terms.shape for array in arrays))
        columns = [np.broadcast_to(array, shape).ravel().tolist() for array in arrays]
        results = [pyfunc(*row) for row in zip(*columns, strict=True)]
        # Without `otypes`, numpy casts every result to the type of the first.
        kind = otypes[0] if otypes else new_array(results[0]).kind
        return call(np.array, results, kind).reshape(shape)

    return on_each


def _enumerated(array: Any) -> Iterator[Any]:
    return ((index, array[index]) for index in np.ndindex(array.shape))


_STAND_INS: dict[int, Any] = {
    id(min): _Function(min),
    id(max): _Function(max),
    id(sum): _BuiltinSum(sum),
    id(sorted): builtin_sorted,
    id(any): builtin_logic(any),
    id(all): builtin_logic(all),
    id(np.vectorize): _vectorize,
    id(np.ndenumerate): lambda arr: _enumerated(call(np.asarray, arr)),
    **_inspection.STAND_INS,
    **{id(kind): stand_in for kind, stand_in in CASTS.items()},
}


def stand_in(value: Any) -> Any:
    """What replaces this very object, or None."""
    if type(value) is Opaque:
        return OpaqueCall(value)
    if is_operation(value):
        return OperationCall(value)
    if (law := distribution(value)) is not None:
        return law
    return FormulaCall(value) if type(value) is Formula else _STAND_INS.get(id(value))
