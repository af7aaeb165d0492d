"""Globals and modules as copied code sees them: each name is copied when it is first read."""

import builtins
import types
from collections.abc import Callable
from typing import Any

from typing_extensions import override

from .._foreign import StandIn, real
from .._refusal import MARK
from ._state import State


class Namespace(dict[str, Any]):
    """The globals and the builtins of copied functions."""

    def __init__(self, scope: dict[str, Any], copier: Callable[[Any], Any], state: State) -> None:
        super().__init__({MARK: True, "__builtins__": self, "__import__": self._import})
        self["__name__"] = scope.get("__name__")
        self._scope, self._copier = scope, copier
        self._before = state.watch(self)

    def __missing__(self, name: str) -> Any:
        return self.adopt(name, (self._scope if name in self._scope else vars(builtins))[name])

    def adopt(self, name: str, original: Any) -> Any:
        self[name] = self._before[name] = copy = self._copier(original)
        return copy

    def _import(self, name: str, _: Any = None, __: Any = None, *details: Any) -> Any:
        return self._copier(builtins.__import__(name, self._scope, None, *details))


class Module(StandIn):
    """A module whose attributes are copies. Its own functions share the namespace."""

    def __init__(self, module: types.ModuleType, namespace: Namespace) -> None:
        super().__init__(module)
        object.__setattr__(self, "_Module__namespace", namespace)

    def __getattr__(self, name: str) -> Any:
        if name in self.__namespace:
            return self.__namespace[name]
        return self.__namespace.adopt(name, getattr(real(self), name))

    @override
    def __setattr__(self, name: str, value: Any) -> None:
        self.__namespace[name] = value
