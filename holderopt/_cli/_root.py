"""Find a root of a function on an interval, or all of them, or prove that there is none."""

import argparse
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from holderopt._api._describe import describe
from holderopt._api._options import Budgets
from holderopt._equations import find_root, find_roots, find_touching_root
from holderopt.framework import InputError, TracingError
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
from ._output import (
    exit_code,
    print_description,
    print_hypotheses,
    print_table,
    print_verdict,
    users_code,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("function", help="a formula in x, an equation, or module:function")
    add_domain(parser, required=True)
    method = "With --all, a preset from `holderopt list` that has a Prover."
    limits = Budgets.__annotations__
    add_options(parser, "constant", "exponent", "prove", *limits, *WITH_ALL, method=method)
    parser.add_argument("--tol", type=number, help="the residual that counts as a near-root")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--start", help="the root nearest this end: left (the default) or right")
    which.add_argument("--all", action="store_true", help="find every root")
    which.add_argument("--touching", action="store_true", help="bracket a root that g only touches")
    add_constraints(parser, "with --all, ")
    add_output(parser)


def execute(options: argparse.Namespace) -> int:
    if len(options.bounds) > 1:
        raise InputError("root takes one variable; for several, use `holderopt system`")
    (g, *others), bounds = read_system([options.function], options)
    if others:
        raise InputError("root takes one equation; for several, use `holderopt system`")
    constraints = given_constraints(options)
    if options.describe:
        return print_description(partial(describe, [g], bounds, **constraints), options.json)
    provable = isinstance(g, Formula) and options.constant is None and options.exponent in (None, 1)
    if options.touching and options.constant is None and not (options.prove or provable):
        raise InputError("--touching needs --constant or --prove; with neither, use --all")
    find: Callable[..., Any] = partial(find_root, start=options.start or "left")
    if options.all or options.touching:
        find = find_roots if options.all else find_touching_root
    keywords = constraints | given_options(options)
    find = partial(find, g, bounds, tol=options.tol, **keywords)
    needs_proof = options.touching or keywords.keys() & {"prove", "method", *WITH_ALL}
    with users_code(options.json):
        if provable and not needs_proof:
            roots = _proved_or_guessed(find, options.max_time)
        else:
            roots = find(prove=options.prove or provable)
    names = names_in([g])
    if options.json or not options.all:
        return print_verdict(roots, names, options.json)
    if roots:
        rows = [(root.verdict, root.x, root.residual, root.bracket) for root in roots]
        print_table([("verdict", *(names or ["x"]), "residual", "bracket"), *rows])
    print(f"{roots.message} ({roots.nfev} trials)")
    print_hypotheses(roots.hypotheses)
    return exit_code(roots.verdict != "unfinished", roots.message)


def _proved_or_guessed(find: Callable[..., Any], max_time: float | None) -> Any:
    """Try a proof. If it is unfinished and the heuristic has an answer, return that instead."""
    proved, start = None, time.monotonic()
    try:
        if (proved := find(prove=True)).verdict != "unfinished":
            return proved
        reason = proved.message
    except TracingError as error:
        reason = str(error)
    left = max_time and max(max_time - (time.monotonic() - start), math.ulp(0.0))
    guessed = find(max_time=left, max_boxes=None)
    if guessed.verdict == "unfinished" and proved is not None:
        return proved
    print(f"not proved, so this is a heuristic's answer: {reason}", file=sys.stderr)
    return guessed
