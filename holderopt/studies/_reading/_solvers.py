"""Read the table of one solver, after its sweeps are expanded."""

import functools
from typing import Any, cast

import attrs

from holderopt._configure import configure, preset, preset_names, solver_for
from holderopt._default import default_solver
from holderopt.framework import Problem, Solver
from holderopt.framework.contracts import check_flag
from holderopt.strategies import Gap, MaxBoxes, MaxEvals, Width

from ._baselines import BASELINES, Baseline
from ._keys import Table, choose, fold, read_table, subkey
from ._parts import ROLES, Reader, built_in_parts, settings_of

LIMITS: dict[str, Any] = {
    "tol": Gap,
    "rtol": Gap,
    "xtol": Width,
    "max_evals": MaxEvals,
    "max_boxes": MaxBoxes,
}
DEFAULT = "default"

_KEYS = ("preset", "baseline", "prove", *ROLES, *LIMITS)
_REQUIRED_ROLES = ("bounding", "estimator", "selection")


def read_run(
    written: Table, shared: Table, shape: Problem, reader: Reader, key: str
) -> tuple[Problem, Solver | Baseline | None]:
    """The problem as this solver is given it, and the solver. `shared` is limits and `prove`."""
    table, limits = dict(written), dict(shared)
    prove = limits.pop("prove", False) or shape.prove
    if (own := own_key(table, "prove")) and not own_key(table, "baseline"):
        with reader.faults.at(subkey(key, own)):
            prove = check_flag("prove", table.pop(own))
    left_out: Table = {"constant": None, "gradient_constant": None} if prove else {}
    problem = attrs.evolve(shape, prove=prove, **left_out)
    built = read_solver(table, limits, problem, reader, key)
    if isinstance(built, Solver):
        with reader.faults.at(key):
            built = solver_for(problem, built)
    return problem, built


def own_key(written: Table, name: str) -> str | None:
    """How the table spells this key, if it has it."""
    return next((key for key in written if fold(key) == name), None)


def read_solver(
    written: Table, limits: Table, problem: Problem, reader: Reader, key: str
) -> Solver | Baseline | None:
    """Return what is to run on `problem`. The study's `limits` fill in for the solver's own."""
    faults, before = reader.faults, reader.faults.count
    table = read_table(written, key, faults, _KEYS, others=True)
    if "baseline" in table:
        return _read_baseline(table, limits, reader, key)
    parts, complete = _read_parts(table, problem, reader, key)
    # Beside a faulty part, only an option that no part has is known to be wrong.
    defaults = _defaults([] if complete else [*built_in_parts().values()]) | option_defaults(parts)
    options = {
        name: reader.setting(value, subkey(key, name), defaults.get(name))
        for name, value in read_table(table, key, faults, [*_KEYS, *defaults]).items()
        if name not in ("preset", *ROLES)
    }
    if not complete:
        for name in [name for name in options if name in LIMITS]:
            with faults.at(subkey(key, name)):
                LIMITS[name](**{name: options[name]})
        return None
    own = parts["stop"].alternatives() if "stop" in table and parts["stop"] else ()
    inherited = {k: v for k, v in limits.items() if LIMITS[k] not in map(type, own)}
    solver = reader.call(functools.partial(_compose, parts), inherited | options, key, [])
    return solver if faults.count == before else None


def depends_on_problem(written: Table) -> bool:
    return any(fold(k) == "preset" and fold(str(v)) == DEFAULT for k, v in written.items())


def _compose(parts: Table, /, **options: Any) -> Solver:
    return configure(Solver(**parts), **options)


def _read_parts(table: Table, problem: Problem, reader: Reader, key: str) -> tuple[Table, bool]:
    """The parts by role, and whether all could be made."""
    faults, before = reader.faults, reader.faults.count
    parts: Table = {}
    if "preset" in table:
        with faults.at(subkey(key, "preset")):
            name = choose("preset", table["preset"], [*preset_names(), DEFAULT])
            base = default_solver(problem) if name == DEFAULT else preset(name)
            parts = attrs.asdict(base, recurse=False)
    elif missing := [role for role in _REQUIRED_ROLES if role not in table]:
        faults.add(key, f"needs a preset, a baseline, or else its {' and '.join(missing)}")
    for role, kind in ROLES.items():
        if role in table:
            parts[role] = reader.part(table[role], kind, subkey(key, role))
    return parts, faults.count == before


def option_defaults(parts: Table) -> Table:
    """The options that `preset` takes for these parts, with their defaults."""
    kinds = [type(part) for role, part in parts.items() if role != "stop"]
    return _defaults([kind for kind in kinds if attrs.has(kind)])


def _defaults(kinds: list[Any]) -> Table:
    return {name: p.default for kind in kinds for name, p in settings_of(kind).items()}


def _read_baseline(table: Table, limits: Table, reader: Reader, key: str) -> Baseline | None:
    baseline: Baseline | None = None
    with reader.faults.at(subkey(key, "baseline")):
        kind = BASELINES[choose("baseline", table.pop("baseline"), BASELINES)]
        budget = {name: value for name, value in limits.items() if name == "max_evals"}
        baseline = cast(Baseline | None, reader.instance(kind, budget | table, key))
        kind.library()
    return baseline
