"""The grammar of formulas, by recursive descent.

    sum       = product {("+" | "-") product}
    product   = factor {["*" | "/"] factor}
    factor    = ("+" | "-" | "√") factor | atom ["^" factor | superscript]
    atom      = number | constant | variable | function "(" sum {"," sum} ")"
              | "where" "(" condition "," sum "," sum ")" | "(" sum ")" | "|" sum "|"
    condition = chain {("and" | "or") chain}
    chain     = sum comparison sum {comparison sum}

Each rule adds to the graph and returns the node of its value.
"""

import functools
import math
from collections.abc import Mapping

from ..._deadline import check_time
from ..._errors import InputError
from ...expressions._evaluator import Evaluator
from ...expressions._graph import Graph
from ...expressions.operations import OPERATIONS, Operation
from . import _messages, _special
from ._tokens import Token, tokenize
from ._variables import Variables
from ._vocabulary import (
    COMPARISONS,
    CONNECTIVES,
    CONSTANTS,
    FOLDING,
    FUNCTIONS,
    NUMBER_FIRST,
    OPERATORS,
    PREFIXES,
)

MAX_DEPTH = 100
"""The deepest nesting of brackets, signs and powers; well inside Python's recursion limit."""


class Parser:
    """`marked` gives other values to constants, by their spelling."""

    def __init__(
        self,
        text: str,
        tokens: list[Token],
        variables: Variables,
        graph: Graph,
        marked: Mapping[str, float] | None = None,
    ) -> None:
        self._marked = marked or {}
        self._variables_read = 0
        self._text = text
        self._variables = variables
        self._graph = graph
        self._rest = tokens[::-1]
        self._next = self._last = tokens[0]
        self._depth = 0
        self._closing = ""
        # The "^" or "√" of the last factor, which a reader might take to reach further.
        self._reaching = ""

    def parse(self) -> int:
        if self._next.kind == "end":
            raise InputError("the formula is empty.")
        value = self._sum()
        if self._next.text == ")":
            raise self._error(self._next, "this ')' closes nothing.")
        if self._next.kind != "end":
            raise self._not_an_operator("an operator")
        return value

    def _sum(self) -> int:
        value = self._product()
        while self._next.text in ("+", "-"):
            value = self._graph.apply(OPERATORS[self._take().text], value, self._product())
        return value

    def _product(self) -> int:
        value, sign = self._factor(), "*"
        while self._next.text in ("*", "/") or self._starts_a_factor():
            if self._next.text in ("*", "/"):
                sign = self._take().text
            elif ambiguity := _messages.ambiguous_product(
                self._text, "/" if sign == "/" else self._reaching, self._last, self._rest[:-4:-1]
            ):
                raise self._error(self._next, ambiguity)
            value = self._graph.apply(OPERATORS[sign], value, self._factor())
        return value

    def _starts_a_factor(self) -> bool:
        """Whether a product goes on without a sign. A number never does, as in 1 000."""
        if self._next.kind == "name":
            return self._next.text not in CONNECTIVES
        return self._next.text in ("(", "√", "|") and self._next.text != self._closing

    def _factor(self) -> int:
        # Every recursion of the grammar passes through here.
        if self._depth > MAX_DEPTH:
            raise self._error(self._next, f"the formula is nested more than {MAX_DEPTH} deep.")
        check_time()
        self._depth += 1
        if self._next.text in PREFIXES:
            prefix = self._take().text
            value = self._factor()
            if (operation := PREFIXES[prefix]) is not None:
                value = self._graph.apply(operation, value)
            self._reaching = prefix if prefix == "√" else self._reaching
        else:
            value, self._reaching = self._atom(), ""
            if self._next.kind == "superscript":
                value = self._graph.apply("power", value, self._number(self._take()))
            elif self._next.text == "^":
                self._take()
                value, self._reaching = self._graph.apply("power", value, self._factor()), "^"
        self._depth -= 1
        return value

    def _atom(self) -> int:
        token = self._take()
        if token.kind == "number":
            return self._number(token)
        is_named = self._variables.is_named(token)
        if token.text in CONSTANTS and not is_named:
            if [following.text for following in self._rest[-2:]] != [")", "("]:
                return self._graph.constant(self._marked.get(token.spelling, CONSTANTS[token.text]))
            self._take()
            self._take()
            return self._graph.constant(CONSTANTS[token.text])
        is_special = token.text in _special.ARITIES and self._next.text == "("
        if token.kind == "name" and (is_named or not (token.text in FUNCTIONS or is_special)):
            self._variables_read += 1
            return self._graph.variable(self._variables.index(token, self._rest))
        outer, self._closing = self._closing, "|" if token.text == "|" else ")"
        if token.text in FUNCTIONS:
            value = self._call(token)
        elif is_special:
            value = self._special_call(token)
        elif token.text in ("(", "|"):
            value = self._sum()
            self._close(token)
        else:
            expected = "a number, a name or '('"
            raise self._error(token, _messages.unexpected(self._text, token, expected))
        self._closing = outer
        return self._graph.apply("abs", value) if token.text == "|" else value

    def _number(self, token: Token) -> int:
        value = float(token.text)
        if math.isinf(value):
            raise self._error(token, "this number is too large for a float (about 1.8e308).")
        return self._graph.constant(value)

    def _call(self, name: Token) -> int:
        operation, *outer_steps = FUNCTIONS[name.text]
        arity = 1 if operation in NUMBER_FIRST else OPERATIONS[operation].arity
        folds, before = operation in FOLDING, self._variables_read
        opening = self._take()
        if opening.text != "(":
            raise self._error(opening, _messages.not_called(name, arity, opening))
        values = [self._condition() if operation == "where" else self._sum()]
        first_varies = self._variables_read > before
        while self._next.text == ",":
            self._take()
            values.append(self._sum())
            if folds:
                values[-1] = self._graph.apply(operation, *values[-2:])
        self._close(opening)
        if name.text == "log" and len(values) == 2:
            if self._variables_read > before and not first_varies:
                raise self._error(name, _messages.BASE_FIRST)
            return self._logarithm(*values)
        if len(values) < arity or (len(values) > arity and not folds):
            raise self._error(name, _messages.wrong_count(name, arity, folds, len(values)))
        value = values[-1] if folds else self._step(operation, *values)
        for step in outer_steps:
            value = self._step(step, value)
        return value

    def _special_call(self, name: Token) -> int:
        graph, opening, before = self._graph, self._take(), self._variables_read
        values = [self._sum()]
        first_varies = self._variables_read > before
        while self._next.text == ",":
            self._take()
            values.append(self._sum())
        self._close(opening)
        if len(values) != (arity := _special.ARITIES[name.text]):
            raise self._error(name, _messages.wrong_count(name, arity, False, len(values)))
        order = None if first_varies else Evaluator(*graph.extract(values[:1], [])).at([])[0]
        try:
            meaning = _special.meaning(name.text, order)
        except InputError as error:
            raise self._error(name, f"{error}.") from None
        if isinstance(meaning, Operation):
            return graph.apply(meaning, *values[-meaning.arity :])
        source, output = definition(*meaning)
        copies = dict(enumerate([*values, graph.constant(math.inf)]))
        return graph.copy_from(source, [output], copies)[0]

    def _step(self, step: str, *arguments: int) -> int:
        if step not in NUMBER_FIRST:
            return self._graph.apply(step, *arguments)
        operation, number = NUMBER_FIRST[step]
        return self._graph.apply(operation, self._graph.constant(number), *arguments)

    def _logarithm(self, value: int, base: int) -> int:
        if (known := self._graph.constant_value(base)) in (2, 10):
            return self._graph.apply(f"log{known:.0f}", value)
        return self._graph.apply("divide", *(self._graph.apply("log", n) for n in (value, base)))

    def _condition(self) -> int:
        # A loop, since a rule for each connective would deepen the recursion.
        alternatives, tests, left = [], [], self._sum()
        while True:
            if self._next.text not in COMPARISONS:
                raise self._not_an_operator("a comparison such as x < 1")
            while self._next.text in COMPARISONS:
                comparison, right = COMPARISONS[self._take().text], self._sum()
                tests.append(self._graph.apply(comparison, left, right))
                left = right
            if self._next.text != "and":
                alternatives.append(self._joined("and", tests))
                tests = []
            if self._next.text not in CONNECTIVES:
                return self._joined("or", alternatives)
            self._take()
            left = self._sum()

    def _joined(self, operation: str, nodes: list[int]) -> int:
        return functools.reduce(functools.partial(self._graph.apply, operation), nodes)

    def _close(self, opening: Token) -> None:
        if self._next.kind == "end":
            raise self._error(opening, f"this {opening.text!r} is never closed.")
        if self._next.text != self._closing:
            raise self._not_an_operator(f"an operator or {self._closing!r}")
        self._take()

    def _take(self) -> Token:
        self._last = self._rest.pop() if len(self._rest) > 1 else self._next
        self._next = self._rest[-1]
        return self._last

    def _not_an_operator(self, expected: str) -> InputError:
        token = self._next
        if token.kind == "number":
            return self._error(token, _messages.missing_operator(self._text, self._last, token))
        return self._error(token, _messages.unexpected(self._text, token, expected))

    def _error(self, token: Token, message: str) -> InputError:
        return _messages.error_at(self._text, token.start, message)


@functools.lru_cache(maxsize=256)
def definition(names: tuple[str, ...], text: str) -> tuple[Graph, int]:
    """The graph of one of the package's own formulas. Its last variable stands for `inf`."""
    graph, names = Graph(len(names) + 1), (*names, "inf")
    variables = Variables(text, len(names), names)
    return graph, Parser(text, list(tokenize(text)), variables, graph).parse()
