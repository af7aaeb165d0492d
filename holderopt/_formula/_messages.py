"""Errors that show the place in a formula and suggest a fix."""

import difflib
import re
import unicodedata

from holderopt.framework import InputError

from ._operations import CONSTANTS, FUNCTIONS
from ._tokens import Token

_CONTEXT = 36
"""Characters shown on either side of the place."""

_FACTOR = re.compile(r"x_?[0-9]+|pi|[exyz]")

_ADVICE_BY_SIGN = {
    sign: advice
    for signs, advice in {
        "[]": "Group with ( ), and write numbered variables as x1, x2.",
        "{}": "Group with ( ).",
        ",": "A comma separates a function's arguments; the decimal mark is a point.",
        "=": "Give one expression, with no '='.",
        ".": "A formula has no attributes.",
        "<>": "A formula has no comparisons; use min, max, abs or sign.",
        "\\": "Write names without a backslash, as in sin(x).",
    }.items()
    for sign in signs
}


def error_at(text: str, position: int, message: str) -> InputError:
    """Build an error that quotes the text around `position`, with a caret under it."""
    start, end = max(0, position - _CONTEXT), position + _CONTEXT
    before = ("..." if start else "") + _printable(text[start:position])
    after = _printable(text[position:end]) + ("..." if end < len(text) else "")
    columns = sum(2 if unicodedata.east_asian_width(c) in ("W", "F") else 1 for c in before)
    return InputError(f"{message}\n  {before}{after}\n  {' ' * columns}^")


def describe(text: str, token: Token) -> str:
    """Quote a token as the user typed it."""
    if token.kind == "end":
        return "the end of the formula"
    return repr(_shortened(text[token.start : token.end]))


def unexpected(text: str, token: Token, expected: str) -> str:
    advice = _ADVICE_BY_SIGN.get(token.text, "")
    return f"expected {expected}, found {describe(text, token)}. {advice}".rstrip()


def missing_operator(text: str, left: Token, right: Token) -> str:
    message = f"missing operator before {describe(text, right)}."
    if left.kind == right.kind == "number":
        # More likely a digit group or a stray point than a product.
        return message
    product = "*".join(_shortened(text[token.start : token.end]) for token in (left, right))
    return f"{message} To multiply, write {product}"


def unknown(text: str, name: Token, following: Token, dimension: int) -> str:
    return f"unknown name {describe(text, name)}. {_name_advice(name.text, following, dimension)}"


def variables_of(dimension: int) -> str:
    """Say which variables exist."""
    if dimension == 0:
        return "A number is needed here, with no variables."
    if dimension == 1:
        return "The bounds give one variable: x (or x1)."
    spellings = {2: "x, y (or x1, x2)", 3: "x, y, z (or x1, x2, x3)"}
    return (
        f"The bounds give {dimension} variables: {spellings.get(dimension, f'x1 to x{dimension}')}."
    )


def _name_advice(name: str, following: Token, dimension: int) -> str:
    name = _shortened(name)
    if following.text == ".":
        return "Write functions and constants without a module, as in sin(pi*x)."
    factors = _FACTOR.findall(name)
    if dimension and len(factors) > 1 and "".join(factors) == name:
        return f"To multiply, write {'*'.join(factors)}"
    for function in sorted(FUNCTIONS, key=len, reverse=True):
        if name.startswith(function) and _FACTOR.fullmatch(name[len(function) :]):
            return f"Did you mean {function}({name[len(function) :]})?"
        if name.endswith(function) and _FACTOR.fullmatch(name[: -len(function)]):
            return f"To multiply, write {name[: -len(function)]}*{function}"
    is_called = following.text == "("
    nearest = difflib.get_close_matches(name, FUNCTIONS if is_called else CONSTANTS, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    if is_called:
        return f"The functions are {', '.join(sorted(FUNCTIONS))}."
    return f"{variables_of(dimension)} The constants are pi and e."


def _shortened(text: str) -> str:
    return text if len(text) <= _CONTEXT else text[:_CONTEXT] + "..."


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
