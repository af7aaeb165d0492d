"""Errors that show the place in a formula and suggest a fix."""

import re
import unicodedata
from collections.abc import Sequence

from ..._errors import InputError
from ._tokens import Token, gap
from ._vocabulary import COMPARISONS, FUNCTIONS, RESERVED_FUNCTIONS, USUAL_NAMES

_CONTEXT = 36
"""Characters shown on either side of the place."""

_FACTOR = re.compile(r"x_?[0-9]+|pi|[exyz]")

_ADVICE_BY_SIGN = {
    sign: advice
    for signs, advice in {
        "[]": "Group with ( ), and write numbered variables as x1, x2 or x[0], x[1].",
        "{}": "Group with ( ).",
        ",": "A comma separates a function's arguments; the decimal mark is a point.",
        "=": "Give one expression, with no '=' but in a header such as f(x) = x^2.",
        ".": "A formula has no attributes.",
        tuple(COMPARISONS): "Compare only in where(x < 1, a, b), without inner brackets.",
        "&": "Join comparisons with the words `and` and `or`.",
        "\\": "Write names without a backslash, as in sin(x).",
    }.items()
    for sign in signs
}

_AMBIGUITIES = {
    "/": "a/bc can mean (a/b)*c or a/(b*c)",
    "^": "a^bc can mean (a^b)*c or a^(b*c)",
    "√": "√ab can mean √(a)*b or √(a*b)",
}

BASE_FIRST = (
    "this is ambiguous: the base comes second here, as in log(x, 2), but first in some languages. "
    "Write the base second, or a quotient such as log(2)/log(x)."
)

_ADVICE_BY_NAME = {
    name: advice
    for names, advice in {
        "acot arccot arcctg": "It has two definitions: write atan(1/x), or pi/2 - atan(x).",
        "sinc": "It has two definitions: write sin(x)/x, or sin(pi*x)/(pi*x).",
        "sqr": "Write x^2 for the square, or sqrt(x) for the root.",
        "power": "Write a^b.",
        "minimum maximum": "Write min(a, b) or max(a, b).",
    }.items()
    for name in names.split()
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


def ambiguous_product(text: str, reaching: str, left: Token, following: list[Token]) -> str | None:
    """Why a product without a sign has two readings, if it has."""
    right, second, third = (*following, following[-1], following[-1])[:3]
    if reaching == "^" and gap(text, left, right):
        # A space ends an exponent, as in x^2 y.
        reaching = ""
    if reaching:
        ambiguity = _AMBIGUITIES[reaching]
    elif left.kind == "name" and right.text == "(" and third.text == ")":
        ambiguity = "a(b) can be a product, a function or an element; variables are x1, x2"
    elif left.kind == "number" and right.text == "e" and second.text in ("+", "-"):
        ambiguity = "it can be a product with e, or a number such as 1e-3, which has no spaces"
    else:
        return None
    return (
        f"this is ambiguous: {ambiguity}. Write the * before {describe(text, right)}, or brackets."
    )


def not_called(name: Token, arity: int, following: Token) -> str:
    example = f"{name.text}({('x', 'x, y', 'x < 1, a, b')[arity - 1]})"
    if following.text == "^" or following.kind == "superscript":
        example += "^2"
        if f"a{name.text}" in FUNCTIONS:
            example += f", or a{name.text}(x) for its inverse"
    return f"expected '(' after {name.text}, as in {example}"


def wrong_count(name: Token, arity: int, folds: bool, count: int) -> str:
    wanted = ("one argument", "two arguments", "three arguments")[arity - 1]
    others = " or more" if folds else " or two" if name.text == "log" else ""
    return f"{name.text} takes {wanted}{others}, not {count}."


def unknown(text: str, name: Token, following: Token, variables: str) -> str:
    """`variables` says which variables exist."""
    return f"unknown name {describe(text, name)}. {_name_advice(name.text, following) or variables}"


def listed(names: Sequence[str]) -> str:
    return ", ".join([*map(_shortened, names[:8]), *["..."] * (len(names) > 8)])


def _name_advice(name: str, following: Token) -> str | None:
    name = _shortened(name)
    if following.text == ".":
        return "Write functions and constants without a module, as in sin(pi*x)."
    factors = _FACTOR.findall(name)
    if len(factors) > 1 and "".join(factors) == name:
        return f"To multiply, write {'*'.join(factors)}"
    is_called = following.text == "("
    for function in sorted(RESERVED_FUNCTIONS, key=len, reverse=True):
        if not is_called and name.startswith(function) and _FACTOR.fullmatch(name[len(function) :]):
            return f"Did you mean {function}({name[len(function) :]})?"
        if name.endswith(function) and _FACTOR.fullmatch(name[: -len(function)]):
            return f"To multiply, write {name[: -len(function)]}*{function}"
    if not is_called or len(name) == 1:
        return None
    if name in _ADVICE_BY_NAME:
        return _ADVICE_BY_NAME[name]
    if base := re.fullmatch(r"log_?([0-9]+|e)", name):
        return f"For a logarithm to that base, write log(x, {base[1]})."
    meant = [function for function in FUNCTIONS if _is_slip(name, function)]
    if len({FUNCTIONS[function] for function in meant}) == 1 and not USUAL_NAMES.fullmatch(name):
        return f"Did you mean {meant[0]!r}?"
    shortest = {FUNCTIONS[name]: name for name in sorted(FUNCTIONS, key=len, reverse=True)}
    shortest |= {steps: name for name, steps in FUNCTIONS.items() if steps == (name,)}
    return (
        f"The functions are {', '.join(sorted(shortest.values()))}, and special ones such as "
        "gamma, erfc and besselj."
    )


def _is_slip(typed: str, function: str) -> bool:
    """Two letters swapped, or one doubled or left single.

    A name that is merely close is often another function, as sinc and erfc are.
    """
    swaps = (typed[:i] + typed[i + 1] + typed[i] + typed[i + 2 :] for i in range(len(typed) - 1))
    singles = {re.sub(r"([a-z])\1", r"\1", name) for name in (typed, function)}
    return len(singles) == 1 or function in swaps


def _shortened(text: str) -> str:
    return text if len(text) <= _CONTEXT else text[:_CONTEXT] + "..."


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)
