"""Find a root of a function on an interval, or all of them, or prove that there is none."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from holderopt._equations import find_root, find_roots, find_touching_root
from holderopt.framework import InputError, TracingError
from holderopt.framework.expressions.formula import Formula

from ._arguments import add_budget_and_json, add_domain, add_prove, number, read_functions, whole
from ._output import exit_code, print_table, print_verdict, users_code


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("function", help="a formula in x, or module:function")
    add_domain(parser, required=True)
    parser.add_argument("--constant", type=number, help="its Hölder constant")
    parser.add_argument("--exponent", type=number, default=1.0, help="its exponent (default: 1)")
    parser.add_argument("--tol", type=number, help="the residual that counts as a near-root")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--start", help="the root nearest this end: left (the default) or right")
    which.add_argument("--all", action="store_true", help="find every root")
    which.add_argument("--touching", action="store_true", help="bracket a root that g only touches")
    add_prove(parser)
    add_budget_and_json(parser)


def execute(options: argparse.Namespace) -> int:
    if len(options.bounds) > 1:
        raise InputError("root takes one variable; for several, use `holderopt system`")
    (g,), bounds = read_functions([options.function], options)
    provable = isinstance(g, Formula) and options.constant is None and options.exponent == 1
    if options.touching and options.constant is None and not (options.prove or provable):
        raise InputError("--touching needs --constant or --prove; with neither, use --all")
    find: Callable[..., Any] = partial(find_root, start=options.start or "left")
    if options.all or options.touching:
        find = find_roots if options.all else find_touching_root
    known = {"constant": options.constant, "exponent": options.exponent, "tol": options.tol}
    find = partial(find, g, bounds, max_evals=whole(options.max_evals), **known)
    with users_code(options.json):
        if provable and not (options.prove or options.touching):
            roots = _proved_or_guessed(find)
        else:
            roots = find(prove=options.prove or provable)
    if options.json or not options.all:
        return print_verdict(roots, options.json)
    if roots:
        rows = [(root.verdict, root.x, root.residual, root.bracket) for root in roots]
        print_table([("verdict", "x", "residual", "bracket"), *rows])
    print(f"{roots.message} ({roots.nfev} trials)")
    return exit_code(roots.verdict != "unfinished", roots.message)


def _proved_or_guessed(find: Callable[..., Any]) -> Any:
    """Try a proof. If it is unfinished and the heuristic has an answer, return that instead."""
    proved = None
    try:
        if (proved := find(prove=True)).verdict != "unfinished":
            return proved
        reason = proved.message
    except TracingError as error:
        reason = str(error)
    if (guessed := find()).verdict == "unfinished" and proved is not None:
        return proved
    print(f"not proved, so this is a heuristic's answer: {reason}", file=sys.stderr)
    return guessed
