"""Splitting a formula into tokens, with typeset mathematics reduced to one plain spelling."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ._vocabulary import CONNECTIVES, FUNCTIONS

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
_LONG_SIGNS = {
    variant: plain
    for plain, variants in {
        "^": "** .^",
        "*": ".*",
        "/": "./",
        "<=": "≤ ≦ ⩽",
        ">=": "≥ ≧ ⩾",
        "!=": "≠",
        "and": "&& ∧",
    }.items()
    for variant in variants.split()
}

#: Latin, Greek and Cyrillic letters, less π, which stands alone as in 2πr.
_LETTER = "a-zµß-öø-ɏα-ορ-ωϑϕϵа-я"

_TOKEN = re.compile(
    rf"""
      (?P<number> (?: [0-9]+ (?: \.[0-9]* )? | \.[0-9]+ ) (?: e[+-]?[0-9]+ )? )
    | (?P<name> x\[\ *[0-9]+\ *\] | [{_LETTER}][{_LETTER}0-9_₀-₉]* | π )
    | (?P<superscript> [⁺⁻]? [⁰¹²³⁴-⁹]+ )
    | (?P<sign> \*\* | \.[*/^] | [<>=!]= | && | \S )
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
    spelling: str = ""
    """For a name or a number, the plain spelling in its own letter case."""


def tokenize(text: str) -> Iterator[Token]:
    """Yield the tokens of any text, then one of kind "end"."""
    plain = text if text.isascii() else "".join(map(_plain, text))
    lower = plain.lower() if plain.isascii() else "".join(map(_lower, plain))
    for match in _TOKEN.finditer(lower):
        kind, (start, end) = str(match.lastgroup), match.span()
        if kind == "sign":
            yield Token(kind, _LONG_SIGNS.get(match[0], match[0]), start, end)
        else:
            spelling = plain[start:end].translate(_PLAIN_SCRIPTS)
            yield Token(kind, match[0].translate(_PLAIN_SCRIPTS), start, end, spelling)
    end = len(text.rstrip())
    yield Token("end", "", end, end)


def starts_operand(token: Token) -> bool:
    if token.kind == "sign":
        return token.text in ("(", "√", "|")
    return token.kind in ("name", "number") and token.text not in CONNECTIVES


def ends_operand(token: Token) -> bool:
    if token.kind == "sign":
        return token.text in (")", "|")
    return token.text not in CONNECTIVES and token.text not in FUNCTIONS


def gap(text: str, left: Token, right: Token) -> str:
    return text[left.end : right.start]


def space_in_product(text: str, left: Token, right: Token) -> str:
    """The gap between two tokens, if they are surely factors with no sign between them."""
    is_product = ends_operand(left) and starts_operand(right) and "|" not in (left.text, right.text)
    return gap(text, left, right) if is_product else ""


def has_line_break(text: str) -> bool:
    return len(f"{text}.".splitlines()) > 1


def _plain(character: str) -> str:
    """Map one character to one, so that positions still refer to the user's text."""
    plain = character
    # Only variants of style, such as italic x. Full normalisation would turn x² into x2.
    if unicodedata.decomposition(character).startswith(("<font>", "<wide>")):
        plain = unicodedata.normalize("NFKC", character)
    plain = _PLAIN_SIGNS.get(plain, plain)
    return plain if len(plain) == 1 else character


def _lower(character: str) -> str:
    return character.lower() if len(character.lower()) == 1 else character
