"""Resume a journal with the parts that its preset had when the journal was begun."""

from typing import Any, NamedTuple

import attrs

from ..engine._plan import Parts
from ._file import Entry
from ._identity import PARTS, describe, fields


class Revision(NamedTuple):
    """In the journals of `version` and earlier, the preset `now` was the solver `before`."""

    version: int
    before: Parts
    now: Parts


#: Filled where the presets are defined.
REVISIONS: list[Revision] = []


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
    # A part may have changed its steps and kept its name, so the earlier ones come first.
    for parts in [*candidates, given]:
        if all(header.get(role) == describe(part) for role, part in parts.items()):
            return solver if parts == given else solver.replace(**parts)
    return solver


def _undone(part: Any, now: Any, before: Any) -> Any:
    """The earlier part, with the settings that the caller changed. A part of their own stays."""
    if type(part) is not type(now) or now == before:
        return part
    changed = {name: value for name, value in fields(part).items() if value != getattr(now, name)}
    if not changed:
        return before
    return attrs.evolve(before, **changed) if changed.keys() <= fields(before).keys() else part
