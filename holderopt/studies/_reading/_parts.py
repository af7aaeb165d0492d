"""Build a component from its name or its table."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

from holderopt import estimators, reducers, strategies
from holderopt._loading import describe_error
from holderopt.framework import (
    AllOf,
    AnyOf,
    BoundingRule,
    Component,
    ConstantEstimator,
    ConstraintHandler,
    InputError,
    Problem,
    Reducer,
    Refiner,
    SelectionRule,
    StopCriterion,
)
from holderopt.framework._errors import unknown_name
from holderopt.framework.contracts._checks import brief
from holderopt.strategies import Contractor, Cut, Decomposition, Descent, EnclosureForm, Escape

from ._faults import Faults
from ._keys import Table, check_text, fold, match, read_table, report_missing, subkey

ROLES: dict[str, type[Component]] = {
    "bounding": BoundingRule,
    "estimator": ConstantEstimator,
    "selection": SelectionRule,
    "stop": StopCriterion,
    "reducer": Reducer,
    "refiner": Refiner,
    "handler": ConstraintHandler,
}
COMBINATIONS = {"any": AnyOf, "all": AllOf}
NONE = "none"
_TECHNIQUES = (Contractor, EnclosureForm, Cut, Decomposition, Descent, Escape)

_Built = TypeVar("_Built")


@functools.cache
def built_in_parts() -> dict[str, type[Component]]:
    """The exported components, under the kebab-case of their class names."""
    modules = (strategies, estimators, reducers)
    exported = [getattr(module, name) for module in modules for name in module.__all__]
    return {
        re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", part.__name__).lower(): part
        for part in exported
        if isinstance(part, type) and issubclass(part, Component) and not inspect.isabstract(part)
    }


@functools.lru_cache(maxsize=256)
def settings_of(kind: type) -> dict[str, inspect.Parameter]:
    """The keywords that a class takes. For an attrs class these are its fields."""
    parameters = inspect.signature(kind).parameters.values()
    return {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}


def lists_techniques(key: str) -> bool:
    """Whether this key, such as `contractors` or `escapes`, takes a list of techniques."""
    return fold(key) in _technique_lists()


@functools.cache
def _technique_lists() -> set[str]:
    settings = [item for kind in built_in_parts().values() for item in settings_of(kind).items()]
    return {fold(name) for name, setting in settings if _listed_technique(setting.default)}


class Reader:
    """Turns pieces of a study into objects. After a fault it notes it, and returns None.

    Attributes:
        references: Each "module:name" that was loaded.
        sweeps: Whether the pieces come from a place where a list sweeps.
    """

    def __init__(self, load: Callable[[str], Any], faults: Faults, sweeps: bool = True) -> None:
        self._load = load
        self.sweeps = sweeps
        self.faults = faults
        self.references: set[str] = set()
        # Each object is kept beside its meaning, so that no other can take its id.
        self._meanings: dict[int, tuple[object, Any]] = {}

    def load(self, reference: str) -> Any:
        self.references.add(reference)
        return self.noted(self._load(reference), "".join(reference.split()))

    def noted(self, built: _Built, meaning: Any) -> _Built:
        """Remember what an object was made from, since its repr may not tell all."""
        if built is not None:
            self._meanings[id(built)] = built, self.meaning_of(meaning)
        return built

    def meaning_of(self, value: Any) -> Any:
        """Plain data that is the same for every spelling of what was read."""
        if id(value) in self._meanings:
            return self._meanings[id(value)][1]
        if isinstance(value, dict):
            return {name: self.meaning_of(item) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.meaning_of(item) for item in value]
        # Whatever else was not read is holderopt's own: a class, or a part of a preset.
        return value if isinstance(value, str | int | float | None) else repr(value)

    def part(self, written: Any, base: type[Component], key: str) -> Any:
        if isinstance(written, str):
            written = {"type": written}
        if not isinstance(written, dict):
            self.faults.add(key, f"must be a name or a table with a type, not {brief(written)}")
            return None
        table = read_table(written, key, self.faults, ["type"], others=True)
        if "type" not in table:
            return self._combination(table, base, key)
        with self.faults.at(key):
            name = check_text("type", table.pop("type"))
            if fold(name) != NONE:
                return self.instance(self._class(name, base), table, key)
            read_table(table, key, self.faults, [])
        return None

    def instance(self, kind: type, written: Table, key: str) -> Any:
        """Call `kind` with the settings in a table."""
        before = self.faults.count
        accepted = settings_of(kind)
        parameters = inspect.signature(kind).parameters.values()
        open_ended = any(p.kind is p.VAR_KEYWORD for p in parameters)
        table = read_table(written, key, self.faults, accepted, others=open_ended)
        required = [name for name, p in accepted.items() if p.default is p.empty]
        report_missing(table, required, key, self.faults)
        after_keys = self.faults.count
        settings = {
            name: self.setting(value, subkey(key, name), getattr(accepted.get(name), "default", 0))
            for name, value in table.items()
        }
        if self.faults.count > after_keys or not all(name in table for name in required):
            return None
        built = self.noted(self.call(kind, settings, key, required), [kind, settings])
        return built if self.faults.count == before else None

    def setting(self, value: Any, key: str, default: object = None) -> Any:
        if is_object(value):
            with self.faults.at(key):
                return self.load(check_text("object", *value.values()))
            return default if _listed_technique(default) else None
        if kind := _listed_technique(default):
            techniques = self._techniques(value, kind, key)
            return default if techniques is None else techniques
        if isinstance(value, list):
            return tuple(self.setting(item, key) for item in value)
        if _is_solver_table(value):
            # Solvers are made of parts, and a part such as `Nested` holds a solver in turn.
            from ._solvers import read_solver

            return read_solver(value, {}, Problem(None, (0, 1)), self, key)
        if isinstance(value, dict) or isinstance(default, Component):
            return self.part(value, _technique(default) or Component, key)
        return value

    def call(self, make: Callable[..., Any], settings: Table, key: str, core: list[str]) -> Any:
        """Return `make(**settings)`. If it fails, try each setting beside `core` to blame it."""
        built, fault = _attempt(make, settings)
        if fault is None:
            return built
        before = self.faults.count
        least = {name: settings[name] for name in core}
        basic = _attempt(make, least)[1]
        for name in [name for name in settings if name not in least]:
            own = _attempt(make, {**least, name: settings[name]})[1]
            if own not in (None, basic):
                self.faults.add(subkey(key, name), own)
        if basic is not None or self.faults.count == before:
            self.faults.add(key, basic or fault)
        return None

    def _techniques(self, value: Any, kind: type[Component], key: str) -> Any:
        """Read a list of techniques. A study must nest it, since there a plain list is a sweep."""
        if not isinstance(value, list):
            if self.sweeps:
                advice = 'write [["a", "b"]] to use both, [["a"], ["b"]] to compare them'
                self.faults.add(key, f"takes a list, and lists sweep: {advice}, or [[]] for none")
                return None
            value = value.split(",") if isinstance(value, str) else [value]
        parts = [self.part(item, kind, key) for item in value]
        return tuple(part for part in parts if part is not None)

    def _class(self, name: str, base: type[Component]) -> type:
        if ":" in name:
            kind = self.load(name)
        elif found := match(name, built_in_parts()):
            kind = built_in_parts()[found]
        else:
            fitting = [known for known, part in built_in_parts().items() if issubclass(part, base)]
            error = unknown_name(base.__name__, name, fitting)
            raise InputError(f"{error} For a class of your own, write module:Class.")
        if not (isinstance(kind, type) and issubclass(kind, base)):
            homes = [r for r, b in ROLES.items() if isinstance(kind, type) and issubclass(kind, b)]
            advice = f"; it belongs under {homes[0]}" if homes else ""
            raise InputError(f"{name} is not a subclass of {base.__name__}{advice}")
        return kind

    def _combination(self, table: Table, base: type[Component], key: str) -> Any:
        word = match(next(iter(table)), COMBINATIONS) if len(table) == 1 else None
        if word is None or not issubclass(StopCriterion, base):
            instead = ", or else only any or only all" if base is StopCriterion else ""
            self.faults.add(key, f"needs the key type{instead}; it has {brief(list(table))}")
            return None
        key, (members,) = subkey(key, word), table.values()
        if not isinstance(members, list):
            self.faults.add(key, f"must be a list of stop criteria, not {brief(members)}")
            return None
        before = self.faults.count
        criteria = [self.part(m, StopCriterion, f"{key}[{n}]") for n, m in enumerate(members, 1)]
        if self.faults.count == before:
            with self.faults.at(key):
                return self.noted(COMBINATIONS[word](criteria), [word, criteria])
        return None


def is_object(value: Any) -> bool:
    """Whether this is `{ object = "module:name" }`."""
    return isinstance(value, dict) and [*map(fold, value)] == ["object"]


def _is_solver_table(value: Any) -> bool:
    keys = {*map(fold, value)} if isinstance(value, dict) else set()
    return "type" not in keys and bool(keys & {"preset", "bounding"})


def _technique(default: object) -> type[Component] | None:
    return next((kind for kind in _TECHNIQUES if isinstance(default, kind)), None)


def _listed_technique(default: object) -> type[Component] | None:
    return _technique(default[0]) if isinstance(default, tuple) and default else None


def _attempt(make: Callable[..., Any], settings: Table) -> tuple[Any, str | None]:
    try:
        return make(**settings), None
    except (Exception, SystemExit) as error:  # The user's own class may raise anything.
        return None, describe_error(error)
