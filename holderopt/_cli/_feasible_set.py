"""The options of `solve` for constraints, and for what each variable is and where it starts."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from holderopt._api._by_name import BY_VARIABLE, VariableNames
from holderopt.framework import InputError, Problem
from holderopt.framework._constraints import Constraint
from holderopt.framework.modelling.formula import parse_number

from ._arguments import add_constraints, names_in, read_constraint


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_constraints(parser)
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument("--integer", metavar="NAME", help="the variables that are whole", **several)
    parser.add_argument(
        "--scale",
        metavar="[NAME=]SCALE",
        help="log or linear, for all variables, or by name as in --scale k=log",
        **several,
    )
    parser.add_argument(
        "--x0",
        nargs="+",
        action="append",
        default=[],
        metavar="[NAME=]VALUE",
        help="a point to try first, as in --x0 1 2 or --x0 r=1 h=2; once for each point",
    )


def with_feasible_set(about_f: dict[str, Any], options: argparse.Namespace) -> dict[str, Any]:
    """Add these options to the arguments of `pose`, which may have constraints already."""
    bounds, f = about_f["bounds"], about_f["f"]
    variables = VariableNames(len(Problem(None, bounds).box), names_in([f]))
    whole = {name.strip(): True for name in options.integer}
    listed = about_f.get("integrality") or False
    each: dict[str, Any] = {
        "integrality": np.logical_or(variables.in_order("--integer", whole, False), listed),
        "scale": _scales(options.scale, variables) if options.scale else None,
        "x0": [_point(words, variables) for words in options.x0] or None,
    }
    try:
        Problem(None, bounds, **each)
    except InputError as error:
        message = re.sub(r"x\[(\d+)]", lambda found: variables.names[int(found[1])], str(error))
        raise InputError(message) from None
    constraints = [one for text in options.constraint for one in _read(text.strip(), f, bounds)]
    each["constraints"] = [*about_f.get("constraints", ()), *constraints]
    if options.equality_tol is not None and not any(one.has_equality for one in constraints):
        raise InputError("--equality-tol has no effect: no constraint is an equality")
    return about_f | each


def _one_each(flag: str, words: Sequence[str], variables: VariableNames, default: Any) -> list[str]:
    """Read words of the form NAME=VALUE, or else one plain value for each variable."""
    plain, names = [word.strip() for word in words if "=" not in word], variables.names
    if not plain:
        pairs = [word.split("=", 1) for word in words]
        return variables.listed(flag, [(name.strip(), v.strip()) for name, v in pairs], default)
    if len(plain) < len(words):
        raise InputError(f"{flag} needs a name for every value or for none: {plain[0]}")
    if len(plain) != len(names):
        raise InputError(
            f"{flag} has {len(plain)} value(s) for {len(names)} variable(s): give one for each of "
            f"{', '.join(names)}, with spaces between them"
        )
    return plain


def _scales(words: list[str], variables: VariableNames) -> list[str]:
    for_all = len(words) == 1 and "=" not in words[0]
    words = words * len(variables.names) if for_all else words
    return _one_each("--scale", words, variables, BY_VARIABLE["scale"])


def _point(words: Sequence[str], variables: VariableNames) -> list[float]:
    texts = _one_each("--x0", words, variables, None)
    try:
        return list(map(parse_number, texts))
    except InputError as error:
        raise InputError(f"--x0: {error}") from None


def _read(text: str, f: Any, bounds: Any) -> Sequence[Constraint]:
    given = read_constraint(text)
    several = isinstance(given, list | tuple)
    try:
        return tuple(Problem(f, bounds, constraints=given if several else [given]).constraints)
    except InputError as error:
        reason = str(error) if several else str(error).removeprefix("constraint 0: ")
        raise InputError(f"--constraint {text[:80]!r}: {reason}") from None
