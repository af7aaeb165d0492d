"""Noticing what f changes between calls, such as a count of them, and hiding it from f."""

import contextlib
import functools
import numbers
import operator
import types
from typing import Any

import attrs
import numpy as np

from .._unknown import Unknown
from .._values import Symbolic, TracedArray

_ABSENT = object()


@attrs.define
class _Store:
    """A container, a class, a closure's cell or a function's defaults, and what it last held."""

    holder: Any
    name: str
    before: dict[Any, Any] = attrs.field(factory=dict)
    hidden: set[Any] = attrs.field(factory=set)

    def read(self) -> dict[Any, Any]:
        holder = self.holder
        if isinstance(holder, types.CellType):
            with contextlib.suppress(ValueError):
                return {self.name: holder.cell_contents}
            return {}
        if isinstance(holder, types.FunctionType):
            return dict(enumerate(holder.__defaults__ or ()))
        if isinstance(holder, type):
            return dict(vars(holder))
        if isinstance(holder, set):
            return dict.fromkeys(holder)
        return dict(holder if isinstance(holder, dict) else enumerate(holder))

    def hide(self, key: Any) -> None:
        what = repr(key) if isinstance(key, str) else "a stored item"
        holder, unknown = self.holder, Unknown(f"{what}, which changes from call to call")
        self.hidden.add(key)
        if isinstance(holder, types.CellType):
            holder.cell_contents = unknown
        elif isinstance(holder, types.FunctionType):
            holder.__defaults__ = tuple((self.read() | {key: unknown}).values())
        elif isinstance(holder, type):
            setattr(holder, key, unknown)
        elif not isinstance(holder, set):
            holder[key] = unknown


class State:
    """Every place in the copy of f where something can be stored."""

    def __init__(self) -> None:
        self._stores: dict[int, _Store] = {}

    def watch(
        self, holder: Any, name: str = "", before: dict[Any, Any] | None = None
    ) -> dict[Any, Any]:
        """Return the record of what `holder` holds. What is added to both counts as no change."""
        store = self._stores[id(holder)] = _Store(holder, name)
        store.before = store.read() if before is None else before
        return store.before

    def is_watched(self, holder: Any) -> bool:
        return id(holder) in self._stores

    def changes(self) -> list[Any]:
        """A list that stays the same for as long as nothing more is stored, and holds what was."""
        found: list[Any] = []
        for number, store in self._stores.items():
            now, before = store.read(), store.before
            if list(now) != list(before) or any(
                map(operator.is_not, now.values(), before.values())
            ):
                for key in now | before:
                    if not same(value := now.get(key, _ABSENT), before.get(key, _ABSENT)):
                        found += number, key, value
        return found

    def hide_changes(self, *, first_call: bool) -> bool:
        """Put an `Unknown` wherever the last call changed something; say if any of that is new.

        The first call may set things up for good, so constants that it stores are kept.
        """
        contents = [(store, store.read()) for store in self._stores.values()]
        resized = {id(s.holder) for s, now in contents if now.keys() != s.before.keys()}
        is_new = bool(resized)
        for store, now in contents:
            for key, value in now.items():
                if not same(value, store.before.get(key, _ABSENT)):
                    is_new |= key not in store.hidden
                    if not (first_call and self._keep(value)):
                        store.hide(key)
                elif resized and not first_call and _leads_to(value, resized):
                    store.hide(key)
            if is_new or store.hidden:
                store.before.clear()
                store.before.update(store.read())
        return is_new

    def _keep(self, value: Any) -> bool:
        """Whether this is a constant, any later change to which will be seen."""
        if isinstance(value, TracedArray) and value.is_constant():
            value = value.terms
        elif isinstance(value, Symbolic):
            return False
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
            return value.dtype.kind != "O" or all(type(item) is float for item in value.flat)
        if type(value) is Unknown:
            return False
        if id(value) in self._stores:
            return True
        if type(value) in (list, dict):
            return all(map(self._keep, self.watch(value).values()))
        if type(value) is tuple:
            return all(map(self._keep, value))
        return isinstance(value, numbers.Number | np.generic | str | None)


def same(a: Any, b: Any) -> bool:
    return a is b or (type(a) is type(b) and type(a) in (int, float, str, bytes) and a == b)


def _leads_to(value: Any, holders: set[int]) -> bool:
    """Look through what cannot itself be changed."""
    if type(value) is tuple:
        return any(_leads_to(item, holders) for item in value)
    if type(value) is functools.partial:
        return _leads_to((*value.args, *value.keywords.values()), holders)
    if type(value) is types.BuiltinMethodType:
        return id(value.__self__) in holders
    return id(value) in holders
