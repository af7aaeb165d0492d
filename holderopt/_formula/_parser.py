"""The grammar of formulas, by recursive descent.

    sum     = product {("+" | "-") product}
    product = factor {("*" | "/") factor}
    factor  = ("+" | "-" | "√") factor | atom ["^" factor | superscript]
    atom    = number | constant | variable | function "(" sum {"," sum} ")"
            | "(" sum ")" | "|" sum "|"

Each rule adds its steps to a program and returns the slot of its value.
"""

import math
import re

from holderopt.framework import InputError

from . import _messages
from ._operations import CONSTANTS, FUNCTIONS, NEGATE, OPERATORS
from ._program import Program
from ._tokens import Token, tokenize

MAX_LENGTH = 100_000
"""The most characters in a formula."""

MAX_DEPTH = 100
"""The deepest nesting of brackets, signs and powers; well inside Python's recursion limit."""

_LETTERS = {"x": 1, "y": 2, "z": 3}
_NUMBERED = re.compile(r"x_?([0-9]{1,9})")
_PREFIXES = {"+": None, "-": NEGATE, "√": FUNCTIONS["sqrt"]}


def parse(text: str, dimension: int) -> Program:
    """Translate a formula in `dimension` variables, possibly none."""
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    return _Parser(text, dimension).parse()


class _Parser:
    def __init__(self, text: str, dimension: int) -> None:
        self._text = text
        self._dimension = dimension
        self._program = Program(dimension)
        self._tokens = tokenize(text)
        self._next = self._last = next(self._tokens)
        self._depth = 0
        self._first_variable: Token | None = None

    def parse(self) -> Program:
        if self._next.kind == "end":
            raise InputError("the formula is empty.")
        self._program.output = self._sum()
        if self._next.text == ")":
            raise self._error(self._next, "this ')' closes nothing.")
        if self._next.kind != "end":
            raise self._not_an_operator("an operator")
        return self._program

    def _sum(self) -> int:
        value = self._product()
        while self._next.text in ("+", "-"):
            value = self._program.apply(OPERATORS[self._take().text], value, self._product())
        return value

    def _product(self) -> int:
        value = self._factor()
        while self._next.text in ("*", "/"):
            value = self._program.apply(OPERATORS[self._take().text], value, self._factor())
        return value

    def _factor(self) -> int:
        # Every recursion of the grammar passes through here.
        if self._depth > MAX_DEPTH:
            raise self._error(self._next, f"the formula is nested more than {MAX_DEPTH} deep.")
        self._depth += 1
        if self._next.text in _PREFIXES:
            prefix = _PREFIXES[self._take().text]
            value = self._factor()
            if prefix is not None:
                value = self._program.apply(prefix, value)
        else:
            value = self._atom()
            if self._next.kind == "superscript":
                value = self._program.apply(OPERATORS["^"], value, self._number(self._take()))
            elif self._next.text == "^":
                value = self._program.apply(OPERATORS[self._take().text], value, self._factor())
        self._depth -= 1
        return value

    def _atom(self) -> int:
        token = self._take()
        if token.kind == "number":
            return self._number(token)
        if token.text in CONSTANTS:
            return self._program.constant(CONSTANTS[token.text])
        if token.text in FUNCTIONS:
            return self._call(token)
        if token.kind == "name":
            return self._variable(token)
        if token.text == "(":
            value = self._sum()
            self._close(token, ")")
            return value
        if token.text == "|":
            value = self._sum()
            self._close(token, "|")
            return self._program.apply(FUNCTIONS["abs"], value)
        raise self._error(token, _messages.unexpected(self._text, token, "a number, a name or '('"))

    def _number(self, token: Token) -> int:
        value = float(token.text)
        if math.isinf(value):
            raise self._error(token, "this number is too large for a float (about 1.8e308).")
        return self._program.constant(value)

    def _call(self, name: Token) -> int:
        function = FUNCTIONS[name.text]
        opening = self._take()
        if opening.text != "(":
            example = f"{name.text}({'x' if function.arity == 1 else 'x, y'})"
            if opening.text == "^" or opening.kind == "superscript":
                example += "^2"
            raise self._error(opening, f"expected '(' after {name.text}, as in {example}")
        value = self._sum()
        count = 1
        while self._next.text == ",":
            self._take()
            value = self._program.apply(function, value, self._sum())
            count += 1
        self._close(opening, ")")
        if count < function.arity or (count > function.arity and not function.folds):
            wanted = "one argument" if function.arity == 1 else "two arguments"
            or_more = " or more" if function.folds else ""
            raise self._error(name, f"{name.text} takes {wanted}{or_more}, not {count}.")
        return self._program.apply(function, value) if function.arity == 1 else value

    def _variable(self, name: Token) -> int:
        numbered = _NUMBERED.fullmatch(name.text)
        number = int(numbered[1]) if numbered else _LETTERS.get(name.text)
        if number is None:
            raise self._error(
                name, _messages.unknown(self._text, name, self._next, self._dimension)
            )
        first = self._first_variable = self._first_variable or name
        if (first.text in _LETTERS) != (name.text in _LETTERS):
            raise self._error(
                name,
                f"{first.text} and {name.text} mix two ways of naming variables. "
                "Use either x, y, z or x1, x2, x3 throughout.",
            )
        if not 1 <= number <= self._dimension:
            raise self._error(
                name, f"there is no variable {name.text}. {_messages.variables_of(self._dimension)}"
            )
        return number - 1

    def _close(self, opening: Token, closing: str) -> None:
        if self._next.kind == "end":
            raise self._error(opening, f"this {opening.text!r} is never closed.")
        if self._next.text != closing:
            raise self._not_an_operator(f"an operator or {closing!r}")
        self._take()

    def _take(self) -> Token:
        self._last, self._next = self._next, next(self._tokens, self._next)
        return self._last

    def _not_an_operator(self, expected: str) -> InputError:
        token = self._next
        if token.kind in ("number", "name") or token.text in ("(", "|", "√"):
            return self._error(token, _messages.missing_operator(self._text, self._last, token))
        return self._error(token, _messages.unexpected(self._text, token, expected))

    def _error(self, token: Token, message: str) -> InputError:
        return _messages.error_at(self._text, token.start, message)
