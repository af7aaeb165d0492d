"""Complex numbers, as pairs of traced real ones, on the way to a real value."""

import cmath
import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ._elementwise import result_kind
from ._operands import as_array, cast, unrounded
from ._recording import recording
from ._refusal import refuse
from ._values import Complex, Symbolic, TracedArray, is_traced

_DOUBLE = (complex, np.complex128)
_LARGEST_POWER = 100
_POWER_OF_ZERO = (
    "the base of a complex power may be 0 or undefined within the bounds. Give that case its own "
    "value, as in z**w if abs(z) > 0 else 0."
)


def is_complex(value: Any) -> bool:
    """Whether it holds a complex number, or names that type."""
    kind = type(value)
    if kind in (list, tuple):
        return any(map(is_complex, value))
    if kind is np.ndarray:
        return value.dtype.kind == "c" or (value.dtype.kind == "O" and is_complex(value.tolist()))
    return kind in (Complex, *_DOUBLE) or (issubclass(kind, type) and value in _DOUBLE)


def _made(real: Any, imag: Any, size: Any = None, *, kind: type = np.complex128) -> Complex:
    """The parts are Python's floats, whose division raises, if the number is Python's."""
    real, imag = unrounded(real), unrounded(imag)
    size = size if size is not None else abs(real) if _is_zero(imag) else np.hypot(real, imag)
    parts = [real, imag, size]
    if any(isinstance(part, np.ndarray) and part.ndim for part in parts):
        shape = np.broadcast_shapes(*map(np.shape, parts))
        arrays = (np.broadcast_to(as_array(cast(part, np.float64)), shape) for part in parts)
        return Complex([array.copy() for array in arrays], np.complex128)
    numbers = (part[()] if isinstance(part, np.ndarray) else part for part in parts)
    return Complex([cast(part, float if kind is complex else np.float64) for part in numbers], kind)


def _double(kind: type) -> type:
    if kind not in _DOUBLE:
        refuse(f"it computes in {kind.__name__}, which the graph does not model. Use complex128.")
    return kind


def as_complex(value: Any) -> Complex:
    if type(value) is Complex:
        return value
    if type(value) in (list, tuple) or (type(value) is np.ndarray and value.dtype.kind == "O"):
        items = [as_complex(item).parts for item in value]
        return _made(*(as_array([parts[at] for parts in items]) for at in range(3)))
    if not is_complex(value):
        return _made(cast(value, np.float64), 0.0)
    _double(np.result_type(value).type)
    return _made(value.real, value.imag)


def _kind(value: Any) -> type:
    kind: type = value.kind if isinstance(value, Symbolic) else type(value)
    return kind


def _is_zero(part: Any) -> bool:
    return not is_traced(part) and not np.any(part)


def _times(a: Any, b: Any) -> Any:
    """A part that is always 0 adds nothing. Keeping `0 * v` would only make the graph larger."""
    if _is_zero(a) or _is_zero(b):
        return np.zeros(np.broadcast_shapes(np.shape(a), np.shape(b)))[()]
    return a * b


def _product(a: Complex, b: Complex, times: Any = _times) -> tuple[Any, Any]:
    (p, q, _), (r, s, _) = a.parts, b.parts
    return times(p, r) - times(q, s), times(p, s) + times(q, r)


def _multiply(a: Complex, b: Complex) -> tuple[Any, ...]:
    # The size of a product is enclosed far better from those of its factors than from its parts.
    return *_product(a, b), a.parts[2] * b.parts[2]


def _conjugate(z: Complex) -> tuple[Any, ...]:
    return z.parts[0], -z.parts[1], z.parts[2]


def _divide(a: Complex, b: Complex) -> tuple[Any, ...]:
    real, imag, size = b.parts
    if _is_zero(imag):
        return a.parts[0] / real, a.parts[1] / real, a.parts[2] / size
    top = _product(a, Complex(list(_conjugate(b)), b.kind))
    return top[0] / size**2, top[1] / size**2, a.parts[2] / size


def _polar(size: Any, angle: Any) -> tuple[Any, ...]:
    return size * np.cos(angle), size * np.sin(angle), abs(size)


def _angle(z: Complex) -> Any:
    return np.arctan2(z.parts[1], z.parts[0])


def _power(z: Complex, exponent: Any) -> tuple[Any, ...]:
    if is_traced(exponent) or is_complex(exponent):
        for term in as_array(_log(z)[0]).terms.flat:
            recording().require(recording().node(term), _POWER_OF_ZERO)
        return _exp(_made(*_log(z)) * exponent)
    if np.ndim(exponent) or exponent % 1 or not 0 < abs(exponent) <= _LARGEST_POWER:
        return _polar(z.parts[2] ** exponent, _angle(z) * exponent)
    result: Any = z
    for bit in f"{abs(int(exponent)):b}"[1:]:
        result = result * result * z if bit == "1" else result * result
    return tuple((result if exponent > 0 else 1 / result).parts)


def _exp(z: Complex) -> tuple[Any, ...]:
    return _polar(np.exp(z.parts[0]), z.parts[1])


def _log(z: Complex) -> tuple[Any, ...]:
    return np.log(z.parts[2]), _angle(z)


def _sqrt(z: Complex) -> tuple[Any, ...]:
    return _polar(np.sqrt(z.parts[2]), _angle(z) / 2)


def _cosh(z: Complex) -> tuple[Any, ...]:
    real, imag, _ = z.parts
    return np.cosh(real) * np.cos(imag), np.sinh(real) * np.sin(imag)


def _sinh(z: Complex) -> tuple[Any, ...]:
    real, imag, _ = z.parts
    return np.sinh(real) * np.cos(imag), np.cosh(real) * np.sin(imag)


_BY_NAME: dict[str, Callable[..., Any]] = {
    "exp": _exp,
    "log": _log,
    "sqrt": _sqrt,
    "cosh": _cosh,
    "sinh": _sinh,
    "tanh": lambda z: _divide(_made(*_sinh(z)), _made(*_cosh(z))),
    "cos": lambda z: _cosh(z * 1j),
    "sin": lambda z: _multiply(_made(*_sinh(z * 1j)), as_complex(-1j)),
    "tan": lambda z: (np.sin(z) / np.cos(z)).parts,
}
#: Each takes complex numbers, and gives the parts of one.
_ELEMENTWISE: dict[tuple[Any, ...], Callable[..., Any]] = {
    (operator.add, np.add): lambda a, b: map(operator.add, a.parts[:2], b.parts),
    (operator.sub, np.subtract): lambda a, b: map(operator.sub, a.parts[:2], b.parts),
    (operator.mul, np.multiply): _multiply,
    (operator.truediv, np.divide): _divide,
    (operator.neg, np.negative): lambda z: (-z.parts[0], -z.parts[1], z.parts[2]),
    (operator.pos, np.positive): lambda z: z.parts,
    (np.conjugate,): _conjugate,
    (np.square,): lambda z: _multiply(z, z),
    (cmath.rect,): lambda size, angle: _polar(size.parts[0], angle.parts[0]),
    **{(getattr(np, name), getattr(cmath, name)): rule for name, rule in _BY_NAME.items()},
}
_RULES = {function: rule for functions, rule in _ELEMENTWISE.items() for function in functions}
_CANNOT_FAIL = {operator.add, operator.sub, operator.mul, operator.neg, operator.pos}


def _elementwise(function: Any, *values: Any) -> Complex:
    is_array = any(isinstance(value, np.ndarray | list | tuple) for value in values)
    kind: type = np.complex128
    if not is_array:
        kind = _double(result_kind(function, tuple((_kind(value), False) for value in values)))
    numbers = [_made(*as_complex(value).parts, kind=kind) for value in values]
    is_power = function in (operator.pow, np.power)
    parts = _power(numbers[0], values[1]) if is_power else _RULES[function](*numbers)
    result = _made(*parts, kind=kind)
    if not is_array and function not in _CANNOT_FAIL:
        recording().may_raise(as_array(result.parts).terms, in_python=True)
    return result


def _own(part: Any) -> Any:
    return part.copy() if type(part) is TracedArray else part


def _part(at: int) -> Callable[[Any], Any]:
    def view(value: Any) -> Any:
        part = as_complex(value).parts[at]
        if type(part) is TracedArray:  # Writing to it would leave the size out of date.
            part = part[...]
            part.terms.flags.writeable = False
        return part

    return view


def _linear(function: Any) -> Callable[..., Any]:
    return lambda a, axis=None: _made(*(function(part, axis) for part in as_complex(a).parts[:2]))


def _bilinear(function: Any) -> Callable[..., Any]:
    return lambda a, b: _made(
        *_product(as_complex(a), as_complex(b), functools.partial(recording().call, function))
    )


def _array(value: Any, dtype: Any = complex) -> Complex:
    if dtype not in _DOUBLE or not np.ndim(as_complex(value).parts[0]):
        raise TypeError("only an array of complex128 can be made of complex numbers")
    return _made(*as_complex(value).parts)


def _asarray(value: Any, dtype: Any = complex) -> Complex:
    result = _array(value, dtype)
    return value if type(value) is Complex else result


def _where(condition: Any, a: Any, b: Any) -> Complex:
    pairs = zip(as_complex(a).parts, as_complex(b).parts, strict=True)
    return Complex([as_array(np.where(condition, *pair)) for pair in pairs], np.complex128)


def _from_parts(real: Any, imag: Any = 0.0) -> Complex:
    return _made(
        *_elementwise(np.add, real, _elementwise(np.multiply, imag, 1j)).parts, kind=complex
    )


def _polyval(p: Any, x: Any) -> Any:
    return functools.reduce(lambda total, c: np.add(total * x, c), p, 0.0)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{function: functools.partial(_elementwise, function) for function in _RULES},
    **{power: functools.partial(_elementwise, power) for power in (operator.pow, np.power)},
    operator.abs: lambda z: +as_complex(z).parts[2],
    np.absolute: lambda z: cast(as_complex(z).parts[2], np.float64),
    np.real: _part(0),
    np.imag: _part(1),
    np.angle: lambda z, deg=False: _angle(as_complex(z)) * (180 / math.pi if deg else 1),
    cmath.phase: lambda z: cast(_angle(as_complex(z)), float),
    cmath.polar: lambda z: (
        cast(as_complex(z).parts[2], float),
        cast(_angle(as_complex(z)), float),
    ),
    complex: _from_parts,
    np.array: _array,
    np.asarray: _asarray,
    np.polyval: _polyval,
    np.prod: lambda a: functools.reduce(operator.mul, _array(a).reshape(-1)),
    np.linalg.norm: lambda x: np.linalg.norm(as_complex(x).parts[2]),
    np.where: _where,
    np.iscomplexobj: lambda _: True,
    **{function: _linear(function) for function in (np.sum, np.mean, np.cumsum)},
    **{
        function: _bilinear(function) for function in (operator.matmul, np.matmul, np.dot, np.outer)
    },
    **{f: lambda a, f=f: f(as_complex(a).parts[0]) for f in (np.shape, np.ndim, np.size)},
}


def _set_item(array: Complex, index: Any, value: Any) -> None:
    for part, given in zip(array.parts, map(_own, as_complex(value).parts), strict=True):
        part[index] = given


_FUNCTIONS[operator.setitem] = _set_item


def on_complex(function: Any, *args: Any, **options: Any) -> Any:
    if function not in _FUNCTIONS or (
        function is operator.setitem and type(args[0]) is not Complex
    ):
        refuse(
            f"{function.__name__} is not followed on complex numbers. Take abs(z), z.real or "
            "z.imag first, and make an array of them in one go, as in np.array([z, w])."
        )
    return _FUNCTIONS[function](*args, **options)
