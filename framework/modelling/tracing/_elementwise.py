"""Applying a rule to each element, with the types and the failures of the real function."""

import functools
import itertools
import operator
from typing import Any

import numpy as np

from ._elementary import RESULT_MUST_BE, SAFE, WHOLE_RULES, Rule
from ._operands import (
    INTEGER_LIMITS,
    LARGEST_EXACT,
    PYTHON_KINDS,
    Operand,
    array_kind,
    each,
    followed,
    kinds_of,
    read,
    within_range,
)
from ._recording import LIBRARY_HIDES_NAN, Term, recording
from ._refusal import refuse
from ._values import MIXED_TYPES, Traced, boxed, wrap

_FLOATS = (float, np.float64)
#: On Python's numbers, these go on with the complex number that a fractional power may give.
_COMPLEX_TOO = frozenset(
    getattr(operator, n) for n in ("add", "sub", "mul", "truediv", "pow", "neg")
)
_ADDS_BY_OR = (
    "numpy adds booleans by `or`, so that True + True is True. Write a | b for that, or "
    "1.0 * a + b to count."
)
_NEGATIVE_POWER = (
    "numpy's integers have no negative powers, and the exponent may be negative within the "
    "bounds. Make the base a float, as in 2.0 ** k."
)


def on_floats(function: Any, rule: Rule, values: tuple[Any, ...]) -> Any:
    """A short cut to `elementwise` for the commonest case: single numbers that give a float.

    It returns None for any other case.
    """
    terms: list[Term] = []
    kinds: list[tuple[type, bool]] = []
    for value in values:
        kind = type(value)
        if kind is Traced and len(value.kinds) == 1 and not value.may_be_complex:
            terms.append(value.node)
            kind = value.kind
        elif kind in _FLOATS or (kind is int and abs(value) <= LARGEST_EXACT):
            terms.append(float(value))
        else:
            return None
        kinds.append((kind, False))
    r = recording()
    if r.library or int not in map(type, terms):
        return None
    try:
        kind = result_kind(function, tuple(kinds))
        may_be_complex = function is operator.pow and kind is float and kinds[1][0] is float
        if kind not in _FLOATS or may_be_complex:
            return None
        term = rule(r, *terms)
    except TypeError:  # The long way says what is wrong with the arguments.
        return None
    if function not in SAFE:
        r.may_raise(term, in_python=kind is float)
    return wrap(term, kind)


def elementwise(function: Any, rule: Rule, *values: Any) -> Any:
    """Do what `function` does, for a result of the type that it would give."""
    stays_python = function in _COMPLEX_TOO and all(map(_is_python_number, values))
    refuses_complex = getattr(function, "__module__", None) == "math"
    operands = [read(value, keep_complex=stays_python or refuses_complex) for value in values]
    terms = [boxed(term).item() if refuses_complex else term for term, _ in operands]
    kind, *others = _result_kinds(function, values, operands)
    if others and np.ndarray in map(type, terms):
        kind, others = array_kind((kind, *others)), []
    if np.bool_ in (kind, *others) and function in (operator.add, np.add):
        refuse(_ADDS_BY_OR)
    divides = function in WHOLE_RULES and not _is_nonzero(terms[1])
    if divides and kind not in INTEGER_LIMITS and INTEGER_LIMITS.keys() & others:
        refuse(MIXED_TYPES)
    must_be = RESULT_MUST_BE.get(function)
    if must_be and any(np.dtype(one).kind != must_be for one in (kind, *others)):
        refuse(
            f"{function.__name__} is not followed on whole numbers. Use floats, or for truth "
            "values np.logical_and, np.logical_or and np.logical_not."
        )
    if divides and kind in INTEGER_LIMITS:
        # Pandas does not give numpy's 0 for a divisor of 0.
        rule = rule if recording().library else WHOLE_RULES[function]
    result = each(rule, followed(kind), *terms)
    _note_failures(function, operands, read(result).terms, {kind, *others})
    if type(result) is Traced:
        result.kinds = kind, *others
        result.may_be_complex = stays_python and (
            (function is operator.pow and _may_be_fractional(terms[0], operands[1]))
            or any(type(value) is Traced and value.may_be_complex for value in values)
        )
    return result


def _result_kinds(function: Any, values: tuple[Any, ...], operands: list[Operand]) -> list[type]:
    """All the types that the result may have. It is recorded as the first."""
    choices = [
        [(other, type(terms) is np.ndarray) for other in (kind, *kinds_of(value, kind))]
        for value, (terms, kind) in zip(values, operands, strict=True)
    ]
    kinds = [result_kind(function, choice) for choice in itertools.product(*map(_once, choices))]
    if function is operator.pow and int in kinds:
        exponent = operands[1].terms
        if isinstance(exponent, int) or exponent < 0:  # Python's 2 ** -1 is a float.
            kinds.insert(0, float)
    return _once(kinds)


def _once(items: list[Any]) -> list[Any]:
    return list(dict.fromkeys(items))


def _is_nonzero(terms: Any) -> bool:
    return all(isinstance(term, float) and term != 0 for term in boxed(terms).flat)


def _note_failures(function: Any, operands: list[Operand], results: Any, kinds: set[type]) -> None:
    """Note how an operation, whose result has one of these kinds, may differ from the graph's."""
    r = recording()
    if r.library:
        # Pandas holds such booleans as numpy's.
        if "add" in r.library and all(operand.kind is bool for operand in operands):
            refuse(_ADDS_BY_OR)
        for term in boxed(results).flat:
            r.require(term, LIBRARY_HIDES_NAN)
        within_range(results, np.int64 if int in kinds else float)
    for kind in kinds & INTEGER_LIMITS.keys():
        within_range(results, kind)
        if function in (operator.pow, np.power):
            for term in boxed(operands[1].terms).flat:
                r.require(r.apply("sqrt", r.apply("add", term, 0.5)), _NEGATIVE_POWER)
    if function not in SAFE:
        for in_python in sorted({kind in PYTHON_KINDS for kind in kinds}):
            r.may_raise(results, in_python=in_python)


def _is_python_number(value: Any) -> bool:
    return (value.kind if isinstance(value, Traced) else type(value)) in PYTHON_KINDS


def _may_be_fractional(base: Any, exponent: Operand) -> bool:
    if isinstance(base, float) and base >= 0:
        return False
    return exponent.kind is float and (isinstance(exponent.terms, int) or exponent.terms % 1 != 0)


@functools.lru_cache(maxsize=4096)
def result_kind(function: Any, kinds: tuple[tuple[type, bool], ...]) -> type:
    """Ask the real function, so that its rules for types need not be repeated here."""
    if getattr(function, "__module__", None) == "math":
        return {"floor": int, "ceil": int, "trunc": int}.get(
            function.__name__, bool if function.__name__.startswith("is") else float
        )
    with np.errstate(all="ignore"):
        result = function(*(np.ones(1, kind) if many else kind(1) for kind, many in kinds))
    return result.dtype.type if isinstance(result, np.ndarray) else type(result)
