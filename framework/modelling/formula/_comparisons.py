"""Constraints and equations as text: split into comparisons, each of which becomes a difference."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..._errors import InputError, warn
from ._ambiguities import refuse_equation_numbers
from ._formula import Formula, parse_formula
from ._messages import error_at
from ._special import ARITIES
from ._tokens import (
    Token,
    ends_operand,
    gap,
    has_line_break,
    space_in_product,
    starts_operand,
    tokenize,
)
from ._variables import split_header
from ._vocabulary import COMPARISONS, CONSTANTS, FUNCTIONS, JOINERS, USUAL_NAMES

_SIGNS = {*COMPARISONS, "="}


class Link(NamedTuple):
    """Two formulas and the sign between them. A text with no sign is all in `left`."""

    left: str
    sign: str = ""
    right: str = ""

    def difference(self, dimension: int, names: Sequence[str]) -> Formula:
        left = parse_formula(self.left, dimension, names)
        if not self.sign:
            if dimension > 1:
                _refuse_several_lines(self.left)
            return left
        # Each side must be a formula by itself, and its faults are shown as it was typed.
        parse_formula(self.right, dimension, names)
        return parse_formula(f"({self.left}) - ({self.right})", dimension, names)


def split_comparisons(text: str) -> list[Link]:
    """One for each link of each chain. Chains are joined by `and`, or have a line each."""
    tokens = list(tokenize(text))[:-1]
    refuse_equation_numbers(text, tokens)
    chains = list(_chains(text, tokens))
    if len(chains) == 1 and len(chains[0]) == len(tokens) and not _places(tokens):
        return [Link(text)]
    return [link for chain in chains for link in _links(text, chain)]


def split_equations(text: str) -> tuple[str, list[Link]]:
    """The header, or else "", and the equations. One with no `=` is a formula that is to be 0."""
    tokens = list(tokenize(text))
    variables, body = split_header(text, tokens)
    name, start = tokens[0], 0
    is_constant = not any(token.spelling in variables for token in body)
    # A header may be named like a special function, as in beta(x) = x - 1.
    if variables and not (name.text in FUNCTIONS or (is_constant and name.text in ARITIES)):
        if is_constant or USUAL_NAMES.fullmatch(name.text):
            raise error_at(
                text,
                name.start,
                f"this is ambiguous: {name.spelling[:80]}(...) = can be a header, or an equation. "
                "For an equation, swap its sides, and write out a function that formulas lack. A "
                "header needs another name, such as f, and a formula in its variables.",
            )
        start = tokens[-len(body) - 1].end
    equations = split_comparisons(text[start:])
    for sign in {equation.sign for equation in equations} - {"", "=="}:
        raise InputError(f"{text[:80]!r} has {sign}, but an equation takes only = or ==")
    return text[:start], equations if equations[0].sign else [Link(text)]


def is_equation(text: str) -> bool:
    """Whether it compares two sides, and is not just a formula with a header."""
    tokens = list(tokenize(text))
    return bool(_places(tokens if tokens[0].text in FUNCTIONS else split_header(text, tokens)[1]))


def _refuse_several_lines(text: str) -> None:
    """With no sign to mark them, formulas on several lines would be read as one product."""
    tokens = list(tokenize(text))
    for (last, token), depth in zip(pairwise(tokens), _depths(tokens)[1:], strict=True):
        is_product = not depth and ends_operand(last) and starts_operand(token)
        if is_product and has_line_break(gap(text, last, token)):
            raise error_at(
                text,
                token.start,
                "this is ambiguous: the line can be a formula of its own, or a factor. Give "
                "formulas one by one, or write the *.",
            )


def _depths(tokens: list[Token]) -> list[int]:
    """How many brackets are open before each token."""
    steps = ({"(": 1, ")": -1}.get(token.text, 0) for token in tokens)
    return list(accumulate(steps, initial=0))[:-1]


def _places(tokens: list[Token]) -> list[int]:
    """Those of the comparisons outside all brackets."""
    depths = _depths(tokens)
    return [at for at, token in enumerate(tokens) if token.text in _SIGNS and not depths[at]]


def _chains(text: str, tokens: list[Token]) -> Iterator[list[Token]]:
    places = _places(tokens)[::-1]
    start, compared = 0, False
    for at, (token, depth) in enumerate(zip(tokens, _depths(tokens), strict=True)):
        if depth:
            continue
        if token.text == "or":
            raise error_at(text, token.start, "all comparisons must hold, so `or` cannot be used.")
        if token.text in JOINERS and at > start:
            yield _unbracketed(tokens[start:at])
            start, compared = at + 1, False
        elif token.text in _SIGNS:
            places.pop()
            compared = True
        elif compared and places and _starts_another(text, tokens, at, places[-1]):
            yield tokens[start:at]
            start, compared = at, False
    if not (start and start == len(tokens) and tokens[-1].text == ";"):
        yield _unbracketed(tokens[start:])


def _starts_another(text: str, tokens: list[Token], at: int, next_sign: int) -> bool:
    """Whether a new chain starts at this token, which lies between two comparisons."""
    last, token = tokens[at - 1 : at + 1]
    space, is_signed = gap(text, last, token), token.text in ("+", "-")
    if not (ends_operand(last) and (is_signed or starts_operand(token))):
        return False
    if has_line_break(space):
        if not is_signed:
            return True
        is_ambiguous = not has_line_break(gap(text, token, tokens[next_sign]))
    else:
        is_ambiguous = not is_signed and space not in ("", " ") and last.kind == "number"
    if is_ambiguous:
        raise error_at(
            text,
            token.start,
            "this is ambiguous: it can start a new comparison, or go on with one chain. Put `and` "
            "between comparisons, and write a chain on one line with single spaces.",
        )
    return False


def _unbracketed(tokens: list[Token]) -> list[Token]:
    """Without the brackets of `(x <= 1)`."""
    inner = tokens[1:-1]
    is_bracketed = inner and (tokens[0].text, tokens[-1].text) == ("(", ")")
    return inner if is_bracketed and min(_depths(inner)) == 0 and _places(inner) else tokens


def _links(text: str, chain: list[Token]) -> Iterator[Link]:
    places = _places(chain)
    sides = [chain[a + 1 : b] for a, b in pairwise([-1, *places, len(chain)])]
    if not (places and all(sides)):
        raise InputError(f"{text[:80]!r} lacks a comparison, or one side of it")
    texts = [text[side[0].start : side[-1].end] for side in sides]
    # A chain that starts with a number, as 0 <= 2 x <= 1 does, is surely meant as one.
    if any(token.kind == "name" and token.text not in CONSTANTS for token in sides[0]):
        for side, middle in zip(sides[1:-1], texts[1:-1], strict=True):
            if any(space_in_product(text, *pair) for pair in pairwise(side)):
                warn(
                    f"{middle[:80]!r} is read as a product in one chain of comparisons. If a new "
                    "comparison starts in it, put `and` there; otherwise write the *"
                )
    for at, (left, right) in zip(places, pairwise(texts), strict=True):
        yield Link(left, "==" if chain[at].text == "=" else chain[at].text, right)
