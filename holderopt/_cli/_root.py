"""Find a root of a function on an interval, or all of them, or prove that there is none."""

import argparse
from typing import Any

from holderopt._equations import find_root, find_roots, find_touching_root
from holderopt.framework import InputError

from ._arguments import add_budget_and_json, add_domain, number, read_functions, whole
from ._output import exit_code, print_table, print_verdict, users_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("function", help="a formula in x, or module:function")
    add_domain(parser, required=True)
    parser.add_argument("--constant", type=number, help="its Hölder constant; a proof needs it")
    parser.add_argument("--exponent", type=number, default=1.0, help="its exponent (default: 1)")
    parser.add_argument("--tol", type=number, help="the residual that counts as a near-root")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--start", help="the root nearest this end: left (the default) or right")
    which.add_argument("--all", action="store_true", help="find every root")
    which.add_argument("--touching", action="store_true", help="bracket a root that g only touches")
    add_budget_and_json(parser)


def execute(options: argparse.Namespace) -> int:
    if len(options.bounds) > 1:
        raise InputError("root takes one variable; for several, use `holderopt system`")
    if options.touching and options.constant is None:
        raise InputError("--touching needs --constant; without one, use --all")
    (g,), bounds = read_functions([options.function], options)
    known: dict[str, Any] = {
        "constant": options.constant,
        "exponent": options.exponent,
        "tol": options.tol,
        "max_evals": whole(options.max_evals),
    }
    with users_code(options.json):
        if options.all:
            roots: Any = find_roots(g, bounds, **known)
        elif options.touching:
            roots = find_touching_root(g, bounds, **known)
        else:
            roots = find_root(g, bounds, start=options.start or "left", **known)
    if options.json or not options.all:
        return print_verdict(roots, options.json)
    if roots:
        rows = [(root.verdict, root.x, root.residual, root.bracket) for root in roots]
        print_table([("verdict", "x", "residual", "bracket"), *rows])
    print(f"{roots.message} ({roots.nfev} trials)")
    return exit_code(roots.verdict != "unfinished", roots.message)
