"""Solve a system of equations on an interval or a box, or prove that it has no solution."""

import argparse

from holderopt._api._describe import describe
from holderopt._api._options import Budgets
from holderopt._equations import solve_system
from holderopt.framework import InputError
from holderopt.framework.modelling.formula import Formula

from ._arguments import (
    add_domain,
    add_options,
    add_output,
    given_options,
    names_in,
    number,
    read_system,
)
from ._output import print_description, print_verdict, users_code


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
    add_options(parser, "prove", *Budgets.__annotations__, method=method)
    add_output(parser)


def execute(options: argparse.Namespace) -> int:
    equations, bounds = read_system(options.equations, options)
    if options.describe:
        return print_description(lambda: describe(equations, bounds), options.json)
    constants, exponents = (
        values[0] if values and len(values) == 1 else values
        for values in (options.constants, options.exponents)
    )
    formulas = all(isinstance(g, Formula) for g in equations)
    if constants is None and not (options.prove or formulas):
        raise InputError("give --constants, or --prove to derive all from the functions")
    known = {"constants": constants, "exponents": exponents, "prove": constants is None}
    with users_code(options.json):
        result = solve_system(equations, bounds, tol=options.tol, **known | given_options(options))
    return print_verdict(result, names_in(equations), options.json)
