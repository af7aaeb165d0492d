"""Refusing what cannot be followed, at the user's line, in a way that f cannot hide."""

import linecache
import sys
import traceback
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any, NoReturn, TypeAlias

from ..._errors import TracingError

#: Files and lines in the user's code, the innermost first.
Place: TypeAlias = tuple[tuple[str, int], ...]

#: A name that only the builtins of copied code hold.
MARK = "__holderopt_copy__"

#: The refusals of the call being traced. They count even if f catches them.
refusals: ContextVar[list[BaseException]] = ContextVar("refusals")


class Refusal(BaseException):
    """Leaves f. It is no `Exception`, so that most handlers let it pass."""


class Retrace(BaseException):
    """Tracing must start again, with what it has now learnt of f."""


def refuse(reason: str, at: Place = ()) -> NoReturn:
    """Refuse at that place, or else at the line that is running."""
    leave_f(error_at(at or here(), reason))


def leave_f(error: BaseException) -> NoReturn:
    noted = refusals.get(None)
    if noted is None:
        raise error
    noted.append(error)
    raise Refusal


def users_frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if MARK in frame.f_builtins:
            yield frame
        frame = frame.f_back


def is_asked_by_tracer() -> bool:
    """Whether the caller was called by this package, and not by f or by a library."""
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") == "abc":
        frame = frame.f_back
    return str(frame.f_globals.get("__package__")).startswith(str(__package__))


def here() -> Place:
    return tuple((frame.f_code.co_filename, frame.f_lineno) for frame in users_frames())


def place_of(error: BaseException) -> Place:
    steps = list(traceback.walk_tb(error.__traceback__))[::-1]
    return tuple((f.f_code.co_filename, line) for f, line in steps if MARK in f.f_builtins)


def place_of_function(function: Any) -> Place:
    """Where it starts, for a fault that belongs to no one line."""
    function = getattr(function, "func", function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    is_own = type(function).__module__.startswith("holderopt.")
    return () if code is None or is_own else ((code.co_filename, code.co_firstlineno),)


def error_at(place: Place, reason: str) -> TracingError:
    """Quote the innermost line in each of the user's files, as a traceback would."""
    lines = [f"the function cannot be traced: {reason}"]
    for file, line in reversed(dict(reversed(place)).items()):
        lines.append(f'  File "{file}", line {line}')
        if source := linecache.getline(file, line).strip():
            lines.append(f"    {source[:200]}")
    return TracingError("\n".join(lines))
