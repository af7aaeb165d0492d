"""Solve a system of equations on an interval or a box, or prove that it has no solution."""

import argparse

from holderopt._api._describe import describe
from holderopt._equations import solve_system
from holderopt.framework import InputError
from holderopt.framework.modelling.formula import Formula

from ._arguments import (
    add_domain,
    add_limits_and_output,
    add_prove,
    names_in,
    number,
    read_system,
    whole,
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
    parser.add_argument("--method", help="a certifying preset from `holderopt list`")
    add_prove(parser)
    add_limits_and_output(parser)


def execute(options: argparse.Namespace) -> int:
    equations, bounds = read_system(options.equations, options)
    if options.describe:
        with users_code(options.json):
            description = describe(equations, bounds)
        return print_description(description, options.json)
    constants, exponents = (
        values[0] if values and len(values) == 1 else values
        for values in (options.constants, options.exponents)
    )
    formulas = all(isinstance(g, Formula) for g in equations)
    if constants is None and not (options.prove or formulas):
        raise InputError("give --constants, or --prove to derive all from the functions")
    with users_code(options.json):
        result = solve_system(
            equations,
            bounds,
            constants=constants,
            exponents=exponents,
            tol=options.tol,
            method=options.method,
            max_evals=whole(options.max_evals),
            max_time=options.max_time,
            prove=options.prove or constants is None,
        )
    return print_verdict(result, names_in(equations), options.json)
