"""Find the global minimum of a formula, a catalogue problem or a Python function."""

import argparse
import importlib.util
import math
import re
import sys
from pathlib import Path
from typing import Any

import attrs

from holderopt import problems
from holderopt._api._configure import configure, pose, solver_for
from holderopt._api._describe import describe_problem
from holderopt._evaluation import Execution
from holderopt._loading import load_object
from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework.engine.sampling.tables._array_run import start_array_run
from holderopt.framework.modelling.formula import Formula, parse_number

from . import _feasible_set
from ._arguments import (
    add_domain,
    add_limits_and_output,
    bounds_of,
    is_reference,
    names_in,
    number,
    read_objective,
    whole,
)
from ._output import (
    exit_code,
    print_description,
    print_json,
    print_result,
    users_code,
    with_variables,
)

#: Array rounds pay from about this many trials.
_MANY_TRIALS = 10_000
_SHOWN_REGIONS = 5
#: The exit code of a proof that no point is feasible. Merely finding none gives 1.
_INFEASIBLE = 3
#: These choose the method, or mean nothing to the prover.
_NOT_PROVED_UNASKED = ("method", "set", "journal", "batch", "trial_timeout", "jac")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "function", help="a formula, a name from `holderopt list`, or module:function"
    )
    add_domain(parser, required=False)
    _feasible_set.add_arguments(parser)
    parser.add_argument(
        "--prove",
        action="store_true",
        help="prove from the function itself, as is the default for a formula with --tol",
    )
    parser.add_argument("--constant", type=number, help="the Lipschitz or Hölder constant")
    parser.add_argument("--exponent", type=number, help="the Hölder exponent (default: 1)")
    parser.add_argument(
        "--gradient-constant", type=number, help="the Lipschitz constant of the gradient"
    )
    parser.add_argument("--jac", metavar="MODULE:FUNCTION", help="the gradient")
    parser.add_argument("--tol", type=number, help="stop when the gap is proved to be within this")
    parser.add_argument("--rtol", type=number, help="or within this share of the best value")
    parser.add_argument("--xtol", type=number, help="stop when the selected cell is this narrow")
    parser.add_argument("--method", help="a preset from `holderopt list`")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting or a part, such as reliability=1.5, reducer=hilbert or bounding=my:Rule",
    )
    parser.add_argument("--maximize", action="store_true", help="find the maximum instead")
    parser.add_argument(
        "--workers",
        type=number,
        default=1.0,
        metavar="N",
        help="how many processes evaluate f or share a proof, or -1 for one per core (default: 1)",
    )
    parser.add_argument(
        "--trial-timeout", type=number, metavar="SECONDS", help="fail a trial that takes longer"
    )
    parser.add_argument("--batch", type=number, metavar="N", help="trials per round")
    parser.add_argument("--journal", metavar="FILE", help="record trials here, and resume from it")
    parser.add_argument("--plot", metavar="FILE", help="draw the search; a .gif is animated")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")
    parser.add_argument("--max-boxes", type=number, metavar="N", help="a cap on the cells bounded")
    add_limits_and_output(parser)


def execute(options: argparse.Namespace) -> int:
    about_f = _about_f(options)
    problem, solver = _pose(about_f, options)
    if options.describe:
        with users_code(options.json):
            description = describe_problem(problem)
        return print_description(description, options.json)
    if _arrays_pay(problem, solver, options):
        in_arrays, array_solver = _pose({**about_f, "vectorized": True}, options)
        if start_array_run(array_solver, in_arrays) is not None:
            problem, solver = in_arrays, array_solver
    if options.plot:
        from holderopt.plots._files import check_path

        check_path(options.plot)
    execution = Execution(
        progress=not options.quiet
        and sys.stderr.isatty()
        and bool(importlib.util.find_spec("tqdm")),
        workers=whole(options.workers),
        trial_timeout=options.trial_timeout,
        batch=whole(options.batch),
        journal=options.journal,
    )
    try:
        with users_code(options.json):
            result = execution.solve(solver, problem)
    except BaseException as error:
        for raised in (error, error.__cause__):
            if (so_far := getattr(raised, "holderopt_result", None)) and so_far.nfev:
                _print(so_far, problem, solver, options)
        raise
    _print(result, problem, solver, options)
    if options.plot:
        from holderopt.plots import save

        with users_code(options.json):
            save(Path(options.plot), problem, solver, result)
    code = exit_code(result.success, result.message)
    return _INFEASIBLE if result.status == "infeasible" else code


def _about_f(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `pose` that describe the problem."""
    text = options.function.strip()
    if _names_a_problem(text, options):
        about_f = _from_catalogue(problems.get(text), options)
    elif options.bounds is None:
        raise InputError("give --bounds LOW HIGH, once for each variable")
    else:
        function, bounds = read_objective(text, options)
        about_f = {"f": function, "bounds": bounds}
    if options.jac is not None:
        if ":" not in options.jac:
            raise InputError(f"--jac takes module:function, not {options.jac.strip()!r}")
        about_f["jac"] = load_object(options.jac.strip(), Path.cwd())
    given = ("constant", "exponent", "gradient_constant", "maximize")
    about_f |= {name: v for name in given if (v := getattr(options, name)) is not None}
    return _feasible_set.with_feasible_set(about_f, options)


def _names_a_problem(text: str, options: argparse.Namespace) -> bool:
    """A misspelt name counts too, so that it gets a suggestion."""
    if text in options.names:
        return False
    looks_like_name = re.fullmatch(r"[A-Za-z][A-Za-z0-9-]{3,}(_\w+)*", text) is not None
    return text.lower() in problems.names() or (
        looks_like_name and (options.bounds is None or "_" in text)
    )


def _from_catalogue(
    entry: problems.CatalogueProblem, options: argparse.Namespace
) -> dict[str, Any]:
    if options.bounds is not None and len(options.bounds) != entry.dimension:
        raise InputError(f"{entry.name} has {entry.dimension} variable(s); give --bounds for each")
    if entry.name.startswith("famularo"):
        print("note: the attribution of the Famularo problems is unconfirmed", file=sys.stderr)
    # The catalogue's constant is known to hold only on its own box and for its own exponent.
    as_listed = options.bounds is None and options.exponent in (None, entry.exponent)
    unusable = options.prove or options.constraint or options.integer
    wanted = options.gradient_constant is None and not unusable
    return {
        "f": entry.objective,
        "bounds": entry.bounds if options.bounds is None else bounds_of(options),
        "constant": entry.safe_constant if as_listed and wanted else None,
        "exponent": entry.exponent,
        "constraints": entry.constraints,
        "integrality": entry.integrality,
    }


def _pose(about_f: dict[str, Any], options: argparse.Namespace) -> tuple[Problem, Solver]:
    limits = {name: getattr(options, name) for name in ("tol", "rtol", "xtol", "max_time")}
    limits |= {name: whole(getattr(options, name)) for name in ("max_evals", "max_boxes")}
    by_trial = any(getattr(options, name) not in (None, []) for name in _NOT_PROVED_UNASKED)
    runs_users_code = any(map(is_reference, options.constraint))
    prove = True if options.prove else False if by_trial or runs_users_code else None
    method = None if options.method == "default" else options.method
    problem, solver = pose(**about_f, method=method, prove=prove, **limits)
    chosen = {}
    if options.set:
        from holderopt.studies._reading._solver_text import read_options

        chosen = read_options(dict(map(_setting, options.set)), solver, Path.cwd(), "--set")
    # The limits are given again, to join a stop criterion that replaces the method's.
    solver = solver_for(problem, configure(solver, **limits | chosen))
    # What came from the catalogue, and not from the user, is left out where it has no use.
    if solver.estimator.needs_graph:
        problem = attrs.evolve(problem, constant=options.constant)
    if solver.bounding.needs_graph:
        problem = attrs.evolve(problem, exponent=options.exponent or 1.0)
    return problem, solver


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {text!r}")
    name = name.replace("-", "_")
    try:
        return name, parse_number(value)
    except InputError:
        return name, {"true": True, "false": False}.get(value.lower(), value)


def _arrays_pay(problem: Problem, solver: Solver, options: argparse.Namespace) -> bool:
    """Whether a cheap function is likely to need many trials, in no particular order."""
    cheap = isinstance(problem.objective, Formula) or ":" not in options.function
    cheap = cheap and not problem.jac
    by_trial = options.journal or options.batch or options.workers != 1 or options.xtol
    if (
        not cheap
        or by_trial
        or options.trial_timeout
        or problem.constant is None
        or not problem.dimension
    ):
        return False
    budget = options.max_evals or (math.inf if options.tol else 0)
    if budget < _MANY_TRIALS or options.tol is None:
        return budget >= _MANY_TRIALS
    # A flat function takes (diameter / radius) ** n trials, and a smooth one about the root of it.
    log_radius = (math.log(options.tol) - math.log(problem.constant)) / problem.exponent
    return problem.dimension * (math.log(problem.diameter) - log_radius) > 2 * math.log(
        _MANY_TRIALS
    )


def _print(result: Result, problem: Problem, solver: Solver, options: argparse.Namespace) -> None:
    fields = attrs.asdict(result, recurse=False)
    del fields["trials"]
    names = names_in([problem.objective])
    if options.json:
        print_json(with_variables(fields, names))
        return
    regions = [str(region) for region in result.regions[:_SHOWN_REGIONS]]
    if len(result.regions) > _SHOWN_REGIONS:
        regions.append(f"and {len(result.regions) - _SHOWN_REGIONS} more")
    proved = math.isfinite(result.gap)
    best = {"x": result.x, "maximum" if options.maximize else "minimum": result.fun}
    if not result.feasible:
        best = {"closest x": result.x, "value there": result.fun} if result.nfev else {}
    print_result(
        {
            **with_variables(best, names),
            "feasible": _feasibility(result) if problem.constraints else None,
            "proved in": (result.lower_bound, result.upper_bound) if proved else None,
            "certified": "yes" if result.certified else "no",
            "regions": ", ".join(regions) if proved else None,
            "boxes": result.ncells if solver.bounding.needs_graph else None,
            "trials": result.nfev,
            "status": result.status,
            "message": result.message,
        },
        result.hypotheses,
    )


def _feasibility(result: Result) -> str:
    if result.feasible:
        return "yes"
    if result.status == "infeasible":
        return "no: it is proved that no point is"
    if not result.nfev:
        return "no point was tried"
    if result.maxcv == math.inf:
        return "no: a constraint has no finite value there"
    if result.maxcv == 0:
        return "not proved: x is within rounding of the edge of a constraint"
    return f"no: x misses a constraint by {result.maxcv:.3g}"
