"""Library code that is not followed, such as pandas, when traced values may get into it.

It computes with them through their operators, but it takes none of them for NaN, which it might
skip or replace. So all that it is given, and all that it computes, must be defined on the box.
"""

import functools
import numbers
import operator
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from typing_extensions import override

from ._pandas import METHODS, is_on_series, on_long_series, on_series
from ._recording import LIBRARY_HIDES_NAN, recording
from ._refusal import here, refuse
from ._unknown import BINARY_OPERATORS, Unknown
from ._values import CASTS, Symbolic, Traced, TracedArray, is_traced

#: The objects of these are watched. Numpy's others do nothing but arithmetic and indexing.
_WATCHED = ("pandas", "scipy", "numpy.ma.")
#: The methods that do on a column of objects what they do on one of floats.
_SAME_ON_OBJECTS = frozenset(
    "abs add agg all any apply assign at clip copy count cumprod cumsum diff div dot drop dropna "  # noqa: SIM905
    "fillna get groupby head iat iloc isna item items iterrows itertuples keys loc map max mean "
    "min mul multiply notna pipe pow prod product rename reset_index set_index shift squeeze sub "
    "subtract sum tail to_dict to_frame to_list to_numpy tolist transpose truediv where".split()
)
_DATA = (str, bytes, range, slice, type, types.NoneType, types.EllipsisType, np.generic, np.dtype)


class StandIn:
    """It takes the place of an object, and passes for it."""

    __slots__ = ("_original",)
    _original: Any

    def __init__(self, original: Any) -> None:
        object.__setattr__(self, "_original", original)

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return type(self._original)


class Foreign(StandIn):
    """An object, a method or a class of such a library. Each use goes through `call_library`."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array"):
            raise AttributeError(name)
        if name in METHODS and is_on_series(METHODS[name], [self._original]):
            return lambda: call_library(METHODS[name], self)
        found = call_library(getattr, self, name)
        differs = name.startswith("dtype") or (
            callable(real(found)) and name not in _SAME_ON_OBJECTS
        )
        if differs and self._holds_traced():
            refuse(
                f"`.{name}` is not followed on a table whose values depend on x. Take the data out "
                "first, with .to_numpy(), and compute with numpy."
            )
        return found

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        if options.get("numeric_only") and recording().has_exported:
            refuse("numeric_only would drop the values that depend on x. Leave it out.")
        if (
            options.get("inplace")
            or getattr(self._original, "__name__", "") not in _SAME_ON_OBJECTS
        ):
            recording().keep_apart()  # What it changes could not be put back for another path.
        return call_library(self._original, *args, **options)

    def __array__(self, *args: Any, **options: Any) -> Any:
        return call_library(np.array, self, *args)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return call_library(getattr(ufunc, method), *inputs, **options)

    def __iter__(self) -> Iterator[Any]:
        return map(watched, call_library(iter, self))

    def __instancecheck__(self, instance: Any) -> bool:
        return isinstance(real(instance), self._original)

    def _holds_traced(self) -> bool:
        is_table = recording().has_exported and hasattr(type(self._original), "to_numpy")
        return is_table and is_traced(self._original.to_numpy())


def watched(value: Any) -> Any:
    """What f gets for an object of a library."""
    if type(value) in (tuple, list):
        return type(value)(map(watched, value))
    owner = value.__self__ if type(value) is types.MethodType else value
    kind: Any = owner if issubclass(type(owner), type) else type(owner)
    is_watched = str(kind.__module__).startswith(_WATCHED) and not issubclass(kind, tuple | str)
    return Foreign(value) if is_watched else value


def real(value: Any) -> Any:
    """What a stand-in for an object or a class stands for. Anything else is returned."""
    kind = type(value)
    if issubclass(kind, StandIn):
        return value._original
    if kind is Unknown and value.is_an_object():
        return value._original
    if issubclass(kind, type):
        return next((cls for cls, stand_in in CASTS.items() if stand_in is value), value)
    return value


def exported(value: Any, *, is_trusted: bool = False) -> Any:
    """What real code is given for a value. A trusted function treats NaN as any other value."""
    kind = type(value)
    if kind in (float, int):
        return value
    if kind in (list, tuple):
        return kind([exported(item, is_trusted=is_trusted) for item in value])
    if kind is dict:
        return {key: exported(item, is_trusted=is_trusted) for key, item in value.items()}
    if kind is TracedArray and value.is_constant():
        return value.constant()
    if kind is Unknown:
        value.refuse_use()
    if is_trusted or issubclass(kind, StandIn):
        return real(value)
    r = recording()
    if kind in (Traced, TracedArray):
        r.has_exported = True
        for term in [value.node] if kind is Traced else value.terms.flat:
            r.require(term, LIBRARY_HIDES_NAN)
    elif kind is np.ndarray and value.dtype.kind == "O":
        exported(value.tolist())
    elif kind is types.FunctionType:
        return functools.wraps(value)(lambda *a, **k: exported(value(*watched(a), **k)))
    elif not issubclass(kind, (*_DATA, np.ndarray, numbers.Number)):
        # An object or a generator could hand over any value of the call.
        r.has_exported, r.exposed = True, r.exposed or here()
    return real(value)


def on_long_table(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """`on_long_series`, for arguments that may be stand-ins."""
    return on_long_series(function, [*map(real, args)], {k: real(v) for k, v in options.items()})


def call_library(function: Callable[..., Any], /, *args: Any, **options: Any) -> Any:
    """Call real code, and watch what comes back."""
    if (result := on_long_table(function, args, options)) is not None:
        return result
    r = recording()
    is_trusted = function in (min, max)  # They compare, and that is seen.
    args, options = exported((args, options), is_trusted=is_trusted)
    before, r.library = r.library, r.library if is_trusted else getattr(function, "__name__", "?")
    try:
        if not options and is_on_series(function, args):
            return watched(on_series(function, args))
        return watched(function(*args, **options))
    except Exception as error:
        is_lookup = function in (getattr, operator.getitem, iter, len)
        if r.has_exported and not is_lookup and not r.is_fault(error):
            # With real numbers it might not have raised this, so f must not get to handle it.
            refuse(f"a library raised {type(error).__name__}: {str(error)[:200]}")
        raise
    finally:
        r.library = before


def _forwarded(
    function: Callable[..., Any], *, reflected: bool = False, writes: bool = False
) -> Callable[..., Any]:
    def method(self: Foreign, *others: Any) -> Any:
        if writes:
            recording().keep_apart()
        has_declined = reflected and isinstance(others[0], Symbolic)
        if has_declined and (found := on_long_table(function, (*others, self), {})) is not None:
            return found
        if has_declined and not is_on_series(function, [*others, self._original]):
            return call_library(
                getattr(self._original, f"__r{function.__name__.strip('_')}__"), *others
            )
        return (
            call_library(function, *others, self)
            if reflected
            else call_library(function, self, *others)
        )

    return method


for _name in BINARY_OPERATORS:
    _function = getattr(operator, f"__{_name}__")
    setattr(Foreign, f"__{_name}__", _forwarded(_function))
    setattr(Foreign, f"__r{_name}__", _forwarded(_function, reflected=True))
    setattr(Foreign, f"__i{_name}__", _forwarded(getattr(operator, f"__i{_name}__"), writes=True))
for _name in "lt le gt ge eq ne neg pos abs invert getitem contains".split():  # noqa: SIM905
    setattr(Foreign, f"__{_name}__", _forwarded(getattr(operator, _name)))
for _function in (bool, len, hash, repr, str, format, round):
    setattr(Foreign, f"__{_function.__name__}__", _forwarded(_function))
for _function in (setattr, operator.setitem, operator.delitem):
    setattr(Foreign, f"__{_function.__name__}__", _forwarded(_function, writes=True))
for _name in ("__enter__", "__exit__"):
    setattr(Foreign, _name, lambda self, *args, name=_name: getattr(self._original, name)(*args))
