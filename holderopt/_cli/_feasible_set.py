"""The options of `solve` for constraints, and for what each variable is and where it starts."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from holderopt._loading import load_object
from holderopt.framework import InputError, Problem
from holderopt.framework._constraints import Constraint
from holderopt.framework._errors import unknown_name
from holderopt.framework.modelling.formula import parse_number

from ._arguments import is_reference, names_in, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--constraint",
        action="append",
        default=[],
        help='once for each: a formula such as "x + y <= 1", with <=, >= or ==; or '
        "module:function, whose values must be at most 0",
    )
    parser.add_argument(
        "--equality-tol", type=number, help="by how much an equality may be missed (default: 1e-8)"
    )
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
    variables = _Variables(len(Problem(None, bounds).box), names_in([f]))
    whole = list(about_f.get("integrality") or [False] * variables.count)
    for name in options.integer:
        whole[variables.place("--integer", name)] = True
    each: dict[str, Any] = {
        "integrality": whole,
        "scale": _scales(options.scale, variables),
        "x0": [_point(words, variables) for words in options.x0] or None,
    }
    try:
        Problem(None, bounds, **each)
    except InputError as error:
        message = re.sub(r"x\[(\d+)]", lambda found: variables.names[int(found[1])], str(error))
        raise InputError(message) from None
    constraints = [one for text in options.constraint for one in _read(text.strip(), f, bounds)]
    each["constraints"] = [*about_f.get("constraints", ()), *constraints]
    if options.equality_tol is not None:
        each["equality_tol"] = options.equality_tol
        if not any(np.equal(one.low, one.high).any() for one in constraints):
            raise InputError("--equality-tol has no effect: no constraint is an equality")
    return about_f | each


class _Variables:
    """A formula's own names, or else x1, x2, ..., also known as x, y, z and x[0], x[1], ...."""

    def __init__(self, count: int, names: Sequence[str]) -> None:
        self.count = count
        self.names = list(names) or [f"x{i + 1}" if count > 1 else "x" for i in range(count)]
        self._places = {name: place for place, name in enumerate(self.names)}
        if not names:
            self._places |= {f"x[{place}]": place for place in range(count)}
            self._places |= {"x1": 0, **dict(zip("xyz", range(count), strict=False))}

    def place(self, flag: str, name: str) -> int:
        if (name := name.strip()) not in self._places:
            raise unknown_name(f"variable in {flag}", name, self.names)
        return self._places[name]

    def by_place(self, flag: str, words: Sequence[str]) -> dict[int, str]:
        """Read words of the form NAME=VALUE, or else one plain value for each variable."""
        if not any("=" in word for word in words):
            if len(words) != self.count:
                raise InputError(
                    f"{flag} has {len(words)} value(s) for {self.count} variable(s): give one for "
                    f"each of {', '.join(self.names)}, with spaces between them"
                )
            return {place: word.strip() for place, word in enumerate(words)}
        values: dict[int, str] = {}
        for word in words:
            name, equals, value = word.partition("=")
            if not equals:
                raise InputError(f"{flag} needs a name for every value or for none: {word.strip()}")
            if (place := self.place(flag, name)) in values:
                raise InputError(f"{flag} gives {name.strip()} twice")
            values[place] = value.strip()
        return values


def _scales(words: list[str], variables: _Variables) -> list[str] | None:
    if not words:
        return None
    for_all = len(words) == 1 and "=" not in words[0]
    given = variables.by_place("--scale", words * variables.count if for_all else words)
    return [given.get(place, "linear") for place in range(variables.count)]


def _point(words: Sequence[str], variables: _Variables) -> list[float]:
    given = variables.by_place("--x0", words)
    if missing := [name for place, name in enumerate(variables.names) if place not in given]:
        raise InputError(f"--x0 lacks a value for {', '.join(missing)}")
    try:
        return [parse_number(given[place]) for place in range(variables.count)]
    except InputError as error:
        raise InputError(f"--x0: {error}") from None


def _read(text: str, f: Any, bounds: Any) -> Sequence[Constraint]:
    """A module may hold any constraint that `minimize` takes, or a list of them."""
    given = load_object(text, Path.cwd()) if is_reference(text) else text
    several = isinstance(given, list | tuple)
    try:
        return tuple(Problem(f, bounds, constraints=given if several else [given]).constraints)
    except InputError as error:
        reason = str(error) if several else str(error).removeprefix("constraint 0: ")
        raise InputError(f"--constraint {text[:80]!r}: {reason}") from None
