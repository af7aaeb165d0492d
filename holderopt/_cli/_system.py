"""Solve a system of equations on an interval or a box, or prove that it has no solution."""

import argparse

from holderopt._equations import solve_system

from ._arguments import add_budget_and_json, add_domain, number, read_functions, whole
from ._output import print_verdict, users_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("equations", nargs="+", help="each a formula or module:function, set to 0")
    add_domain(parser, required=True)
    each = "one for each equation, or one for all"
    parser.add_argument("--constants", nargs="+", type=number, required=True, help=each)
    parser.add_argument("--exponents", nargs="+", type=number, default=[1.0], help=each)
    parser.add_argument("--tol", type=number, help="the norm that counts as a near-root")
    parser.add_argument("--method", help="a certifying preset from `holderopt list`")
    add_budget_and_json(parser)


def execute(options: argparse.Namespace) -> int:
    equations, bounds = read_functions(options.equations, options)
    constants, exponents = (
        values[0] if len(values) == 1 else values
        for values in (options.constants, options.exponents)
    )
    with users_code(options.json):
        result = solve_system(
            equations,
            bounds,
            constants=constants,
            exponents=exponents,
            tol=options.tol,
            method=options.method,
            max_evals=whole(options.max_evals),
        )
    return print_verdict(result, options.json)
