"""Formulas that the grammar reads, but perhaps not as they were meant.

The entry points ask about these, and `parse_formula` does not: some ambiguities show only in a
whole problem, and a pickled formula must open as it was read.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from ..._errors import warn
from ...expressions._graph import Graph
from ._formula import Formula, variable_names
from ._messages import error_at, listed
from ._parser import Parser
from ._tokens import (
    Token,
    ends_operand,
    gap,
    has_line_break,
    space_in_product,
    starts_operand,
    tokenize,
)
from ._variables import Variables, split_header, style_of
from ._vocabulary import CONSTANTS, FUNCTIONS, JOINERS, USUAL_NAMES

#: Such as (4) and (2.1). After a wide space, also (4a) and (2-1).
_LABEL = re.compile(r"\( ?[1-9][0-9]*(\.[0-9]+)?( ?\)|(?P<rare>(-[0-9]+|[a-z])\)))")
#: Nobody writes 1e for the variable e, or - 03 for - 3.
_SCIENTIFIC = re.compile(r"(?!1[eE])([0-9.]+)([eE])([+-]?)([1-9][0-9]*)")
#: What copying from a page, or another country's numbers, may have turned into something else.
_DOUBTS = {
    re.compile(r"[×·⋅] ?10[-−–][0-9]+"): "a subtraction. For a power of ten, write 10^-3",
    re.compile(r"(?<![\w.])[0-9]+,0[0-9]+"): "two arguments. Write numbers without commas",
    re.compile(r"(?<=, )[0-9]+,[0-9]+|(?<=\()[0-9]+,[0-9]+(?=, )"): (
        "two arguments. Write numbers without commas, or put a space after the comma"
    ),
}


def refuse_ambiguities(functions: Sequence[object]) -> None:
    """Raise or warn if a formula may be misread. `functions` are all those of one problem."""
    formulas = [function for function in functions if isinstance(function, Formula)]
    used = {index for f in formulas for index in f.graph.variables_of(f.output)}
    names = variable_names(formulas, formulas[0].dimension) if formulas else ()
    unused = [name for index, name in enumerate(names) if index not in used]
    for formula in formulas:
        tokens = list(tokenize(formula.text))
        header, body = split_header(formula.text, tokens)
        if header:
            _check_header(formula.text, tokens[0])
        refuse_equation_numbers(formula.text, body[:-1])
        _check_numbers(formula, body, bool(used))
        _warn_of_doubts(formula, body, bool(unused))
        if unused:
            _check_constants(formula, body, unused, len(formulas) < len(functions))


def refuse_equation_numbers(text: str, tokens: list[Token]) -> None:
    """A number in brackets, set apart at either end of a line, would be read as a factor."""
    spaces = ["\n", *(gap(text, *pair) for pair in pairwise(tokens)), "\n"]
    for at, token in enumerate(tokens):
        if token.text != "(" or not (label := _LABEL.match(text, token.start)):
            continue
        after = next(i for i in range(at, len(tokens)) if tokens[i].end >= label.end()) + 1
        ends_line = after == len(tokens) or has_line_break(spaces[after])
        if at and ends_operand(tokens[at - 1]) and (ends_line or tokens[after].text in JOINERS):
            space = spaces[at]
        elif has_line_break(spaces[at]) and after < len(tokens) and starts_operand(tokens[after]):
            is_argument = at and not ends_operand(tokens[at - 1])
            space = "" if is_argument else spaces[after]
        else:
            continue
        if space not in (("", " ") if label["rare"] else ("",)):
            raise error_at(
                text,
                token.start,
                f"this is ambiguous: {label[0][:80]} can be the number of an equation, or a "
                "factor. Leave it out, or write the *.",
            )


def _check_header(text: str, name: Token) -> None:
    ambiguity = (
        f"{name.spelling} is the name of a function, so this can be an equation or a header."
    )
    if name.text in FUNCTIONS:
        advice = "Give one expression here, and a header another name, such as f."
        raise error_at(text, name.start, f"this is ambiguous: {ambiguity} {advice}")
    if USUAL_NAMES.fullmatch(name.text):
        warn(f"{ambiguity} It is read as a header; call it f to say so")


def _warn_of_doubts(formula: Formula, tokens: list[Token], has_unused: bool) -> None:
    for pattern, reading in _DOUBTS.items():
        if found := pattern.search(formula.text):
            warn(f"{found[0][:80]} is read as {reading}")
            break
    for last, token in pairwise(tokens):
        if formula.dimension > 1 and has_line_break(space_in_product(formula.text, last, token)):
            warn(
                f"the line that starts with {token.text[:80]} is read as a factor of the one "
                "before. Write the * to say so"
            )
            break
    if has_unused and not formula.names:
        used = {token.spelling for token in tokens if style_of(token)}
        for name in sorted(name for name in used if name != name.lower() and name.lower() in used):
            warn(f"{name} and {name.lower()} are read as one variable. For two, name the bounds")


def _check_numbers(formula: Formula, tokens: list[Token], has_variables: bool) -> None:
    """3E-1 may hold the variable E, and 2E1 the variable E1."""
    names = formula.names or (() if has_variables else ("E",))
    for token in tokens:
        if found := _SCIENTIFIC.fullmatch(token.spelling):
            factor, letter, sign, digits = found.groups()
            if (letter if sign else letter + digits) in names:
                raise error_at(
                    formula.text,
                    token.start,
                    f"this is ambiguous: it can be one number, or hold the variable {letter}. "
                    f"Write {factor}{letter}{sign or '+'}0{digits} for the number, or "
                    f"{factor}*{letter}{sign}{digits}",
                )


def _check_constants(
    formula: Formula, tokens: list[Token], unused: list[str], has_code: bool
) -> None:
    """A variable that nothing uses is the sign that e or pi may be meant for it.

    But an objective may truly ignore a variable, and Python code may use it unseen. So the place
    of the name decides between a refusal, a warning and silence.
    """
    spellings = {t.spelling: t for t in reversed(tokens) if t.text in CONSTANTS}
    for spelling, token in spellings.items():
        value = CONSTANTS[token.text]
        meant = [name for name in unused if CONSTANTS.get(name.lower()) == value]
        if spelling in formula.names or (formula.names and not meant):
            continue
        places = _places_of(spelling, formula, tokens)
        is_likely = "alone" in places or (bool(places) and (spelling == "E" or bool(meant)))
        message = (
            f"{spelling} is read as the constant {value:.5f}, but may be meant as a variable, "
            f"since no formula uses {listed(meant or unused)}. For the variable, write "
            f"{(meant or unused)[0]} in its place, or give the bounds by name with {spelling} "
            f"among them. For the constant, write {'exp(1)' if value == math.e else 'pi()'}."
        )
        if is_likely and not (has_code and formula.graph.variables_of(formula.output)):
            raise error_at(formula.text, token.start, message)
        if is_likely or (places and not has_code):
            warn(message)


def _places_of(spelling: str, formula: Formula, tokens: list[Token]) -> set[str]:
    """Where a constant stands, apart from its usual places, as in e^x and sin(pi*x).

    It is "alone" in a term without variables, such as (e - 1)^2, and otherwise "mixed" with them.
    """
    graph = Graph(formula.dimension)
    variables = Variables(formula.text, formula.dimension, formula.names)
    # A NaN is never folded into another constant, so it marks the places.
    output = Parser(formula.text, tokens, variables, graph, {spelling: math.nan}).parse()
    order, is_e = graph.needed_by([output]), spelling.lower() == "e"
    varying = graph.varying(order)
    #: The nodes that hold the constant, and those among them that are mere multiples of it.
    holders, multiples = {graph.constant(math.nan)}, {graph.constant(math.nan)}
    places = set()
    for node in order:
        operation, arguments, _ = graph.nodes[node]
        held = holders.intersection(arguments)
        if operation is None or not held:
            continue
        if is_e:
            is_usual = operation.name == "power" and held == {arguments[0]} & multiples
        else:
            is_usual = operation.name in ("sin", "cos", "tan")
        if is_usual and node in varying:
            continue
        holders.add(node)
        if operation.name in ("add", "subtract"):
            if node not in varying or held - varying - multiples:
                places.add("alone")
        elif operation.name in ("multiply", "divide", "negative") and node not in varying:
            factors = [argument for argument in arguments if argument in held]
            if len(factors) == 1 and held <= multiples:
                multiples.add(node)
    if output in holders:
        places.add("mixed" if output in varying else "alone")
    return places
