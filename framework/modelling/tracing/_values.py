"""What f gets in place of numbers and arrays. Each knows the type that it stands for."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from ._recording import recording
from ._refusal import is_asked_by_tracer, refuse
from ._sharing import by_layout, lent
from ._unknown import BINARY_OPERATORS, placeholder

#: The classes that copied code sees in place of `float` and the like, by the real class.
CASTS: dict[type, type] = {}

#: Methods that are the numpy function of the same name, with the array as its first argument.
_AS_FUNCTIONS = frozenset(
    "all any argmax argmin clip cumprod cumsum diagonal dot max mean min prod ravel "  # noqa: SIM905
    "repeat round squeeze std sum swapaxes take trace var".split()
)
MASK = "a mask depends on x. Write np.where(mask, a, b), on arrays of the full size."
_PLAIN_NUMBER = (
    "a value that depends on x is needed as a plain number, by compiled code or by an array that "
    "was not made in f. Use the functions of numpy and math, and write into np.zeros(n) or "
    "np.array(a, dtype=float), made inside f, of at most 20,000 elements. Take a column "
    "out of pandas with .to_numpy()."
)
MEMORY = "how an array lies in memory is not followed. Leave that out."
MIXED_TYPES = (
    "the type of a value matters, and a branch, min, max or a power has made that depend on x. "
    "Give them values of one type, as in max(0.0, float(v))."
)
COMPLEX = (
    "a Python float to a fractional power is complex where the base is negative, and the base "
    "may be negative within the bounds. Write math.pow(a, b), or abs(a) ** b."
)


class Symbolic:
    """A number or an array whose operations are recorded."""

    __slots__ = ()
    kind: Any

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = ufunc if method == "__call__" else getattr(ufunc, method)
        return recording().call(function, *inputs, **options)

    def __array_function__(self, function: Any, _: Any, args: Any, options: Any) -> Any:
        return recording().call(function, *args, **options)

    def __bool__(self) -> bool:
        return bool(recording().call(operator.truth, self))

    def __round__(self, ndigits: int | None = None) -> Any:
        return recording().call(round, self, ndigits)

    def __divmod__(self: Any, other: Any) -> Any:
        return self // other, self % other

    def __rdivmod__(self: Any, other: Any) -> Any:
        return other // self, other % self

    def __float__(self) -> float:
        refuse(_PLAIN_NUMBER)

    def __int__(self) -> int:
        refuse(_PLAIN_NUMBER)

    def __complex__(self) -> complex:
        refuse(
            "a value that depends on x is needed as a plain complex number. Make an array of "
            "them in one go, as in np.array([z, w]), and use the functions of numpy and cmath."
        )

    def __index__(self) -> int:
        return int(recording().call(operator.index, self))

    @override
    def __hash__(self) -> NoReturn:
        refuse("a value that depends on x is used as a key. Trace the function without its cache.")

    @override
    def __format__(self, _: str) -> str:
        return repr(self)

    @override
    def __repr__(self) -> str:
        return placeholder()

    def _numpy_attribute(self, name: str) -> Any:
        if name in ("real", "imag"):
            return recording().call(getattr(np, name), self)
        if name in ("conj", "conjugate"):
            return lambda: self
        if name in _AS_FUNCTIONS:
            return lambda *args, **options: recording().call(
                getattr(np, name), self, *args, **options
            )
        return refuse(f"`.{name}` is not followed. Write it with arithmetic, np.where or np.sum.")


class Traced(Symbolic):
    """A number. `may_be_complex` marks a fractional power of Python floats.

    `kinds` are all the types that it may have: `max(0, x)` is an int or a float, according to x.
    It is recorded as the first, `kind`.
    """

    __slots__ = ("kind", "kinds", "may_be_complex", "node")

    def __init__(self, node: int, kind: type) -> None:
        self.node, self.kind, self.may_be_complex = node, kind, False
        self.kinds: tuple[type, ...] = (kind,)

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        # `isinstance` asks for this, so f takes the branch that it takes for a real number.
        if (self.may_be_complex or len(self.kinds) > 1) and not is_asked_by_tracer():
            self.require_one_kind()
        return CASTS.get(self.kind, self.kind)

    def require_one_kind(self) -> None:
        if self.may_be_complex:
            recording().require(self.node, COMPLEX)
        if len(self.kinds) > 1 and not recording().library:
            refuse(MIXED_TYPES)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(self.kind, name):
            raise AttributeError(f"{self.kind.__name__!r} object has no attribute {name!r}")
        if name in ("real", "imag") or name in _AS_FUNCTIONS or not hasattr(np.ndarray, name):
            return self._numpy_attribute(name)
        if name == "dtype":
            self.require_one_kind()
        if name == "astype":
            return lambda dtype: TracedArray(boxed(self.node), self.kind).astype(dtype)[()]
        return getattr(TracedArray(boxed(self.node), self.kind), name)

    def __deepcopy__(self, _: Any = None) -> "Traced":
        return self

    __copy__ = __deepcopy__


class TracedArray(Symbolic):
    """An array. `terms` is an array of objects, so that views share it as numpy's do."""

    __slots__ = ("kind", "terms")

    def __init__(self, terms: NDArray[Any], kind: type) -> None:
        self.terms, self.kind = terms, kind

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return np.ndarray

    def is_constant(self) -> bool:
        return int not in map(type, self.terms.flat)

    def constant(self) -> NDArray[Any]:
        return lent(self.terms, self.terms.astype(self.kind))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Numpy's own methods, as in `A.dot(x)`, compute with an array of traced numbers."""
        if self.is_constant():
            is_new = copy or (dtype is not None and np.dtype(dtype) != self.kind)
            return (
                self.terms.astype(self.kind).astype(dtype or self.kind)
                if is_new
                else self.constant()
            )
        if self.kind is np.bool_:
            refuse(MASK)
        if dtype is not None and np.dtype(dtype).kind != "O":
            refuse(_PLAIN_NUMBER)
        numbers: NDArray[Any] = np.empty(self.terms.size, dtype=object)
        for index, term in enumerate(self.terms.flat):
            numbers[index] = wrap(term, self.kind)
        numbers = numbers.reshape(self.terms.shape)
        return numbers if copy else lent(self.terms, numbers)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'numpy.ndarray' object has no attribute {name!r}")
        if name in ("shape", "ndim", "size"):
            return getattr(self.terms, name)
        if name == "dtype":
            return np.dtype(self.kind)
        if name == "T":
            return TracedArray(self.terms.T, self.kind)
        if name in ("copy", "flatten", "reshape", "transpose"):
            method = getattr(np.ndarray, name)
            return lambda *args, **options: TracedArray(
                moved(method, self.terms, *args, **options), self.kind
            )
        if name in ("base", "flags", "strides", "setflags", "resize"):
            refuse(MEMORY)
        if name not in (*_AS_FUNCTIONS, "conj", "conjugate", "real") and self.is_constant():
            return getattr(self.constant(), name)
        return self._numpy_attribute(name)

    def __len__(self) -> int:
        return len(self.terms)

    def __iter__(self) -> Iterator[Any]:
        return (wrap(item, self.kind) for item in self.terms)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Symbolic) and index.kind is np.bool_:
            return Selection(self.copy(), index)
        if type(index) is Traced:
            return recording().call(operator.getitem, self, index)
        return wrap(self.terms[index], self.kind)

    def __setitem__(self, index: Any, value: Any) -> None:
        recording().call(operator.setitem, self, index, value)

    @override
    def __float__(self) -> float:
        return float(self.item())

    @override
    def __int__(self) -> int:
        return int(self.item())

    def __deepcopy__(self, _: Any = None) -> "TracedArray":
        return TracedArray(self.terms.copy("K"), self.kind)

    __copy__ = __deepcopy__

    def view(self, *args: Any, **options: Any) -> Any:
        if not args and not options:
            return self[...]
        return self.__getattr__("view")(*args, **options)

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        return recording().call(np.array if copy else np.asarray, self, dtype)

    def sort(self, *args: Any, **options: Any) -> None:
        self[...] = recording().call(np.sort, self, *args, **options)

    def fill(self, value: Any) -> None:
        self[...] = value

    def item(self, *index: int) -> Any:
        return wrap(self.terms.item(*index), type(self.kind(1).item()))

    def tolist(self) -> Any:
        if self.terms.ndim == 0:
            return self.item()
        return [TracedArray(self.terms[i, ...], self.kind).tolist() for i in range(len(self))]


class Selection(Symbolic):
    """`values[mask]`, whose length depends on x. It is computed at the full size."""

    __slots__ = ("kind", "mask", "values")

    def __init__(self, values: TracedArray, mask: Any) -> None:
        if not isinstance(mask, TracedArray) or mask.terms.shape != values.terms.shape:
            refuse(MASK)
        self.values, self.kind = values, values.kind
        self.mask = TracedArray(mask.terms.copy(), mask.kind)

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return np.ndarray

    def is_by(self, mask: Any) -> bool:
        return isinstance(mask, TracedArray) and np.array_equal(mask.terms, self.mask.terms)

    def __getattr__(self, name: str) -> Any:
        if name == "size":
            return recording().call(np.size, self)
        return self._numpy_attribute(name) if name in _AS_FUNCTIONS else refuse(MASK)

    def __len__(self) -> int:
        return operator.index(self.size)

    def __iter__(self, *_: Any) -> NoReturn:
        refuse(MASK)

    __getitem__ = __iter__

    def __setitem__(self, index: Any, value: Any) -> None:
        if not (index is ... and isinstance(value, Selection) and value.is_by(self.mask)):
            refuse(MASK)
        self.values[...] = value.values


class Complex(Symbolic):
    """A complex number or an array of them. `parts` are its real part, imaginary part and size."""

    __slots__ = ("kind", "parts")

    def __init__(self, parts: list[Any], kind: type) -> None:
        self.parts, self.kind = parts, kind

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        return np.ndarray if self.is_array() else CASTS.get(self.kind, self.kind)

    def is_array(self) -> bool:
        return type(self.parts[0]) is TracedArray

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(self.__class__, name):
            raise AttributeError(f"{self.__class__.__name__!r} object has no attribute {name!r}")
        if name in ("shape", "ndim", "size"):
            return getattr(self.parts[0], name)
        if name == "T":
            return self._moved(operator.attrgetter(name))
        if name in ("copy", "flatten", "ravel", "reshape") and self.is_array():
            return lambda *args: self._moved(operator.methodcaller(name, *args))
        if name in ("conj", "conjugate"):
            return lambda: recording().call(np.conjugate, self)
        return self._numpy_attribute(name)

    def __len__(self) -> int:
        return len(self.parts[0])

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: Any) -> "Complex":
        return self._moved(operator.itemgetter(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        recording().call(operator.setitem, self, index, value)

    def _moved(self, move: Callable[[Any], Any]) -> "Complex":
        parts = list(map(move, self.parts))
        return refuse(MASK) if type(parts[0]) is Selection else Complex(parts, self.kind)


def wrap(terms: Any, kind: type) -> Any:
    """The value that f sees for a term or an array of them."""
    if isinstance(terms, np.ndarray):
        return TracedArray(terms, kind)
    return Traced(terms, kind) if isinstance(terms, int) else kind(terms)


def moved(function: Any, terms: NDArray[Any], *args: Any, **options: Any) -> Any:
    """Apply a function that only moves elements, and may give a view, to terms."""
    orders = {arg.upper() for arg in (*args, *options.values()) if type(arg) is str}
    if orders & {"A", "K"} and recording().has_other_layouts:
        refuse('the order of the elements in memory is not followed. Write order="C".')
    result = function(terms, *args, **options)
    depends_on_layout = function.__name__ in ("ravel", "reshape", "ascontiguousarray")
    return by_layout(terms, result) if depends_on_layout else result


def is_traced(value: Any) -> bool:
    """Whether it holds anything that depends on x."""
    kind = type(value)
    if issubclass(kind, Symbolic):
        return not (kind is TracedArray and value.is_constant())
    if issubclass(kind, np.ndarray):
        return value.dtype.kind == "O" and any(map(is_traced, value.flat))
    return issubclass(kind, list | tuple) and any(map(is_traced, value))


def boxed(terms: Any) -> NDArray[Any]:
    return np.asarray(terms, dtype=object)


def _operator(function: Any, *, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if not isinstance(operands[-1], _OPERANDS) and not hasattr(operands[-1], "__float__"):
            return NotImplemented
        return recording().call(function, *(operands[::-1] if reflected else operands))

    return method


def _in_place(function: Any) -> Callable[..., Any]:
    def method(self: Any, other: Any) -> Any:
        if not isinstance(self, np.ndarray):
            return NotImplemented
        self[...] = function(self, other)
        return self

    return method


_OPERANDS = (Symbolic, complex, list, tuple, range)
for _name in (*BINARY_OPERATORS, "lshift", "rshift"):
    _function = getattr(operator, f"__{_name}__")
    setattr(Symbolic, f"__{_name}__", _operator(_function))
    setattr(Symbolic, f"__r{_name}__", _operator(_function, reflected=True))
    for _kind in (TracedArray, Selection, Complex):
        setattr(_kind, f"__i{_name}__", _in_place(_function))
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs", "invert"):
    setattr(Symbolic, f"__{_name}__", _operator(getattr(operator, _name)))
