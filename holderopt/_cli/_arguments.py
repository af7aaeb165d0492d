"""Arguments that several commands share."""

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from typing_extensions import override

from holderopt._loading import load_object
from holderopt._read_formula import read_formula
from holderopt.framework import InputError
from holderopt.framework.expressions.formula import Formula, parse_formula, parse_number

_NAMED_RANGE = re.compile(r"([^-=:(][^=:(]*=[^=:]*):([^=:]*)")


def shield(word: str) -> str:
    """Keep argparse from taking `-pi`, `-1e-3` or `-x^2` for an option: a space stops that."""
    is_value = word.startswith("-") and not word.startswith("--") and word != "-h"
    return f" {word}" if is_value else word


def split_named_bounds(words: Sequence[str]) -> list[str]:
    """Turn `--bounds r=0:1 h=1:2` into `--bounds r=0 1 --bounds h=1 2`, of two words each."""
    result: list[str] = []
    follows_bounds = False
    for word in words:
        named = _NAMED_RANGE.fullmatch(word.removeprefix("--bounds="))
        if named and (follows_bounds or word.startswith("--bounds=")):
            result += [*([] if result[-1:] == ["--bounds"] else ["--bounds"]), *named.groups()]
            follows_bounds = True
        else:
            result.append(word)
            follows_bounds = word == "--bounds"
    return result


def number(text: str) -> float:
    if text.strip().lower().lstrip("+-") in ("inf", "infinity", "nan"):
        raise argparse.ArgumentTypeError(f"must be finite, not {text.strip()}")
    try:
        return parse_number(text.strip())
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


class _AddBounds(argparse.Action):
    """Collects the pairs in `bounds`, and the names of those that have one in `names`."""

    @override
    def __call__(self, _: Any, options: argparse.Namespace, words: Any, __: Any = None) -> None:
        name, equals, low = words[0].rpartition("=")
        try:
            options.bounds = [*(options.bounds or []), [number(low), number(words[1])]]
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        if equals and name.strip() in options.names:
            raise argparse.ArgumentError(self, f"{name.strip()} is given twice")
        options.names = [*options.names, name.strip()] if equals else options.names
        if len(options.names) not in (0, len(options.bounds)):
            raise argparse.ArgumentError(self, "give a name for every variable, or for none")


def add_domain(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.set_defaults(names=[])
    parser.add_argument(
        "--bounds",
        nargs=2,
        action=_AddBounds,
        required=required,
        metavar=("LOW", "HIGH"),
        help="once for each variable, or by name as in --bounds r=0:1 h=1:2; numbers may be "
        "expressions such as -pi or 1/3",
    )


def add_budget_and_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--max-evals", type=number, metavar="N", help="a hard cap on trials")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_prove(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--prove",
        action="store_true",
        help="prove the verdict from the functions, with no constant",
    )


def bounds_of(options: argparse.Namespace) -> Any:
    """One pair for one variable, so that the function takes a float."""
    if options.names:
        raise InputError("only a formula takes bounds by name; give --bounds LOW HIGH in order")
    return options.bounds[0] if len(options.bounds) == 1 else options.bounds


def whole(count: float | None) -> Any:
    """Show a whole number as one in messages. Others are left for the library to refuse."""
    return int(count) if count is not None and count.is_integer() else count


def read_functions(
    texts: Sequence[str], options: argparse.Namespace
) -> tuple[list[Formula | Callable[..., Any]], Any]:
    """The functions, and the bounds in the order of their variables."""
    formulas = [text.strip() for text in texts if not is_reference(text)]
    names: tuple[str, ...] = ()
    if options.names and len(formulas) == len(texts):
        first, bounds = read_formula(
            formulas[0], dict(zip(options.names, options.bounds, strict=True))
        )
        names = first.names
    else:
        bounds = bounds_of(options)
    parsed = {text: parse_formula(text, len(options.bounds), names) for text in formulas}
    if len({formula.names for formula in parsed.values()}) > 1:
        raise InputError("give every formula the same header, or give the bounds by name")
    return [parsed.get(text.strip()) or _load(text.strip()) for text in texts], bounds


def is_reference(text: str) -> bool:
    module, colon, name = text.strip().partition(":")
    return bool(colon) and name.replace(".", "_").isidentifier() and " " not in module


def _load(text: str) -> Callable[..., Any]:
    """`module:function`, from the working folder or the installed packages."""
    function: Callable[..., Any] = load_object(text, Path.cwd())
    if not callable(function):
        raise InputError(f"{text} is a {type(function).__name__}, not a function")
    return function
