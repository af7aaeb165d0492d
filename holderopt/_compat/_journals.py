"""Resume a journal of version 1 or 2, with the parts and the steps that its solver had then."""

import inspect
import types
from typing import Any

import attrs

from holderopt._presets import PRESETS
from holderopt.estimators import GlobalAdaptive
from holderopt.framework import Solver
from holderopt.framework.engine._setup import Parts
from holderopt.framework.journal._file import Entry
from holderopt.framework.journal._former import FORMER
from holderopt.framework.journal._identity import PARTS, describe, fields
from holderopt.strategies import AllConstants, Boxes, BoxRefiner

from . import _refiners
from ._replay import former_ask, former_line, former_replay

_SLOPES = GlobalAdaptive(floor=0)
_STRONGIN = GlobalAdaptive(reliability=2, estimate="printed")
#: In the journals of that version and earlier, the preset of that name was that solver.
_REVISIONS = [
    (1, "direct", Solver(Boxes(), _SLOPES, AllConstants())),
    (1, "hilbert-strongin", PRESETS["hilbert-strongin"].replace(estimator=_STRONGIN)),
    (1, "default-box", Solver(Boxes(), _SLOPES, AllConstants(span=3), refiner=BoxRefiner())),
]
#: In the journals of that version and earlier, the base of each class took the steps of that class.
#: The first whose base fits a refiner applies.
_REFINERS = [(1, _refiners.BoxRefiner), (1, _refiners.IntervalRefiner), (1, _refiners.LocalSearch)]


def solver_of(header: Entry, solver: Parts) -> Parts:
    """What the call that made `solver` gave in the journal's day, or else `solver` itself."""
    given = {role: getattr(solver, role) for role in PARTS}
    candidates = []
    for version, name, before in _REVISIONS:
        now = PRESETS[name]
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
    for last_version, former in _REFINERS:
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


FORMER.solver_of, FORMER.replay = solver_of, former_replay
FORMER.parse, FORMER.asked = former_line, former_ask
