"""Arguments that several commands share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from holderopt._formula import Formula, parse_formula, parse_number
from holderopt._loading import load_object
from holderopt.framework import InputError


def shield(word: str) -> str:
    """Keep argparse from taking `-pi`, `-1e-3` or `-x^2` for an option: a space stops that."""
    is_value = word.startswith("-") and not word.startswith("--") and word != "-h"
    return f" {word}" if is_value else word


def number(text: str) -> float:
    if text.strip().lower().lstrip("+-") in ("inf", "infinity", "nan"):
        raise argparse.ArgumentTypeError(f"must be finite, not {text.strip()}")
    try:
        return parse_number(text.strip())
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_domain(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.add_argument(
        "--bounds",
        nargs=2,
        type=number,
        action="append",
        required=required,
        metavar=("LOW", "HIGH"),
        help="once for each variable; numbers may be expressions such as -pi or 1/3",
    )


def add_budget_and_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-evals", type=number, metavar="N", help="a hard cap on trials")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def bounds_of(options: argparse.Namespace) -> Any:
    """One pair for one variable, so that the function takes a float."""
    return options.bounds[0] if len(options.bounds) == 1 else options.bounds


def whole(count: float | None) -> Any:
    """Show a whole number as one in messages. Others are left for the library to refuse."""
    return int(count) if count is not None and count.is_integer() else count


def read_function(text: str, dimension: int) -> Formula | Callable[..., Any]:
    """A formula, or `module:function` from the working folder or the installed packages."""
    text = text.strip()
    module, colon, name = text.partition(":")
    if not (colon and name.replace(".", "_").isidentifier() and " " not in module):
        return parse_formula(text, dimension)
    function: Callable[..., Any] = load_object(text, Path.cwd())
    if not callable(function):
        raise InputError(f"{text} is a {type(function).__name__}, not a function")
    return function
