"""The numpy functions that compute on whole arrays: sums, products, norms and choices."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _elementary
from ._elementary import Rule
from ._operands import array_kind, as_array, cast, each, followed, kinds_of, read, within_range
from ._recording import Term, recording
from ._sharing import lend, note_layout
from ._values import Symbolic, TracedArray, boxed, is_traced, wrap


def _fold(rule: Rule, terms: list[Term]) -> Term:
    """Combine in pairs, which keeps the graph shallow."""
    r = recording()
    while len(terms) > 1:
        odd = terms[-1:] if len(terms) % 2 else []
        terms = [rule(r, a, b) for a, b in zip(terms[::2], terms[1::2], strict=False)] + odd
    return terms[0]


def _reduce(
    rule: Rule, identity: float | None, a: Any, axis: Any, keepdims: bool, initial: Any, where: Any
) -> Any:
    array = as_array(a)
    terms, kind = array.terms, array.kind
    start = [] if initial is None else [boxed(read(cast(initial, kind)).terms).item()]
    if where is not True:
        (neutral,) = start if identity is None else [identity]
        terms = boxed(read(each(_elementary.where, kind, read(where).terms, terms, neutral)).terms)
    axes = tuple(range(terms.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    moved = np.moveaxis(terms, axes, range(-len(axes), 0))
    shape = moved.shape[: terms.ndim - len(axes)]
    rows = moved.reshape(math.prod(shape), math.prod(moved.shape[len(shape) :])).tolist()
    empty = [] if identity is None else [identity]
    result = boxed([_fold(rule, start + row or empty) for row in rows]).reshape(shape)
    within_range(result, kind)
    return wrap(np.expand_dims(result, axes) if keepdims else result[()], followed(kind))


def _counted(a: Any, dtype: Any = None) -> Any:
    """Sums and products count booleans as whole numbers."""
    array = as_array(a)
    if dtype is None and array.kind is not np.bool_:
        return array
    if dtype is not None and np.dtype(dtype).kind == "b":
        raise TypeError("a sum of type bool is not followed")
    return as_array(cast(array, np.dtype(dtype or np.int64).type))


def _total(rule: Rule, identity: float) -> Callable[..., Any]:
    return lambda a, axis=None, dtype=None, *, keepdims=False, initial=None, where=True: _reduce(
        rule, identity, _counted(a, dtype), axis, keepdims, initial, where
    )


def _extreme(rule: Rule) -> Callable[..., Any]:
    return lambda a, axis=None, *, keepdims=False, initial=None, where=True: _reduce(
        rule, None, a, axis, keepdims, initial, where
    )


def _logical(rule: Rule, identity: float) -> Callable[..., Any]:
    return lambda a, axis=None, *, keepdims=False, where=True: _reduce(
        rule, identity, cast(as_array(a), np.bool_), axis, keepdims, None, where
    )


_sum, _prod = _total(_elementary.add, 0.0), _total(_elementary.multiply, 1.0)
_min, _max = _extreme(_elementary.minimum), _extreme(_elementary.maximum)


def _mean(
    a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False, where: Any = True
) -> Any:
    ones = np.ones(as_array(a).terms.shape)
    count = (np.sum if where is True else _sum)(ones, axis, keepdims=keepdims, where=where)
    return _sum(a, axis, dtype, keepdims=keepdims, where=where) / count


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a, axis)
    if as_array(weights).terms.shape != as_array(a).terms.shape:
        raise TypeError("the weights must have the shape of the values")
    return _sum(np.multiply(_counted(a), as_array(weights)), axis) / _sum(weights, axis)


def _var(a: Any, axis: Any = None, *, ddof: float = 0, keepdims: bool = False) -> Any:
    squares = np.square(as_array(a) - _mean(a, axis, keepdims=True))
    count = _sum(np.ones(np.shape(squares)), axis, keepdims=keepdims)
    return _sum(squares, axis, keepdims=keepdims) / np.maximum(count - ddof, 0)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    array = _counted(x, float)
    if ord not in (None, "fro") and (array.terms.ndim if axis is None else np.size(axis)) != 1:
        raise TypeError("of the matrix norms, only Frobenius's is followed")
    if ord in (None, "fro", 2):
        return np.sqrt(_sum(np.square(array), axis, keepdims=keepdims))
    if abs(ord) == math.inf:
        return (_max if ord > 0 else _min)(np.abs(array), axis, keepdims=keepdims)
    if ord <= 0:
        raise TypeError("the order must be positive")
    return _sum(np.abs(array) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def _where(condition: Any, x: Any, y: Any) -> Any:
    (a, a_kind), (b, b_kind) = read(x), read(y)
    kinds = itertools.product(kinds_of(x, a_kind), kinds_of(y, b_kind))
    kind = array_kind(tuple(np.result_type(one(1), other(1)).type for one, other in kinds))
    return each(_elementary.where, followed(kind), boxed(read(condition).terms), a, b)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    a = as_array(a).copy()
    for function, limit in zip((np.maximum, np.minimum) * 2, (a_min, a_max, min, max), strict=True):
        a = a if limit is None else recording().call(function, a, limit)
    return a


def rounded(a: Any, decimals: int = 0) -> Any:
    a = as_array(a)
    if np.dtype(a.kind).kind == "i":
        # Numpy's versions differ on whether this is the array itself.
        result = as_array(cast(rounded(a * 1.0, decimals), a.kind) if decimals < 0 else a.copy())
        lend(a.terms, result.terms)
        lend(result.terms, a.terms)
        return result[()]
    if decimals < 0:
        return np.rint(a / 10.0**-decimals) * 10.0**-decimals
    return np.rint(a * 10.0**decimals) / 10.0**decimals if decimals else np.rint(a * 1.0)


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    step = (as_array(stop) - start) / max(num - 1 if endpoint else num, 1)
    points = as_array(np.multiply.outer(np.arange(num), step) + start)
    if endpoint and num > 1:
        points[-1] = stop
    return points


def _sinc(x: Any) -> Any:
    angle = as_array(x) * math.pi
    return _where(angle == 0, 1.0, np.sin(angle) / angle)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    knots, values = np.asarray(xp, dtype=float), _counted(fp, float)
    if not (np.diff(knots) > 0).all():
        raise TypeError("xp must increase")
    # Numpy reads only the two nearest values, but the sum below has them all.
    values = each(_elementary.hiding_nan(lambda r, a: a, "np.interp"), np.float64, values.terms)
    ramps = _clip(as_array(x)[..., None], knots[:-1], knots[1:]) - knots[:-1]
    return values[0] + _sum(ramps * ((values[1:] - values[:-1]) / np.diff(knots)), -1)


def _nan_to_num(x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    def on_constant(value: float) -> Any:
        return np.nan_to_num(value, nan=nan, posinf=posinf, neginf=neginf)

    array = as_array(x)
    rule = _elementary.if_finite("np.nan_to_num", lambda r, a: a, on_constant)
    return each(rule, array.kind, array.terms)


def _by_arithmetic(function: Any, most_arguments: float) -> Callable[..., Any]:
    """For a function that only adds and multiplies: numpy's own runs on arrays of objects."""

    def objects(value: Any) -> Any:
        if not isinstance(value, Symbolic | np.ndarray | list) and not is_traced(value):
            return value
        array = as_array(value)
        if array.kind is np.bool_ and function not in (np.cumsum, np.cumprod):
            raise TypeError("booleans are not followed here; multiply them by 1.0")
        return np.asarray(_counted(array)).astype(object)

    def compute(*args: Any, **options: Any) -> Any:
        if len(args) > most_arguments or options.keys() & {"out", "dtype"}:
            raise TypeError("out and dtype are not followed")

        def on(operands: list[Any]) -> Any:
            named = zip(options, operands[len(args) :], strict=True)
            return function(*operands[: len(args)], **dict(named))

        values = [*args, *options.values()]
        operands = list(map(objects, values))
        result = on(operands)
        if type(result) is np.ndarray:
            note_layout(result)
            for at, given in enumerate(values):
                if type(given) is TracedArray and np.may_share_memory(result, operands[at]):
                    # It computed nothing and gave a view, as np.einsum("ii->i", a) does.
                    operands[at] = given.terms
                    return wrap(on(operands), given.kind)
        return as_array(result) if function is np.tensordot else as_array(result)[()]

    return compute


_MOST_ARGUMENTS = {
    **dict.fromkeys(("dot", "vdot", "inner", "outer", "matmul", "kron", "polyval"), 2),
    **dict.fromkeys(("cumsum", "cumprod", "cross"), 2),
    **dict.fromkeys(("tensordot", "convolve", "vander"), 3),
    **dict.fromkeys(("trace", "trapezoid", "trapz"), 4),
    **dict.fromkeys(("einsum", "diff", "ediff1d"), math.inf),
}

FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sum: _sum,
    np.prod: _prod,
    **dict.fromkeys((np.min, np.amin), _min),
    **dict.fromkeys((np.max, np.amax), _max),
    np.any: _logical(_elementary.RULES[np.logical_or], 0.0),
    np.all: _logical(_elementary.RULES[np.logical_and], 1.0),
    np.count_nonzero: lambda a, axis=None: _sum(as_array(a) != 0, axis),
    np.ptp: lambda a, axis=None: _max(a, axis) - _min(a, axis),
    np.mean: _mean,
    np.average: _average,
    np.var: _var,
    np.std: lambda *args, **options: np.sqrt(_var(*args, **options)),
    np.linalg.norm: _norm,
    # These give an array even of single numbers, and `+=` then changes it in place.
    np.where: lambda *args: as_array(_where(*args)),
    np.select: lambda *args, **options: as_array(_select(*args, **options)),
    np.clip: _clip,
    **dict.fromkeys((np.round, np.around), rounded),
    np.modf: lambda x: (as_array(x) - np.trunc(x), np.trunc(x) * 1.0),
    np.linspace: _linspace,
    np.sinc: _sinc,
    np.interp: _interp,
    np.nan_to_num: _nan_to_num,
    np.imag: lambda val: np.zeros(as_array(val).terms.shape, as_array(val).kind)[()],
    np.isclose: lambda a, b, rtol=1e-5, atol=1e-8: (
        abs(as_array(a) - b) <= atol + rtol * abs(as_array(b))
    ),
    np.linalg.matrix_power: _by_arithmetic(np.linalg.matrix_power, 2),
    np.polynomial.polynomial.polyval: _by_arithmetic(np.polynomial.polynomial.polyval, 2),
    **{
        vars(np)[name]: _by_arithmetic(vars(np)[name], most)
        for name, most in _MOST_ARGUMENTS.items()
        if name in vars(np)
    },
}
