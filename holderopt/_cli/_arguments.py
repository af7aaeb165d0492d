"""Arguments that several commands share."""

import argparse
import contextlib
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, get_args

from typing_extensions import override

from holderopt._api._options import OPTIONS, TYPES, read_option
from holderopt._api._read_formula import read_formula
from holderopt._equations._arguments import read_equations
from holderopt._loading import load_object
from holderopt.framework import InputError
from holderopt.framework.modelling.formula import Formula, parse_number

#: The options that `root` and `system` take only with `--all`, for a proof.
WITH_ALL = "workers", "journal", "max_cells", "progress"

_NAMED_RANGE = re.compile(r"([^-=:(][^=:(]*=[^=:]*):([^=:]*)")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]+")


def shield(word: str) -> str:
    """Keep argparse from taking `-pi`, `-1e-3` or `-x^2` for an option: a space stops that."""
    is_value = word.startswith("-") and not word.startswith("--") and word != "-h"
    return f" {word}" if is_value else word


def split_bounds(words: Sequence[str]) -> list[str]:
    """Turn `--bounds r=0:1 h=1,2` into `--bounds r=0 1 --bounds h=1 2`, of two words each."""
    result: list[str] = []
    follows_bounds = False
    for at, word in enumerate(words):
        is_joined = word.startswith("--bounds=")
        ends = _ends(word.removeprefix("--bounds=")) if follows_bounds or is_joined else None
        if ends:
            result += [*([] if result[-1:] == ["--bounds"] else ["--bounds"]), *ends]
        else:
            result.append(word)
        if word == "--bounds":
            _refuse_decimal_commas(words[at + 1 : at + 4])
        follows_bounds = bool(ends) or word == "--bounds"
    return result


def _ends(word: str) -> Sequence[str] | None:
    """The two words that `r=0:1`, `-5,5` or `(0, 1)` stands for."""
    if named := _NAMED_RANGE.fullmatch(word):
        return named.groups()
    name, equals, pair = word.strip().rpartition("=")
    is_bracketed = pair[:1] + pair[-1:] in ("()", "[]")
    for text in (pair, pair[1:-1]) if is_bracketed else (pair,):
        # A function may follow the bounds, and have a comma or a colon too.
        with contextlib.suppress(ValueError):
            low, high = re.split("[,:]", text)
            parse_number(low)
            parse_number(high)
            return name + equals + low, high
    return None


def _refuse_decimal_commas(words: Sequence[str]) -> None:
    pairs = list(itertools.takewhile(_DECIMAL_COMMA.fullmatch, words))
    if len(pairs) == 2 and float(pairs[0].replace(",", ".")) < float(pairs[1].replace(",", ".")):
        both = " ".join(pairs)
        raise InputError(
            f"--bounds {both} is ambiguous: write {both.replace(',', ':')} for two variables, or "
            f"{both.replace(',', '.')} for one"
        )


def number(text: str) -> float:
    if text.strip().lower().lstrip("+-") in ("inf", "infinity", "nan"):
        raise argparse.ArgumentTypeError(f"must be finite, not {text.strip()}")
    try:
        value = parse_number(text.strip())
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    # Messages then show a whole number as it was typed.
    return int(text) if re.fullmatch(r" *-?[0-9]+", text) else value


def _end(text: str) -> float:
    return float(text) if text.strip().lstrip("+-").lower() == "inf" else number(text)


class _AddBounds(argparse.Action):
    """Collects the pairs in `bounds`, and the names of those that have one in `names`."""

    @override
    def __call__(self, _: Any, options: argparse.Namespace, words: Any, __: Any = None) -> None:
        name, equals, low = words[0].rpartition("=")
        try:
            options.bounds = [*(options.bounds or []), [_end(low), _end(words[1])]]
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
        help="once for each variable, also as LOW,HIGH; or by name as in --bounds r=0:1 h=1:2; "
        "numbers may be expressions such as -pi or 1/3, and in the proof of an optimum inf or -inf",
    )


def add_options(parser: argparse.ArgumentParser, *names: str, **own_help: str) -> None:
    """A flag for each of these options of the table. A command may give its own help for one."""
    for name in (*names, *own_help):
        kind, default = TYPES[name], OPTIONS[name].default
        takes: dict[str, Any] = {"type": number, "metavar": "NUMBER"}
        if bool in (kind, *get_args(kind)):
            takes, default = {"action": "store_true"}, None
        elif str in get_args(kind):
            takes = {"metavar": "FILE" if name == "journal" else "NAME"}
        said = own_help.get(name) or OPTIONS[name].help.replace("`", "")
        said += "" if default is None else f" Default: {default:g}."
        parser.add_argument(f"--{name.replace('_', '-')}", default=None, help=said, **takes)
    parser.set_defaults(from_table=(*names, *own_help))


def given_options(options: argparse.Namespace) -> dict[str, Any]:
    """Those of `add_options` that the user gave, as keywords for a front door."""
    values = {name: getattr(options, name) for name in options.from_table}
    return {name: read_option(name, value) for name, value in values.items() if value is not None}


def add_constraints(parser: argparse.ArgumentParser, when: str = "") -> None:
    parser.add_argument(
        "--constraint",
        action="append",
        default=[],
        help=f'{when}once for each: a formula such as "x + y <= 1", with <=, >= or ==; or '
        "module:function, whose values must be at most 0",
    )


def read_constraint(text: str) -> Any:
    """A formula stays text. A module may hold any constraint that `minimize` takes, or a list."""
    return load_object(text.strip(), Path.cwd()) if is_reference(text) else text.strip()


def given_constraints(options: argparse.Namespace) -> dict[str, Any]:
    """The keyword for a front door, if there are any."""
    constraints: list[Any] = []
    for given in map(read_constraint, options.constraint):
        constraints += given if isinstance(given, list | tuple) else [given]
    return {"constraints": constraints} if constraints else {}


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--describe", action="store_true", help="print what was understood, and solve nothing"
    )


def bounds_of(options: argparse.Namespace) -> Any:
    """One pair for one variable, so that the function takes a float."""
    if options.names:
        raise InputError("only a formula takes bounds by name; give --bounds LOW HIGH in order")
    return options.bounds[0] if len(options.bounds) == 1 else options.bounds


def read_objective(text: str, options: argparse.Namespace) -> tuple[Callable[..., Any], Any]:
    """The function, and the bounds in the order of its variables."""
    if is_reference(text):
        bounds = bounds_of(options)
        return load_function(text), bounds
    return read_formula(text, formula_bounds(options))


def read_system(
    texts: Sequence[str], options: argparse.Namespace
) -> tuple[Sequence[Callable[..., Any]], Any]:
    """The equations as functions that are to be 0, and the bounds in the order of the variables."""
    bounds = bounds_of(options) if any(map(is_reference, texts)) else formula_bounds(options)
    given = [load_function(text) if is_reference(text) else text for text in map(str.strip, texts)]
    return read_equations(given, bounds, ())


def formula_bounds(options: argparse.Namespace) -> Any:
    if options.names:
        return dict(zip(options.names, options.bounds, strict=True))
    return bounds_of(options)


def names_in(functions: Sequence[object]) -> tuple[str, ...]:
    """The names that the user gave to the variables, if any."""
    return next((f.names for f in functions if isinstance(f, Formula)), ())


def is_reference(text: str) -> bool:
    module, colon, name = text.strip().partition(":")
    return bool(colon) and name.replace(".", "_").isidentifier() and " " not in module


def load_function(text: str) -> Callable[..., Any]:
    """`module:function`, from the working folder or the installed packages."""
    function: Callable[..., Any] = load_object(text, Path.cwd())
    if not callable(function):
        raise InputError(f"{text} is a {type(function).__name__}, not a function")
    return function
