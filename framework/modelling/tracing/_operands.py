"""Reading operands as terms, and applying a rule to each element with numpy's types."""

import functools
import math
import numbers
import operator
from typing import Any, NamedTuple

import numpy as np

from ...expressions._graph import MAX_NODES
from ._elementary import RESULT_MUST_BE, SAFE, Rule, truth
from ._recording import recording
from ._refusal import Unknown, refuse
from ._values import MASK, Selection, Traced, TracedArray, boxed, wrap

_PYTHON_KINDS = (float, int, bool)
_FOLLOWED_KINDS = (*_PYTHON_KINDS, np.float64, np.int64, np.int32, np.bool_)
_COMPLEX = (
    "a Python float to a fractional power is complex where the base is negative, and the base "
    "may be negative within the bounds. Write math.pow(a, b), or abs(a) ** b."
)


class Operand(NamedTuple):
    terms: Any
    """One term, or an array of them."""
    kind: type


def read(value: Any, *, keep_complex: bool = False) -> Operand:
    if isinstance(value, Traced):
        if value.may_be_complex and not keep_complex:
            recording().require(value.node, _COMPLEX)
        return Operand(value.node, value.kind)
    if isinstance(value, TracedArray):
        return Operand(value.terms, value.kind)
    if isinstance(value, Selection):
        refuse(MASK)
    if isinstance(value, Unknown):
        value.refuse_use()
    if type(value) in _PYTHON_KINDS or isinstance(value, np.bool_ | np.integer | np.floating):
        return Operand(float(value), type(value))
    if isinstance(value, numbers.Real):
        return Operand(float(value), float)
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        check_size(value.shape)
        return Operand(value.astype(float).astype(object), value.dtype.type)
    if type(value) is np.ndarray and value.dtype.kind == "O":
        terms, kind = read(value.tolist())
        return Operand(boxed(terms), np.dtype(kind).type)
    if not isinstance(value, list | tuple | range):
        refuse(
            f"a {type(value).__name__} meets a value that depends on x. Only real numbers, lists "
            "and plain numpy arrays are followed."
        )
    check_size((len(value),))
    items = [read(item) for item in value]
    if len({np.shape(item.terms) for item in items}) > 1:
        raise ValueError("the rows of an array have different lengths")
    rows = [boxed(item.terms).tolist() for item in items]
    return Operand(boxed(rows), common_kind(*{item.kind for item in items}))


def as_array(value: Any) -> Any:
    """As a `TracedArray`, whose operators a type checker cannot see."""
    if isinstance(value, TracedArray):
        return value
    terms, kind = read(value)
    return TracedArray(boxed(terms), np.dtype(kind).type)


def common_kind(*kinds: type) -> type:
    kind: type = np.result_type(*kinds).type if kinds else np.float64
    return kind


def followed(kind: type) -> type:
    if kind not in _FOLLOWED_KINDS:
        refuse(f"it computes in {kind.__name__}, which the graph does not model. Use float64.")
    return kind


def check_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_NODES:
        refuse(f"an array of shape {shape} needs more than {MAX_NODES:,} operations.")


def each(rule: Rule, kind: type, *terms: Any) -> Any:
    """Apply a rule to broadcast terms, for a result of the given kind."""
    if np.ndarray not in map(type, terms):
        return wrap(rule(recording(), *terms), kind)
    shape = np.broadcast_shapes(*map(np.shape, terms))
    check_size(shape)
    columns = [np.broadcast_to(boxed(term), shape).ravel().tolist() for term in terms]
    results = boxed(list(map(functools.partial(rule, recording()), *columns)))
    array = TracedArray(results.reshape(shape), np.dtype(kind).type)
    if not shape:
        return array[()]
    # Nothing that depends on x can be written into a mask or an index, so f may have real ones.
    return array.terms.astype(kind) if kind is np.bool_ and array.is_constant() else array


def elementwise(function: Any, rule: Rule, *values: Any) -> Any:
    """Do what `function` does, for a result of the type that it would give."""
    stays_python = function in _COMPLEX_TOO and all(map(_is_python_number, values))
    refuses_complex = getattr(function, "__module__", None) == "math"
    operands = [read(value, keep_complex=stays_python or refuses_complex) for value in values]
    kinds = tuple((kind, type(terms) is np.ndarray) for terms, kind in operands)
    kind = _result_kind(function, kinds)
    if kind is np.bool_ and function in (operator.add, np.add):
        refuse(
            "numpy adds booleans by `or`, so that True + True is True. Write a | b for that, "
            "or 1.0 * a + b to count."
        )
    if function in RESULT_MUST_BE and np.dtype(kind).kind != RESULT_MUST_BE[function]:
        refuse(f"{function.__name__} is not followed on whole numbers. Use floats or comparisons.")
    terms = [operand.terms for operand in operands]
    if refuses_complex:
        terms = [boxed(term).item() for term in terms]
    result = each(rule, followed(kind), *terms)
    if function not in SAFE:
        recording().may_raise(read(result).terms, in_python=kind in _PYTHON_KINDS)
    if stays_python and isinstance(result, Traced):
        is_fractional = function is operator.pow and _may_be_fractional(terms[0], operands[1])
        result.may_be_complex = is_fractional or any(
            isinstance(value, Traced) and value.may_be_complex for value in values
        )
    return result


def cast(value: Any, kind: type) -> Any:
    """Convert as `kind(value)` or `astype(kind)` does."""
    terms, before = read(value, keep_complex=kind in _PYTHON_KINDS)
    change = np.dtype(before).kind + np.dtype(followed(kind)).kind
    if change in ("fi", "fb", "ib"):
        return each(_truncate if change == "fi" else truth, kind, terms)
    if kind in _PYTHON_KINDS and isinstance(value, Traced) and value.may_be_complex:
        recording().may_raise(value.node, in_python=True)
    return wrap(terms.copy() if isinstance(terms, np.ndarray) else terms, kind)


def _truncate(r: Any, term: Any) -> Any:
    r.require(
        term, "a cast to whole numbers may meet NaN or infinity. Write np.trunc.", finite=True
    )
    return r.apply("trunc", term)


_COMPLEX_TOO = frozenset(
    getattr(operator, n) for n in ("add", "sub", "mul", "truediv", "pow", "neg")
)


def _is_python_number(value: Any) -> bool:
    return (value.kind if isinstance(value, Traced) else type(value)) in _PYTHON_KINDS


def _may_be_fractional(base: Any, exponent: Operand) -> bool:
    if isinstance(base, float) and base >= 0:
        return False
    return exponent.kind is float and (isinstance(exponent.terms, int) or exponent.terms % 1 != 0)


@functools.lru_cache(maxsize=4096)
def _result_kind(function: Any, kinds: tuple[tuple[type, bool], ...]) -> type:
    """Ask the real function, so that its rules for types need not be repeated here."""
    if getattr(function, "__module__", None) == "math":
        return {"floor": int, "ceil": int, "trunc": int}.get(
            function.__name__, bool if function.__name__.startswith("is") else float
        )
    with np.errstate(all="ignore"):
        result = function(*(np.ones(1, kind) if many else kind(1) for kind, many in kinds))
    return result.dtype.type if isinstance(result, np.ndarray) else type(result)
