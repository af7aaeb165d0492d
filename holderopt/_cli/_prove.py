"""Prove an inequality on an interval or a box, or find a counterexample."""

import argparse

import attrs

from holderopt._claims import prove

from ._arguments import (
    add_constraints,
    add_domain,
    add_options,
    bounds_of,
    formula_bounds,
    given_constraints,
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
    add_constraints(parser)
    method = "A preset from `holderopt list` that has a Prover."
    add_options(parser, "max_boxes", "max_time", "workers", "progress", method=method)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def execute(options: argparse.Namespace) -> int:
    text = options.claim.strip()
    bounds = bounds_of(options) if is_reference(text) else formula_bounds(options)
    claim = load_function(text) if is_reference(text) else text
    keywords = given_constraints(options) | given_options(options)
    with users_code(options.json):
        result = prove(claim, bounds, **keywords)
    if options.json:
        print_json(attrs.asdict(result))
    else:
        print(result)
    return _EXIT_CODES[result.verdict]
