"""Solve a system of equations on an interval or a box, or prove that it has no solution."""

import argparse

from holderopt._equations import solve_system
from holderopt.framework import InputError
from holderopt.framework.expressions.formula import Formula

from ._arguments import add_budget_and_json, add_domain, add_prove, number, read_functions, whole
from ._output import print_verdict, users_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("equations", nargs="+", help="each a formula or module:function, set to 0")
    add_domain(parser, required=True)
    each = "one for each equation, or one for all"
    parser.add_argument("--constants", nargs="+", type=number, help=each)
    parser.add_argument("--exponents", nargs="+", type=number, default=[1.0], help=each)
    parser.add_argument("--tol", type=number, help="the norm that counts as a near-root")
    parser.add_argument("--method", help="a certifying preset from `holderopt list`")
    add_prove(parser)
    add_budget_and_json(parser)


def execute(options: argparse.Namespace) -> int:
    equations, bounds = read_functions(options.equations, options)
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
            prove=options.prove or constants is None,
        )
    return print_verdict(result, options.json)
