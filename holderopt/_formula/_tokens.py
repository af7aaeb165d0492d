"""Splitting a formula into tokens, with typeset mathematics reduced to one plain spelling."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

_PLAIN_SIGNS = {
    variant: plain
    for plain, variants in {
        "-": "−–—‐‑‒",
        "*": "×·⋅∙•∗",
        "/": "÷∕⁄",
        "|": "∣",
        # A byte order mark and zero-width spaces come along unseen with pasted text.
        " ": "\ufeff\u200b\u2060",
    }.items()
    for variant in variants
}
_PLAIN_SCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "+-01234567890123456789")

_TOKEN = re.compile(
    r"""
      (?P<number> (?: [0-9]+ (?: \.[0-9]* )? | \.[0-9]+ ) (?: e[+-]?[0-9]+ )? )
    | (?P<name> [a-z][a-z0-9_₀-₉]* | π )
    | (?P<superscript> [⁺⁻]? [⁰¹²³⁴-⁹]+ )
    | (?P<sign> \*\* | \S )
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    """One of number, name, superscript, end, or sign for any other character."""
    text: str
    """The plain, lower-case spelling."""
    start: int
    end: int


def tokenize(text: str) -> Iterator[Token]:
    """Yield the tokens of any text, then one of kind "end"."""
    for match in _TOKEN.finditer("".join(map(_plain, text))):
        spelling = match[0].translate(_PLAIN_SCRIPTS) if match.lastgroup != "sign" else match[0]
        yield Token(str(match.lastgroup), spelling.replace("**", "^"), *match.span())
    end = len(text.rstrip())
    yield Token("end", "", end, end)


def _plain(character: str) -> str:
    """Map one character to one, so that positions still refer to the user's text."""
    plain = character
    # Only variants of style, such as italic x. Full normalisation would turn x² into x2.
    if unicodedata.decomposition(character).startswith(("<font>", "<wide>")):
        plain = unicodedata.normalize("NFKC", character)
    plain = _PLAIN_SIGNS.get(plain, plain).lower()
    return plain if len(plain) == 1 else character
