"""Find a solution of a system of equations, or all of them, or prove that it has none."""

import argparse
from typing import Any

from holderopt._api._describe import describe
from holderopt._api._options import Budgets
from holderopt._equations import find_roots, solve_system
from holderopt.framework import InputError
from holderopt.framework.modelling.formula import Formula

from ._arguments import (
    WITH_ALL,
    add_constraints,
    add_domain,
    add_options,
    add_output,
    given_constraints,
    given_options,
    names_in,
    number,
    read_system,
)
from ._output import exit_code, print_description, print_hypotheses, print_verdict, users_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "equations",
        nargs="+",
        help="each an equation, or a formula or module:function that is to be 0",
    )
    add_domain(parser, required=True)
    each = "one for each equation, or one for all"
    parser.add_argument("--constants", nargs="+", type=number, help=each)
    parser.add_argument("--exponents", nargs="+", type=number, default=[1.0], help=each)
    parser.add_argument("--tol", type=number, help="the norm that counts as a near-root")
    method = "A certifying preset from `holderopt list`."
    add_options(parser, "prove", *Budgets.__annotations__, *WITH_ALL, method=method)
    parser.add_argument("--all", action="store_true", help="find every solution")
    add_constraints(parser, "with --all, ")
    add_output(parser)


def execute(options: argparse.Namespace) -> int:
    equations, bounds = read_system(options.equations, options)
    if options.describe:
        constraints = given_constraints(options)
        return print_description(lambda: describe(equations, bounds, **constraints), options.json)
    constants, exponents = (
        values[0] if values and len(values) == 1 else values
        for values in (options.constants, options.exponents)
    )
    formulas = all(isinstance(g, Formula) for g in equations)
    prove = constants is None and (formulas or bool(options.prove))
    if options.all:
        return _every_solution(equations, bounds, prove, options)
    if options.constraint:
        raise InputError("--constraint needs --all")
    known = {"constants": constants, "exponents": exponents, "prove": prove}
    with users_code(options.json):
        result = solve_system(equations, bounds, tol=options.tol, **known | given_options(options))
    return print_verdict(result, names_in(equations), options.json)


def _every_solution(equations: Any, bounds: Any, prove: bool, options: argparse.Namespace) -> int:
    if options.constants or options.exponents != [1]:
        raise InputError("--all takes no constants or exponents: it works from the equations")
    keywords = {"prove": prove, **given_constraints(options), **given_options(options)}
    with users_code(options.json):
        roots = find_roots(equations, bounds, tol=options.tol, **keywords)
    if options.json:
        return print_verdict(roots, names_in(equations), as_json=True)
    print(roots)
    print_hypotheses(roots.hypotheses)
    return exit_code(roots.verdict != "unfinished", roots.message)
