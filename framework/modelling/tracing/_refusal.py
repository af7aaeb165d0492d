"""Refusing what cannot be followed, at the user's line, in a way that f cannot hide."""

import linecache
import sys
import traceback
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType
from typing import Any, NoReturn, TypeAlias

from typing_extensions import override

from ..._errors import TracingError

#: Files and lines in the user's code, the innermost first.
Place: TypeAlias = tuple[tuple[str, int], ...]

#: A name that only the globals of copied functions hold.
MARK = "__holderopt_copy__"

#: The refusals of the call being traced. They count even if f catches them.
refusals: ContextVar[list[TracingError]] = ContextVar("refusals")


class Refused(BaseException):
    """Leaves f. It is no `Exception`, so that most handlers let it pass."""


def refuse(reason: str, otherwise: Place = ()) -> NoReturn:
    """Refuse at the line that is running, or at `otherwise` if f has returned."""
    error = error_at(here() or otherwise, reason)
    noted = refusals.get(None)
    if noted is None:
        raise error
    noted.append(error)
    raise Refused


def users_frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if MARK in frame.f_globals:
            yield frame
        frame = frame.f_back


def here() -> Place:
    return tuple((frame.f_code.co_filename, frame.f_lineno) for frame in users_frames())


def place_of(error: BaseException) -> Place:
    steps = list(traceback.walk_tb(error.__traceback__))[::-1]
    return tuple((f.f_code.co_filename, line) for f, line in steps if MARK in f.f_globals)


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


class Unknown:
    """Stands for what the graph cannot know: a clock, a random number, a count of calls.

    Whatever is done with it does nothing and gives it back, so f may log, count and time itself.
    It is refused when it decides a branch or reaches the result.
    """

    __slots__ = ("_place", "_what")
    _what: str
    _place: Place

    def __init__(self, what: str, place: Place = ()) -> None:
        object.__setattr__(self, "_what", what)
        object.__setattr__(self, "_place", place)

    def refuse_use(self, *_: Any, **__: Any) -> NoReturn:
        refuse(
            f"it uses {self._what}. A proof needs a value that depends on x alone: work that "
            "out beforehand and pass it in, or leave it out.",
            self._place,
        )

    def absorb(self, *_: Any, **__: Any) -> "Unknown":
        return Unknown(self._what, here())

    def __getattr__(self, name: str) -> "Unknown":
        if name.startswith("__array"):
            raise AttributeError(name)
        return self

    def __exit__(self, *_: Any) -> None:
        pass

    @override
    def __format__(self, _: str) -> str:
        return "<unknown>"


_BINARY = "add sub mul truediv floordiv mod pow matmul and or xor".split()  # noqa: SIM905
for _name in (
    *_BINARY,
    *(f"r{name}" for name in _BINARY),
    *("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs", "round", "call", "enter", "next"),
    *("getitem", "setitem", "setattr", "array_ufunc", "array_function"),
):
    setattr(Unknown, f"__{_name}__", Unknown.absorb)
for _name in ("bool", "float", "int", "index", "len", "iter", "contains", "array", "hash"):
    setattr(Unknown, f"__{_name}__", Unknown.refuse_use)
