"""A copy of f and of all that it reaches, in which the libraries accept traced values.

Functions get new globals, closures and defaults, and code in which every test is seen. Classes are
rebuilt from such functions. No real module or object is changed. Globals and attributes are copied
when they are first read, so that large data which f never touches costs nothing.
"""

import contextlib
import enum
import functools
import importlib
import numbers
import types
from abc import ABC
from collections import deque
from typing import Any, Generic, Protocol

import numpy as np

from ...._deadline import check_time
from .._calls import LARGEST_BUFFER
from .._operands import as_array
from .._recording import recording
from .._unknown import Unknown
from . import _libraries
from ._heap import ITERATORS
from ._inspection import with_tests_seen
from ._namespaces import Module, Namespace
from ._origins import HEAP_TYPE, IMMUTABLE_TYPE, is_copied
from ._state import State

_PLAIN = {float, int, bool, complex, str, bytes, range, slice, type(None), type(...), np.float64}
_CONTAINERS = (tuple, list, dict)
#: Members that would act on the world, or on how the rebuilt class is laid out.
_LEFT_OUT = {"__del__", "__init_subclass__", "__slots__", "__dict__", "__weakref__", "_abc_impl"}
_LEFT_AS_THEY_ARE = (enum.Enum, BaseException, str, numbers.Number)
_CACHED = type(functools.cache(abs))


class Copier:
    """Call it on anything to get its copy. What was shared stays shared."""

    def __init__(self) -> None:
        self.state = State()
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._unfilled: dict[int, Any] = {}
        self._left: set[int] = set()

        def read_attribute(copy: Any, name: str) -> Any:
            if id(copy) in self._unfilled:
                self._fill(copy, self._unfilled.pop(id(copy)))
            return object.__getattribute__(copy, name)

        self._root = type("Copied", (), {"__getattribute__": read_attribute})

    def __call__(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if id(value) not in self._copies:
            check_time()
            self._remember(value, self._copy(value))
        return self._copies[id(value)][1]

    def _remember(self, original: Any, copy: Any) -> Any:
        # Holding the original keeps its id from being used again.
        self._copies[id(original)] = original, copy
        return copy

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if id(value) in ITERATORS and "branches" in recording().watched:
            return ITERATORS[id(value)]
        if (stand_in := _libraries.stand_in(value)) is not None:
            return stand_in
        is_collection = kind.__module__ == "collections" and isinstance(value, dict | deque)
        if kind in (*_CONTAINERS, set, frozenset) or is_collection:
            return self._container(value)
        if isinstance(value, np.ndarray):
            return _read_only(value)
        if isinstance(value, types.ModuleType):
            return Module(value, self.namespace(vars(value)))
        if kind is types.SimpleNamespace:
            copy = self._remember(value, kind())
            self._copy_items(vars(value), vars(copy))
            return copy
        if kind is types.MethodType:
            if _libraries.stand_in(value.__self__) is not None:
                return getattr(self(value.__self__), value.__name__)
            return types.MethodType(self(value.__func__), self(value.__self__))
        if kind is types.BuiltinMethodType and not isinstance(
            value.__self__, types.ModuleType | type | None
        ):
            return getattr(self(value.__self__), value.__name__)
        if (wrapper := self._wrapper(value)) is not None:
            return wrapper
        if kind is types.FunctionType and is_copied(value):
            return self._function(value)
        if isinstance(value, type) and _can_rebuild(value):
            return self._class(value)
        if _can_rebuild(kind) and all(map(_can_subclass, kind.__mro__)):
            return self._instance(value)
        left = value if isinstance(value, type) else kind
        if is_copied(left) and issubclass(left, _LEFT_AS_THEY_ARE):
            self._left.add(id(left))
            recording().watch("attributes")
        return _libraries.from_library(value)

    def is_left_as_it_is(self, kind: type) -> bool:
        """Whether this class of the user's has no copy, so that its methods need their own."""
        return id(kind) in self._left

    def namespace(self, scope: dict[str, Any]) -> Namespace:
        key = id(scope)
        if key not in self._copies or not isinstance(self._copies[key][1], Namespace):
            self._remember(scope, Namespace(scope, self, self.state))
        namespace: Namespace = self._copies[key][1]
        return namespace

    def _container(self, value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(self, value))
        if type(value) is frozenset:
            return frozenset(map(self._key, value)) if any(map(callable, value)) else value
        copy = self._remember(value, value.copy())
        if isinstance(value, dict):
            copy.clear()
        self._copy_items(value, copy)
        return copy

    def _copy_items(self, original: Any, copy: Any) -> None:
        if isinstance(original, dict):
            for key, item in original.items():
                copy[self._key(key)] = self(item)
        elif not isinstance(original, set):
            copy.clear()
            copy.extend(map(self, original))
        elif any(map(callable, original)):
            copy.clear()
            copy.update(map(self._key, original))
        self.state.watch(copy)

    def _key(self, key: Any) -> Any:
        return self(key) if isinstance(key, type | types.FunctionType) else key

    def _wrapper(self, value: Any) -> Any:
        """Rebuild what the standard library and numpy wrap around a function."""
        kind = type(value)
        if kind in (functools.partial, functools.partialmethod):
            return kind(self(value.func), *self(value.args), **self(value.keywords))
        if kind in (staticmethod, classmethod):
            return kind(self(value.__func__))
        if kind is property:
            return property(self(value.fget), self(value.fset), self(value.fdel))
        if kind is functools.cached_property:
            cached = functools.cached_property(self(value.func))
            cached.attrname = value.attrname
            return cached
        if kind is np.vectorize and not (value.excluded or value.signature):
            return self(np.vectorize)(self(value.pyfunc), otypes=value.otypes)
        if value is importlib.import_module:
            return lambda *names: self(importlib.import_module(*names))
        if kind is _CACHED:
            return self(value.__wrapped__)
        if kind is types.FunctionType and hasattr(value, "__wrapped__"):
            maker = value.__code__.co_qualname.partition(".")[0]
            if maker == "errstate":
                return self(value.__wrapped__)
            if maker == "contextmanager":
                return contextlib.contextmanager(self(value.__wrapped__))
        return None

    def _function(self, function: types.FunctionType) -> types.FunctionType:
        originals = function.__closure__ or ()
        new = [cell for cell in originals if id(cell) not in self._copies]
        for cell in new:
            self._remember(cell, types.CellType())
        cells = tuple(map(self, originals))
        code, scope = with_tests_seen(function.__code__), self.namespace(function.__globals__)
        copy = types.FunctionType(code, scope, function.__name__, None, cells)
        self._remember(function, copy)
        for name, cell in zip(function.__code__.co_freevars, originals, strict=True):
            if any(cell is other for other in new):
                with contextlib.suppress(ValueError):  # An empty cell stays empty.
                    self(cell).cell_contents = self(cell.cell_contents)
                self.state.watch(self(cell), name)
        copy.__defaults__ = self(function.__defaults__)
        self.state.watch(copy)
        copy.__kwdefaults__ = self(function.__kwdefaults__)
        self._copy_items(vars(function), vars(copy))
        return copy

    def _class(self, original: type) -> type:
        bases = [
            self(base) if _can_rebuild(base) else base
            for base in original.__bases__
            if base not in (object, ABC, Generic, Protocol)
        ]
        if id(original) in self._copies:  # A member of a base referred to it.
            return self(original)  # type: ignore[no-any-return]
        if issubclass(original, type):
            bases = [base for base in bases if base.__module__ == __name__] or [type]
        elif not any(issubclass(base, self._root) for base in bases):
            bases.insert(0, self._root)
        meta = self(type(original)) if _can_rebuild(type(original)) else type
        copy: type = type.__new__(meta, original.__name__, tuple(bases), {})
        self._remember(original, copy)
        # From Python 3.14 on, reading a class's annotations adds to its members.
        for name, member in list(vars(original).items()):
            if name in _LEFT_OUT or isinstance(member, types.MemberDescriptorType):
                continue
            is_data = name.startswith("__") and not callable(getattr(original, name, None))
            type.__setattr__(copy, name, member if is_data else self(member))
        if hook := vars(original).get("__init_subclass__"):
            type.__setattr__(copy, "__init_subclass__", self._for_new_subclasses(hook))
        self.state.watch(copy)
        return copy

    def _for_new_subclasses(self, hook: Any) -> Any:
        """The hook has already run for the original of a subclass that is rebuilt."""

        def run(cls: type, /, **options: Any) -> None:
            if cls.__module__ != __name__:
                self(hook).__get__(None, cls)(**options)

        return classmethod(run)

    def _instance(self, original: Any) -> Any:
        kind = self(type(original))
        if id(original) in self._copies:  # A member of its class referred to it.
            return self(original)
        if isinstance(original, tuple):
            return tuple.__new__(kind, map(self, original))
        base: Any = next((base for base in _CONTAINERS if isinstance(original, base)), object)
        copy = self._remember(original, base.__new__(kind))
        self._unfilled[id(copy)] = original
        self.state.watch(object.__getattribute__(copy, "__dict__"))
        if base is not object:
            self._copy_items(original, copy)
        return copy

    def _fill(self, copy: Any, original: Any) -> None:
        attributes = dict(getattr(original, "__dict__", {}))
        for kind in type(original).__mro__:
            for name, member in vars(kind).items():
                if isinstance(member, types.MemberDescriptorType):
                    with contextlib.suppress(AttributeError):  # An empty slot stays empty.
                        attributes[name] = member.__get__(original)
        attributes = {name: self(value) for name, value in attributes.items()}
        own = object.__getattribute__(copy, "__dict__")
        self.state.watch(own, before=attributes)
        own.update(attributes | own)


def _can_rebuild(kind: type) -> bool:
    written_in_python = kind.__flags__ & HEAP_TYPE and not kind.__flags__ & IMMUTABLE_TYPE
    special = issubclass(kind, enum.Enum | BaseException | enum.EnumType)
    return bool(written_in_python) and not special and is_copied(kind)


def _can_subclass(kind: type) -> bool:
    """Whether all that this base adds to an instance can be copied."""
    abstract = kind.__module__ in ("abc", "collections.abc", "typing")
    return abstract or kind is object or kind in _CONTAINERS or _can_rebuild(kind)


def _read_only(array: np.ndarray[Any, Any]) -> Any:
    if type(array) is not np.ndarray or array.dtype.kind == "O":
        what = f"a {type(array).__name__} of {array.dtype}, not a plain array of numbers"
        return Unknown(what, "numpy", array, "Convert it beforehand, by np.array(a, dtype=float).")
    if array.dtype == float and array.size <= LARGEST_BUFFER:
        # Then what f computes from it, such as `array.copy()`, can be filled with traced values.
        traced = as_array(array)
        traced.terms.flags.writeable = False
        return traced
    view = array.view()
    view.flags.writeable = False
    return view
