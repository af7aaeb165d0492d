"""Read the table of one solver, after its sweeps are expanded."""

import functools
from typing import Any, cast

import attrs

from holderopt._api._configure import configure, preset, preset_names, solver_for
from holderopt._api._default import default_solver
from holderopt._api._options import CRITERIA, read_option
from holderopt.framework import Problem, Solver
from holderopt.framework.contracts import check_flag
from holderopt.framework.engine._setup import uses_gradients

from ._baselines import BASELINES, BUDGETS, Baseline, OwnBaseline
from ._keys import Table, check_text, choose, fold, read_table, report_missing, subkey
from ._limit_formulas import limit_on, with_numbers
from ._parts import ROLES, Reader, built_in_parts, is_object, settings_of
from ._problems import StudyProblem, load_function

#: What a study may ask of all its solvers, and a solver for itself.
FLAGS = ("prove", "jac")
DEFAULT = "default"

_KEYS = ("preset", "baseline", *FLAGS, *ROLES, *CRITERIA)
_REQUIRED_ROLES = ("bounding", "estimator", "selection")


def read_run(
    written: Table, shared: Table, problem: StudyProblem, reader: Reader, key: str
) -> tuple[Problem, Solver | Baseline | None]:
    """The shape of the problem as this solver is given it, and the solver.

    `shared` holds the study's limits and flags.
    """
    table = with_numbers(written, CRITERIA, problem.shape, key, reader.faults)
    limits = {n: limit_on(problem.shape, n, v) for n, v in shared.items() if n in CRITERIA}
    own = {}
    for name in () if own_key(table, "baseline") else FLAGS:
        if spelt := own_key(table, name):
            with reader.faults.at(subkey(key, spelt)):
                own[name] = check_flag(name, table.pop(spelt))
    prove = own.get("prove", "prove" in shared or problem.shape.prove)
    wants_jac = own.get("jac", "jac" in shared or bool(problem.shape.jac))
    has_jac = bool(problem.shape.jac or problem.spare_gradient)
    left_out: Table = {"constant": None, "gradient_constant": None} if prove else {}
    shape = attrs.evolve(problem.shape, prove=prove, jac=wants_jac and has_jac, **left_out)
    built = read_solver(table, limits, shape, reader, key)
    if not isinstance(built, Solver):
        return attrs.evolve(shape, jac=False), built
    solver = built
    with reader.faults.at(key):
        solver = solver_for(shape, built)
        if own_key(table, "handler"):
            # Keep the table's handler even if it is "none", which would otherwise get the default.
            solver = solver.replace(handler=built.handler)
    if own.get("jac") and not uses_gradients(solver):
        reader.faults.add(subkey(key, "jac"), "neither the rule nor the refiner uses gradients")
    asks = own.get("jac", wants_jac or solver.bounding.needs_gradient) and uses_gradients(solver)
    shape = attrs.evolve(shape, jac=asks and (has_jac or wants_jac))
    return shape, reader.noted(solver, [built, solver.handler is None, prove, shape.jac])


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
    given = read_table(table, key, faults, [*_KEYS, *defaults], of_options=True)
    options = {
        name: reader.setting(value, subkey(key, name), defaults.get(name))
        for name, value in given.items()
        if name not in ("preset", *ROLES)
    }
    if not complete:
        for name in [name for name in options if name in CRITERIA]:
            with faults.at(subkey(key, name)):
                read_option(name, options[name])
        return None
    own = parts["stop"].alternatives() if "stop" in table and parts["stop"] else ()
    inherited = {k: v for k, v in limits.items() if CRITERIA[k] not in map(type, own)}
    solver = reader.call(functools.partial(_compose, parts), inherited | options, key, [])
    return reader.noted(solver, [parts, inherited | options]) if faults.count == before else None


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
        name = check_text("the baseline", table.pop("baseline"))
        settings = {name: value for name, value in limits.items() if name in BUDGETS} | table
        if ":" in name:
            return _read_own_baseline(name, settings, reader, key)
        kind = BASELINES[choose("baseline", name, BASELINES)]
        baseline = cast(Baseline | None, reader.instance(kind, settings, key))
        kind.library()
    return baseline


def _read_own_baseline(reference: str, table: Table, reader: Reader, key: str) -> Baseline | None:
    bare = OwnBaseline(reference=reference, function=load_function(reference, reader.load))
    valid = [*bare.settings, *BUDGETS]
    given = read_table(table, key, reader.faults, valid, others=bare.takes_any_keyword)
    required = [name for name, p in bare.settings.items() if p.default is p.empty]
    report_missing(given, required, key, reader.faults)
    budgets = {name: given.pop(name) for name in BUDGETS if name in given}
    # A table is no part here, but a dict, such as the `options` of SciPy's `minimize`.
    options = {
        name: reader.setting(value, subkey(key, name)) if is_object(value) else value
        for name, value in given.items()
    }
    made = reader.call(functools.partial(attrs.evolve, bare, options=options), budgets, key, [])
    return cast(Baseline | None, reader.noted(made, [bare.function, options, budgets]))
