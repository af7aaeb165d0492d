"""Resume a journal with the parts that its solver had when the journal was begun."""

import inspect
import types
from typing import Any, NamedTuple

import attrs

from ..engine._setup import Parts
from ._file import Entry
from ._identity import PARTS, describe, fields


class Revision(NamedTuple):
    """In the journals of `version` and earlier, the preset `now` was the solver `before`."""

    version: int
    before: Parts
    now: Parts


#: Filled where the presets are defined.
REVISIONS: list[Revision] = []
#: In the journals of that version and earlier, the base of each class took the steps of that class.
#: The first whose base fits a refiner applies.
FORMER_REFINERS: list[tuple[int, type]] = []


def solver_of(header: Entry, solver: Parts) -> Parts:
    """What the call that made `solver` gave in the journal's day, or else `solver` itself."""
    given = {role: getattr(solver, role) for role in PARTS}
    candidates = []
    for version, before, now in REVISIONS:
        could_be_it = all(given[role] is not None for role in PARTS if getattr(now, role))
        if header["version"] <= version and could_be_it:
            candidates.append(
                {r: _undone(given[r], getattr(now, r), getattr(before, r)) for r in PARTS}
            )
    for parts in [given, *candidates]:
        if all(header.get(role) == describe(part) for role, part in parts.items()):
            parts = {**parts, "refiner": _with_former_steps(parts["refiner"], header["version"])}
            is_given = all(parts[role] is given[role] for role in PARTS)
            return solver if is_given else solver.replace(**parts)
    return solver


def _with_former_steps(refiner: Any, version: int) -> Any:
    """A copy of the refiner, whose class has the former one between it and the built-in base."""
    kind = type(refiner)
    for last_version, former in FORMER_REFINERS:
        if version <= last_version and isinstance(refiner, base := former.__bases__[0]):
            copy: Any = object.__new__(
                former if kind is base else types.new_class(kind.__name__, (kind, former))
            )
            vars(copy).update(vars(refiner))
            for name, slot in inspect.getmembers(kind, inspect.ismemberdescriptor):
                if hasattr(refiner, name):
                    slot.__set__(copy, getattr(refiner, name))
            return copy
    return refiner


def _undone(part: Any, now: Any, before: Any) -> Any:
    """The earlier part, with the settings that the caller changed. A part of their own stays."""
    if type(part) is not type(now) or now == before:
        return part
    changed = {name: value for name, value in fields(part).items() if value != getattr(now, name)}
    if not changed:
        return before
    return attrs.evolve(before, **changed) if changed.keys() <= fields(before).keys() else part
