"""Write a solver in the format of a study, and read it back."""

import functools
import os
import types
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from holderopt._loading import load_object
from holderopt.framework import AllOf, AnyOf, Component, InputError, Solver
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts._checks import brief, check_path

from ._document import parse_document
from ._faults import Faults
from ._keys import Table, check_name, subkey
from ._parts import COMBINATIONS, NONE, ROLES, Reader, built_in_parts, lists_techniques, settings_of
from ._solvers import depends_on_problem, option_defaults, read_solver
from ._study import read_top_level
from ._sweeps import count_variants, expand
from ._toml import toml_key, toml_table
from ._variants import ANY_PROBLEM, named_tables


def solver_to_toml(solver: Solver, name: str = "solver") -> str:
    """Return the table `[solvers.NAME]` that stands for this solver in a study.

    A class of your own is written as "module:Class". It must be defined at the top of its module,
    and keep each argument in the attribute of the same name, as attrs and dataclasses do.
    """
    if not isinstance(solver, Solver):
        raise InputTypeError(f"expected a Solver, not {brief(solver)}")
    return toml_table(check_name(name), _solver(solver))


def solver_from_toml(text: str, beside: str | os.PathLike[str] = ".") -> Solver:
    """Return the solver in a text with one table `[solvers.NAME]`. This runs the modules it names.

    Args:
        beside: The folder in which "module:Class" is looked for first.
    """
    faults = Faults("the solver")
    document = read_top_level(text, ("version", "solvers"), faults)
    tables = named_tables(document.get("solvers"), faults)
    count = sum(count_variants(t, subkey("solvers", name), faults) for name, t in tables.items())
    if count > 1:
        faults.add("solvers", "must hold one solver, without a sweep")
    faults.raise_any()
    ((name, written),) = tables.items()
    key, (table, _) = subkey("solvers", name), next(expand(written))
    reader = Reader(functools.partial(load_object, beside=check_path("beside", beside)), faults)
    solver = read_solver(table, {}, ANY_PROBLEM.shape, reader, key)
    if depends_on_problem(table):
        faults.add(key, "the default preset depends on the problem; use default_solver(problem)")
    if not (faults.count or isinstance(solver, Solver)):
        faults.add(key, "a baseline is not a Solver")
    faults.raise_any()
    assert isinstance(solver, Solver)
    return solver


def read_options(written: Table, solver: Solver, beside: Path, source: str) -> Table:
    """Options for `configure`, whose parts are named as in a study. Tables and lists are TOML."""
    faults = Faults(source)
    reader = Reader(functools.partial(load_object, beside=beside), faults, sweeps=False)
    values = dict(written)
    for name, value in written.items():
        if isinstance(value, str) and value.startswith(("{", "[{", '["', "[]")):
            with faults.at(name):
                values[name] = parse_document(f"{toml_key(name)} = {value}")[name]
    faults.raise_any()
    parts = {r: reader.part(values.pop(r), kind, r) for r, kind in ROLES.items() if r in values}
    defaults = option_defaults(attrs.asdict(solver, recurse=False) | parts)
    settings = {name: reader.setting(v, name, defaults.get(name)) for name, v in values.items()}
    faults.raise_any()
    return parts | settings


def _solver(solver: Solver, sweeps: bool = True) -> Table:
    parts = {role: getattr(solver, role) for role in ROLES}
    table = {role: _part(part, sweeps) for role, part in parts.items() if part is not None}
    return {role: t["type"] if [*t] == ["type"] else t for role, t in table.items()}


def _part(part: Component, sweeps: bool = True) -> Table:
    """With `sweeps`, the table stands where a list would sweep."""
    kind = type(part)
    for word, combination in COMBINATIONS.items():
        if isinstance(part, AnyOf | AllOf) and kind is combination:
            return {word: [_part(member, sweeps) for member in part.criteria]}
    names = {built_in: name for name, built_in in built_in_parts().items()}
    table: Table = {"type": names.get(kind) or _reference(kind)}
    for name, value in _arguments(part).items():
        if value is not None or settings_of(kind)[name].default is not None:
            written = _setting(value, sweeps)
            if lists_techniques(name) and isinstance(value, tuple):
                written = [_setting(technique, sweeps) for technique in value]
            table[name] = [written] if sweeps and isinstance(written, list) else written
    return table


def _arguments(part: Component) -> Table:
    """The keywords that make an equal part."""
    kind = type(part)
    stored_as = {f.alias: f.name for f in attrs.fields(kind)} if attrs.has(kind) else {}
    try:
        arguments = {name: getattr(part, stored_as.get(name, name)) for name in settings_of(kind)}
        faithful = "type" not in arguments and bool(kind(**_as_read(arguments)) == part)
    except (AttributeError, TypeError, ValueError):
        faithful = False
    if not faithful:
        raise InputError(
            f"{brief(part)} cannot be written, since it cannot be made again from its attributes. "
            "Keep each argument unchanged in the attribute of its name, sequences as tuples, and "
            "name none of them type"
        )
    return arguments


def _as_read(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_read(item) for name, item in value.items()}
    return tuple(map(_as_read, value)) if isinstance(value, list | tuple) else value


def _setting(value: Any, sweeps: bool) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return {"type": NONE}
    if type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Component):
        return _part(value, sweeps)
    if isinstance(value, Solver):
        return _solver(value, sweeps)
    if isinstance(value, list | tuple):
        return [_setting(item, sweeps=False) for item in value]
    return {"object": _reference(value)}


def _reference(named: Any) -> str:
    module, name = getattr(named, "__module__", None), getattr(named, "__qualname__", "<>")
    if module is None or "<" in name or isinstance(named, types.MethodType):
        raise InputError(
            f"{brief(named)} cannot be written. A study holds numbers, text, flags, tuples, parts, "
            "and the classes and functions that are defined at the top of a module"
        )
    return f"{module}:{name}"
