"""Reading the values of f as terms, and keeping track of the types that numpy gives them."""

import functools
import math
import numbers
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from ...expressions._graph import MAX_NODES
from ._elementary import Rule, truth
from ._recording import Term, recording
from ._refusal import refuse
from ._unknown import Unknown
from ._values import COMPLEX, MASK, MIXED_TYPES, Selection, Traced, TracedArray, boxed, wrap

PYTHON_KINDS = (float, int, bool)
FOLLOWED_KINDS = (*PYTHON_KINDS, np.float64, np.int64, np.int32, np.bool_)
_WRAPS = (
    "numpy's integers wrap round beyond their range, and this one may get there or be undefined "
    "within the bounds. Compute with floats, as in np.trunc(v) for v.astype(int)."
)
_NOT_ARITHMETIC = {"__new__", "__repr__", "__format__", "__hash__"}
#: Beyond this, not every whole number is a float.
LARGEST_EXACT = 2.0**53
INTEGER_LIMITS: dict[type, float] = {np.int64: 2.0**63, np.int32: 2.0**31}


class Operand(NamedTuple):
    terms: Any
    """One term, or an array of them."""
    kind: type


def read(value: Any, *, keep_complex: bool = False) -> Operand:
    if type(value) is float:
        return Operand(value, float)
    if isinstance(value, Traced):
        if value.may_be_complex and not keep_complex:
            recording().require(value.node, COMPLEX)
        return Operand(value.node, value.kind)
    if isinstance(value, TracedArray):
        return Operand(value.terms, value.kind)
    if isinstance(value, Selection):
        refuse(MASK)
    if isinstance(value, Unknown):
        value.refuse_use()
    if type(value) is int or isinstance(value, np.integer):
        return Operand(
            float(value) if abs(int(value)) <= LARGEST_EXACT else _exactly(value), type(value)
        )
    if type(value) in PYTHON_KINDS or isinstance(value, np.bool_ | np.floating):
        return Operand(float(value), type(value))
    if isinstance(value, numbers.Real) and not _has_own_arithmetic(type(value)):
        return Operand(float(value), float)
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        check_size(value.shape)
        if value.dtype.kind in "iu" and (np.abs(value.astype(float)) >= LARGEST_EXACT).any():
            return Operand(boxed(read(value.tolist()).terms), value.dtype.type)
        return Operand(value.astype(float).astype(object), value.dtype.type)
    if type(value) is np.ndarray and value.dtype.kind == "O":
        terms, kind = read(value.tolist())
        return Operand(boxed(terms), np.dtype(kind).type)
    if not isinstance(value, list | tuple | range):
        refuse(
            f"a {value.__class__.__name__} is used where only real numbers, lists and plain numpy "
            "arrays are followed. Of a complex number, take abs(z), z.real or z.imag; of a table, "
            ".to_numpy()."
        )
    check_size((len(value),))
    items = [read(item) for item in value]
    if len({np.shape(item.terms) for item in items}) > 1:
        raise ValueError("the rows of an array have different lengths")
    rows = [boxed(item.terms).tolist() for item in items]
    kinds = [kinds_of(given, item.kind) for given, item in zip(value, items, strict=True)]
    return Operand(boxed(rows), array_kind(*kinds))


def _has_own_arithmetic(kind: type) -> bool:
    """Python asks a subclass of float first, even if it stands on the right of an operator."""
    owns = [vars(base) for base in kind.__mro__ if base not in (float, int, object)]
    return issubclass(kind, float | int) and any(
        type(member) is FunctionType and name in vars(float) and name not in _NOT_ARITHMETIC
        for own in owns
        for name, member in own.items()
    )


def array_kind(*choices: tuple[type, ...]) -> type:
    """The type of an array made from values, each of which has one of some types.

    `np.array([max(0, x)])` holds integers or floats, according to x. Both are traced.
    """
    usual = common_kind(*{kinds[0] for kinds in choices})
    narrowest = common_kind(*{min(kinds, key=_width) for kinds in set(choices)})
    if narrowest is usual:
        return usual
    r = recording()
    if r.as_whole is None:
        r.as_whole = r.either_way(MIXED_TYPES)
    return narrowest if r.as_whole else usual


def _width(kind: type) -> int:
    return "biuf".index(np.dtype(kind).kind)


def widest(*kinds: type) -> tuple[type, ...]:
    """The types that a number may have, with the one that it is recorded as in front."""
    distinct = dict.fromkeys(kinds)
    return tuple(sorted(distinct, key=lambda k: (-_width(k), k in PYTHON_KINDS, k.__name__)))


def _exactly(whole: Any) -> Term:
    """A whole number as a sum of floats, since `%` and `//` depend on its last digit."""
    r, rest = recording(), int(whole) - int(float(whole))
    return r.apply("add", r.node(float(whole)), r.node(_exactly(rest))) if rest else float(whole)


def unrounded(value: Any) -> Any:
    """With nodes for its constants but 0, for arithmetic on them that is not f's own."""
    terms, kind = read(value)
    return each(lambda r, term: r.node(term) if term else term, kind, terms)


def within_range(terms: Any, kind: type) -> None:
    """Numpy's integers are whole numbers only while they do not wrap round."""
    if kind in INTEGER_LIMITS and not (r := recording()).as_whole:
        for term in boxed(terms).flat:
            if isinstance(term, float) and not abs(term) < min(LARGEST_EXACT, INTEGER_LIMITS[kind]):
                refuse(_WRAPS)
            r.require(term, _WRAPS, limit=INTEGER_LIMITS[kind])


def kinds_of(value: Any, kind: type) -> tuple[type, ...]:
    return value.kinds if type(value) is Traced else (kind,)


def as_array(value: Any) -> Any:
    """As a `TracedArray`, whose operators a type checker cannot see."""
    if isinstance(value, TracedArray):
        return value
    terms, kind = read(value)
    return TracedArray(boxed(terms), np.dtype(kind).type)


def new_array(value: Any) -> Any:
    """As `as_array`, for an array that f gets to see."""
    if type(value) is Traced:
        return TracedArray(boxed(read(value).terms), array_kind(value.kinds))
    return as_array(value)


def common_kind(*kinds: type) -> type:
    kind: type = np.result_type(*kinds).type if kinds else np.float64
    return kind


def followed(kind: type) -> type:
    if kind not in FOLLOWED_KINDS:
        refuse(f"it computes in {kind.__name__}, which the graph does not model. Use float64.")
    return kind


def check_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_NODES:
        refuse(f"an array of shape {shape} needs more than {MAX_NODES:,} operations.")


def broadcast(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        refuse(unequal(*shapes))


def unequal(*shapes: tuple[int, ...]) -> str:
    listed = " and ".join(str(shape) for shape in shapes if shape)
    return f"it combines arrays of unequal length, whose shapes are {listed}."


def each(rule: Rule, kind: type, *terms: Any) -> Any:
    """Apply a rule to broadcast terms, for a result of the given kind."""
    if np.ndarray not in map(type, terms):
        return wrap(rule(recording(), *terms), kind)
    shape = broadcast(*map(np.shape, terms))
    check_size(shape)
    columns = [np.broadcast_to(boxed(term), shape).ravel().tolist() for term in terms]
    results = boxed(list(map(functools.partial(rule, recording()), *columns)))
    array = TracedArray(results.reshape(shape), np.dtype(kind).type)
    if not shape:
        return array[()]
    # Nothing that depends on x can be written into a mask or an index, so f may have real ones.
    return array.terms.astype(kind) if kind is np.bool_ and array.is_constant() else array


def cast(value: Any, kind: type) -> Any:
    """Convert as `kind(value)` or `astype(kind)` does."""
    terms, before = read(value, keep_complex=kind in PYTHON_KINDS)
    change = np.dtype(before).kind + np.dtype(followed(kind)).kind
    if change in ("fi", "fb", "ib"):
        result = each(_truncate if change == "fi" else truth, kind, terms)
        within_range(read(result).terms, kind)
        return result
    if change == "ii" and kind is not before:
        within_range(terms, kind)
    if kind in PYTHON_KINDS and isinstance(value, Traced) and value.may_be_complex:
        recording().may_raise(value.node, in_python=True)
    return wrap(terms.copy() if isinstance(terms, np.ndarray) else terms, kind)


def _truncate(r: Any, term: Any) -> Any:
    r.require(
        term, "a cast to whole numbers may meet NaN or infinity. Write np.trunc.", limit=math.inf
    )
    return r.apply("trunc", term)
