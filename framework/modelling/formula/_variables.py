"""Which names are a formula's variables, and in what order."""

import functools
import re
from collections.abc import Sequence

from ..._errors import InputError
from . import _messages
from ._tokens import Token, tokenize
from ._vocabulary import CONNECTIVES, CONSTANTS, FUNCTIONS, RESERVED_FUNCTIONS

_LETTERS = {"x": 1, "y": 2, "z": 3}
_NUMBERED = re.compile(r"x_?([0-9]{1,9})")
_INDEXED = re.compile(r"x\[ *([0-9]{1,9}) *]")


def split_header(text: str, tokens: list[Token]) -> tuple[tuple[str, ...], list[Token]]:
    """Take `f(r, h) =` off the front. Return its variables, if there is one, and the rest."""
    end = next((index for index, token in enumerate(tokens) if token.text == "="), 0)
    shape = "".join("n" if token.kind == "name" else token.text[0] for token in tokens[:end])
    # What starts like sin(x) = or pi(x) = is an equation.
    if not re.fullmatch(r"n\(n(,n)*\)", shape) or tokens[0].text in RESERVED_FUNCTIONS | CONSTANTS:
        return (), tokens
    names: dict[str, None] = {}
    for token in tokens[2:end:2]:
        if fault := _fault(token, token.spelling in names):
            raise _messages.error_at(text, token.start, fault)
        names[token.spelling] = None
    return tuple(names), tokens[end + 1 :]


def spelled(names: Sequence[object]) -> tuple[str, ...]:
    """Check names that were given beside a formula, and spell them as its tokens are spelt."""
    for name in names:
        if not isinstance(name, str):
            raise _not_a_name(name)
    return _spelled(tuple(names))


# Every constraint of a problem comes with the same names, which may be a thousand.
@functools.lru_cache(maxsize=4)
def _spelled(names: tuple[str, ...]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for name in names:
        tokens = list(tokenize(name))
        if [token.kind for token in tokens] != ["name", "end"]:
            raise _not_a_name(name)
        if fault := _fault(tokens[0], tokens[0].spelling in found):
            raise InputError(fault)
        found[tokens[0].spelling] = None
    return tuple(found)


def _not_a_name(name: object) -> InputError:
    return InputError(
        f"{repr(name)[:80]} cannot name a variable. A name is a letter, followed by any letters, "
        "digits and underscores."
    )


def _fault(name: Token, is_repeated: bool) -> str | None:
    if name.text in RESERVED_FUNCTIONS or name.text in CONNECTIVES:
        return f"{name.spelling} is a word of the formula language, so it cannot name a variable."
    return f"the variable {name.spelling[:80]} is named twice." if is_repeated else None


class Variables:
    """The given names, or without any, x, y, z or x1, x2, ... or x[0], x[1], ..."""

    def __init__(self, text: str, dimension: int, names: tuple[str, ...]) -> None:
        self._text, self._dimension, self._names = text, dimension, names
        self._indices = {name: index for index, name in enumerate(names)}
        self._first: Token | None = None

    def is_named(self, name: Token) -> bool:
        return name.spelling in self._indices

    def index(self, name: Token, rest: list[Token]) -> int:
        """Count from 0. `rest` holds the tokens that follow, the last first."""
        if self.is_named(name):
            return self._indices[name.spelling]
        number = None if self._names else number_of(name)
        if number is None:
            advice = self._advice(name, rest)
            raise self._error(name, _messages.unknown(self._text, name, rest[-1], advice))
        first = self._first = self._first or name
        if style_of(first) != style_of(name):
            raise self._error(
                name,
                f"{first.text} and {name.text} mix two ways of naming variables. "
                "Use either x, y, z or x1, x2, x3 or x[0], x[1], x[2] throughout.",
            )
        if not 1 <= number <= self._dimension:
            counting = " In square brackets they count from 0." * (style_of(name) == "indexed")
            raise self._error(name, f"there is no variable {name.text}. {self._listed()}{counting}")
        return number - 1

    def _advice(self, name: Token, rest: list[Token]) -> str:
        if self._names or not self._dimension:
            return self._listed()
        words = (*FUNCTIONS, *CONSTANTS, *CONNECTIVES)
        used = [t for t in (self._first, name, *reversed(rest)) if t and t.kind == "name"]
        names = _messages.listed([*dict.fromkeys(t.spelling for t in used if t.text not in words)])
        return (
            f"{self._listed()} For other names, start with f({names}) = in the order of the "
            "bounds, or give the bounds by name."
        )

    def _listed(self) -> str:
        if self._names:
            return f"The variables are {_messages.listed(self._names)}; their letter case matters."
        if self._dimension == 0:
            return "A number is needed here, with no variables."
        if self._dimension == 1:
            return "The bounds give one variable: x (or x1)."
        spellings = {2: "x, y (or x1, x2)", 3: "x, y, z (or x1, x2, x3)"}
        spelling = spellings.get(self._dimension, f"x1 to x{self._dimension}")
        return f"The bounds give {self._dimension} variables: {spelling}."

    def _error(self, token: Token, message: str) -> InputError:
        return _messages.error_at(self._text, token.start, message)


def style_of(name: Token) -> str | None:
    """Which way of naming it follows, if it is a variable that needs no declaring."""
    if number_of(name) is None:
        return None
    return "letters" if name.text in _LETTERS else "indexed" if "[" in name.text else "numbered"


def number_of(name: Token) -> int | None:
    """Which variable it is, counted from 1, if it needs no declaring."""
    if indexed := _INDEXED.fullmatch(name.text):
        return int(indexed[1]) + 1
    numbered = _NUMBERED.fullmatch(name.text)
    return int(numbered[1]) if numbered else _LETTERS.get(name.text)
