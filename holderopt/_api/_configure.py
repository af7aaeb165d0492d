"""Make a solver from a name, settings and limits."""

import functools
import operator
from typing import Any

import attrs

from holderopt._presets import PRESETS
from holderopt.estimators import Derived, Given
from holderopt.framework import InputError, Problem, Solver, StopCriterion
from holderopt.framework._errors import InputTypeError, unknown_name
from holderopt.framework.contracts import PavingRule
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling._building import runs_users_code
from holderopt.framework.modelling.formula import Formula
from holderopt.framework.modelling.formula._ambiguities import refuse_ambiguities
from holderopt.strategies import Penalty
from holderopt.strategies._stops import DefaultGap

from ._by_name import BY_VARIABLE, VariableNames
from ._default import default_solver
from ._options import CRITERIA, read_option
from ._read_formula import read_formula

#: What a proof from the function itself aims at, if it is given no tolerance.
_PROOF_GAP = DefaultGap(1e-6, rtol=1e-6)


def preset_names() -> tuple[str, ...]:
    """The names that `preset` and `method=` accept."""
    return tuple(PRESETS)


def preset(name: str, **options: Any) -> Solver:
    """Return a named method, such as `preset("a3", reliability=1.3, xtol=1e-3)`.

    Args:
        name: One of `preset_names()`.
        options: The limits `tol`, `rtol`, `xtol`, `max_evals`, `max_boxes` and `max_time`, which
            join a `stop` by `|`; whole parts, such as `reducer`; and settings, each of which goes
            to the part that has it.
    """
    key = name.lower().replace("_", "-") if isinstance(name, str) else None
    if key not in PRESETS:
        raise unknown_name("method", name, PRESETS)
    return configure(PRESETS[key], **options)


def configure(solver: Solver, /, **options: Any) -> Solver:
    """Apply the options of `preset` to any solver."""
    limits = {key: options.pop(key) for key in CRITERIA if key in options}
    parts = {**attrs.asdict(solver, recurse=False)}
    parts.update({key: options.pop(key) for key in parts if key in options})
    owners: dict[str, list[str]] = {}
    for role, part in parts.items():
        if role != "stop" and attrs.has(type(part)) and part is not None:
            for field in attrs.fields(type(part)):
                owners.setdefault(field.alias, []).append(role)
    for key, value in options.items():
        if key not in owners:
            raise unknown_name("option", key, [*owners, *CRITERIA, *parts])
        role, *others = owners[key]
        if others:
            raise InputError(f"both the {role} and the {others[0]} have {key}; set it on the part")
        parts[role] = attrs.evolve(parts[role], **{key: value})
    return _limited(Solver(**parts), limits)


def pose(
    f: Any, bounds: Any, *, method: Any = None, prove: bool | None = None, **keywords: Any
) -> tuple[Problem, Solver]:
    """Read the arguments of `minimize` that describe the problem, the method and its limits."""
    limits = {key: keywords.pop(key, None) for key in CRITERIA}
    has_goal = limits["tol"] is not None or limits["rtol"] is not None
    choices = prove, method, keywords.get("constant"), keywords.get("gradient_constant")
    unasked = has_goal and f is not None and all(given is None for given in choices)
    problem = read_problem(f, bounds, prove=unasked if prove is None else prove, **keywords)
    # Python code is never traced unasked, since its calls may cost or act.
    if unasked and runs_users_code(problem):
        problem = attrs.evolve(problem, prove=False)
    return problem, solver_for(problem, method, **limits)


def read_problem(f: Any, bounds: Any, **keywords: Any) -> Problem:
    """As `Problem`, but f may be text, and formulas that may be misread are refused."""
    if isinstance(f, str):
        f, bounds = read_formula(f, bounds)
        variables = VariableNames(f.dimension, f.names)
        for key, default in BY_VARIABLE.items():
            keywords[key] = variables.in_order(key, keywords.get(key), default)
    problem = Problem(f, bounds, **keywords)
    if isinstance(f, Formula) and problem.args:
        raise InputError("a formula takes no args: write their values into it")
    refuse_ambiguities([f, *(constraint.function for constraint in problem.constraints)])
    return problem


def solver_for(problem: Problem, method: str | Solver | PavingRule | None, **limits: Any) -> Solver:
    """Resolve the `method` argument of an entry point, and apply its limits."""
    if method is None:
        method = default_solver(problem)
    elif isinstance(method, str):
        method = preset(method)
    elif isinstance(method, PavingRule):
        method = preset("prover", bounding=method)
    elif not isinstance(method, Solver):
        raise InputTypeError(f"method must be a name, a Solver or None, not {brief(method)}")
    if problem.prove and method.estimator == Given():
        method = method.replace(estimator=Derived())
    if problem.constraints and method.handler is None and not method.estimator.proves:
        method = method.replace(handler=Penalty())
    solver = _limited(method, limits)
    if solver.estimator.needs_graph and (solver.stop is None or solver.stop.tol is None):
        return solver.replace(stop=_PROOF_GAP | solver.stop if solver.stop else _PROOF_GAP)
    return solver


def _limited(solver: Solver, limits: dict[str, Any]) -> Solver:
    """Each limit that is given is set in the criterion of its kind, which is added if need be."""
    settings: dict[type[Any], dict[str, Any]] = {}
    for key, value in limits.items():
        if value is not None:
            field = "seconds" if key == "max_time" else key
            settings.setdefault(CRITERIA[key], {})[field] = read_option(key, value)
    if not settings:
        return solver
    present: tuple[Any, ...] = () if solver.stop is None else solver.stop.alternatives()
    present = tuple(c for c in present if not (c == _PROOF_GAP and CRITERIA["tol"] in settings))
    criteria: list[StopCriterion] = [c for c in present if type(c) not in settings]
    for kind, given in settings.items():
        before = next((attrs.asdict(c) for c in present if type(c) is kind), {})
        criteria.append(kind(**{**before, **given}))
    # The first criterion that holds gives the status, so the gap goes first and the budget last.
    criteria.sort(key=lambda criterion: (criterion.tol is None, criterion.max_evals is not None))
    return solver.replace(stop=functools.reduce(operator.or_, criteria))
