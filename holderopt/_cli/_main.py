"""Read the command line, run a command, and turn its outcome into an exit code."""

import argparse
import importlib
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import NoReturn

from typing_extensions import override

import holderopt
from holderopt._api._left_out import why_left_out
from holderopt.framework import HolderoptError, InputError
from holderopt.framework._errors import unknown_name

from ._arguments import shield, split_bounds

#: Each has a module of that name here, with `add_arguments` and `execute`.
_COMMANDS = "solve", "root", "system", "prove", "list", "reproduce", "run", "report"
#: For each command that takes a function and its bounds, the front door with the most options.
_DOORS: dict[str, Callable[..., object]] = {
    "solve": holderopt.minimize,
    "root": holderopt.find_roots,
    "system": holderopt.find_roots,
    "prove": holderopt.prove,
}
_OPTION_OF = {"--integer": "integrality"}
_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 on success, 1 if a run falls short, 2 on bad input, 3 if infeasible or false."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            options = _parse(list(sys.argv[1:] if argv is None else argv))
            code: int = options.execute(options)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on exit, which would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (HolderoptError, OSError) as error:
        _say("error", error)
        return _BAD_INPUT


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr)


class _RaisingParser(argparse.ArgumentParser):
    @override
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee: {self.prog} --help")


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = _RaisingParser(prog="holderopt", description=holderopt.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=holderopt.__version__)
    subparsers = parser.add_subparsers(dest="command", required=True)
    # Importing every command would slow down the one that is named.
    for name in [argv[0]] if argv and argv[0] in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f"._{name}", __package__)
        summary = (module.__doc__ or "").partition("\n")[0]
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        module.add_arguments(subparser)
        subparser.set_defaults(execute=module.execute)
    if argv and not argv[0].startswith("-"):
        if argv[0] not in _COMMANDS:
            raise unknown_name("command", argv[0], _COMMANDS)
        flags = subparsers.choices[argv[0]]._option_string_actions
        for word in argv[1 : argv.index("--") if "--" in argv else None]:
            if word.startswith("--") and (flag := word.partition("=")[0]) not in flags:
                raise _refusal(argv[0], flag, flags)
        if argv[0] in _DOORS:
            argv = [shield(word) for word in split_bounds(argv)]
    return parser.parse_args(argv)


def _refusal(command: str, flag: str, flags: Collection[str]) -> InputError:
    if command in _DOORS:
        option, door = _OPTION_OF.get(flag, flag[2:].replace("-", "_")), _DOORS[command]
        reason = why_left_out("the command line", option)
        if option not in inspect.signature(door).parameters:
            reason = reason or why_left_out(door.__name__, option)
        elif option == "progress":
            reason = "it shows a bar on a terminal, unless you give --quiet"
        if reason:
            return InputError(f"{command} takes no {flag}: {reason}")
    return unknown_name("option", flag, flags)
