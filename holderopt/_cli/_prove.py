"""Prove an inequality on an interval or a box, or find a counterexample."""

import argparse
from pathlib import Path
from typing import Any

import attrs

from holderopt._claims import prove
from holderopt._loading import load_object

from ._arguments import (
    add_domain,
    add_options,
    bounds_of,
    given_options,
    is_reference,
    load_function,
)
from ._output import print_json, users_code

_EXIT_CODES = {"true": 0, "unfinished": 1, "false": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 for true, 3 for false, and 1 for unfinished."
    parser.add_argument("claim", help='a formula such as "exp(x) >= 1 + x", or module:function')
    add_domain(parser, required=True)
    parser.add_argument(
        "--constraint",
        action="append",
        default=[],
        help="once for each: a formula with <=, >= or ==, or module:function",
    )
    method = "A preset from `holderopt list` that has a Prover."
    add_options(parser, "max_boxes", "max_time", "workers", "progress", method=method)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(options: argparse.Namespace) -> int:
    text, constraints = options.claim.strip(), list[Any]()
    claim = load_function(text) if is_reference(text) else text
    by_name = options.names and isinstance(claim, str)
    bounds = (
        dict(zip(options.names, options.bounds, strict=True)) if by_name else bounds_of(options)
    )
    for one in map(str.strip, options.constraint):
        given = load_object(one, Path.cwd()) if is_reference(one) else one
        constraints += given if isinstance(given, list | tuple) else [given]
    with users_code(options.json):
        result = prove(claim, bounds, constraints=constraints, **given_options(options))
    if options.json:
        print_json(attrs.asdict(result))
    else:
        print(result)
    return _EXIT_CODES[result.verdict]
