"""Find the global minimum of a formula, a catalogue problem or a Python function."""

import argparse
import math
import re
import sys
from pathlib import Path
from typing import Any

import attrs

from holderopt import problems
from holderopt._api._configure import configure, pose, solver_for
from holderopt._api._describe import describe_problem
from holderopt._api._options import CRITERIA, ExecutionOptions, split
from holderopt._evaluation import Execution
from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework.engine.sampling.tables._array_run import start_array_run
from holderopt.framework.modelling.formula import Formula, parse_number

from . import _feasible_set
from ._arguments import (
    add_domain,
    add_options,
    add_output,
    bounds_of,
    given_options,
    load_function,
    names_in,
    read_objective,
)
from ._output import (
    can_show_progress,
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
#: These choose the method, or are for trials. Earlier releases wrote such a journal by trials.
_NOT_PROVED_UNASKED = ("method", "set", "journal", "batch", "asynchronous", "trial_timeout", "jac")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "function", help="a formula, a name from `holderopt list`, or module:function"
    )
    add_domain(parser, required=False)
    _feasible_set.add_arguments(parser)
    add_options(
        parser,
        *("constant", "exponent", "gradient_constant", "equality_tol", "maximize", *CRITERIA),
        *("workers", "batch", "asynchronous", "trial_timeout", "journal", "max_cells"),
        method="A preset from `holderopt list`.",
        prove="Prove from the function itself, as is the default for a formula with --tol.",
    )
    parser.add_argument("--jac", metavar="MODULE:FUNCTION", help="the gradient")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting or a part, such as reliability=1.5, reducer=hilbert or bounding=my:Rule",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the search; a .gif is animated")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")
    add_output(parser)


def execute(options: argparse.Namespace) -> int:
    of_execution, given = split(given_options(options), ExecutionOptions)
    keywords = _feasible_set.with_feasible_set(_about_f(options) | given, options)
    problem, solver = _pose(keywords, options)
    if options.describe:
        return print_description(lambda: describe_problem(problem), options.json)
    if _arrays_pay(problem, solver, options):
        in_arrays, array_solver = _pose({**keywords, "vectorized": True}, options)
        if start_array_run(array_solver, in_arrays) is not None:
            problem, solver = in_arrays, array_solver
    if options.plot:
        from holderopt.plots._files import check_path

        check_path(options.plot)
    execution = Execution(progress=not options.quiet and can_show_progress(), **of_execution)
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
        about_f["jac"] = load_function(options.jac.strip())
    return about_f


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


def _pose(keywords: dict[str, Any], options: argparse.Namespace) -> tuple[Problem, Solver]:
    by_trial = any(getattr(options, name) not in (None, []) for name in _NOT_PROVED_UNASKED)
    prove = options.prove or (False if by_trial else None)
    method = None if options.method == "default" else options.method
    problem, solver = pose(**keywords | {"method": method, "prove": prove})
    limits = {name: keywords.get(name) for name in CRITERIA}
    chosen = {}
    if options.set:
        from holderopt.studies._reading._solver_text import read_options

        chosen = read_options(dict(map(_setting, options.set)), solver, Path.cwd(), "--set")
    # The limits are given again, to join a stop criterion that replaces the method's.
    solver = solver_for(problem, configure(solver, **limits | chosen))
    # What came from the catalogue, and not from the user, is left out where it has no use.
    if solver.estimator.needs_graph:
        problem = attrs.evolve(problem, constant=options.constant)
    if solver.paves:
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
    by_trial = options.journal or options.batch or options.trial_timeout or options.xtol
    if not cheap or problem.jac or by_trial or options.workers not in (None, 1):
        return False
    if problem.constant is None or not problem.dimension:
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
            "boxes": result.ncells if solver.paves else None,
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
