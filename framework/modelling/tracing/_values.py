"""What f gets in place of numbers and arrays. Each knows the type that it stands for."""

import operator
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from ._recording import recording
from ._refusal import refuse

#: The classes that copied code sees in place of `float` and the like, by the real class.
CASTS: dict[type, type] = {}

#: Methods that are the numpy function of the same name, with the array as its first argument.
_AS_FUNCTIONS = frozenset(
    "all any clip conj conjugate cumprod cumsum diagonal dot max mean min prod ravel repeat round "  # noqa: SIM905
    "squeeze std sum swapaxes take trace var".split()
)
MASK = "a mask depends on x. Write np.where(mask, a, b), on arrays of the full size."
_PLAIN_NUMBER = (
    "a value that depends on x is needed as a plain number, by compiled code or by an array that "
    "was not made in f. Use the functions of numpy and math, and write into np.zeros(n) or "
    "np.array(a), made inside f."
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

    def __index__(self) -> NoReturn:
        refuse("an index or a count depends on x. Choose among values with np.where or np.select.")

    @override
    def __hash__(self) -> NoReturn:
        refuse("a value that depends on x is used as a key. Trace the function without its cache.")

    @override
    def __format__(self, _: str) -> str:
        return repr(self)

    @override
    def __repr__(self) -> str:
        return "<traced>"

    def _numpy_attribute(self, name: str) -> Any:
        if name in ("real", "imag"):
            return recording().call(getattr(np, name), self)
        if name in _AS_FUNCTIONS:
            return lambda *args, **options: recording().call(
                getattr(np, name), self, *args, **options
            )
        return refuse(f"`.{name}` is not followed. Write it with arithmetic, np.where or np.sum.")


class Traced(Symbolic):
    """A number. `may_be_complex` marks a fractional power of Python floats."""

    __slots__ = ("kind", "may_be_complex", "node")

    def __init__(self, node: int, kind: type, may_be_complex: bool = False) -> None:
        self.node, self.kind, self.may_be_complex = node, kind, may_be_complex

    @property  # type: ignore[misc]
    @override
    def __class__(self) -> Any:
        # `isinstance` asks for this, so f takes the branch that it takes for a real number.
        return CASTS.get(self.kind, self.kind)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(self.kind, name):
            raise AttributeError(f"{self.kind.__name__!r} object has no attribute {name!r}")
        if name in ("real", "imag") or name in _AS_FUNCTIONS:
            return self._numpy_attribute(name)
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
        """A real array, read-only because writing to it would not reach this one."""
        array = self.terms.astype(self.kind)
        array.flags.writeable = False
        return array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Numpy's own methods, as in `A.dot(x)`, compute with an array of traced numbers."""
        if self.is_constant():
            return (
                self.constant()
                if dtype is None and not copy
                else self.terms.astype(dtype or self.kind)
            )
        if self.kind is np.bool_:
            refuse(MASK)
        if dtype is not None and np.dtype(dtype).kind != "O":
            refuse(_PLAIN_NUMBER)
        numbers = np.empty(self.terms.size, dtype=object)
        for index, term in enumerate(self.terms.flat):
            numbers[index] = wrap(term, self.kind)
        return numbers.reshape(self.terms.shape)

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
            method = getattr(self.terms, name)
            return lambda *args, **options: TracedArray(method(*args, **options), self.kind)
        if name not in _AS_FUNCTIONS and self.is_constant():
            return getattr(self.constant(), name)
        return self._numpy_attribute(name)

    def __len__(self) -> int:
        return len(self.terms)

    def __iter__(self) -> Iterator[Any]:
        return (wrap(item, self.kind) for item in self.terms)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Symbolic) and index.kind is np.bool_:
            return Selection(self.copy(), index)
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
        return TracedArray(self.terms.copy(), self.kind)

    __copy__ = __deepcopy__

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
        return self._numpy_attribute(name) if name in _AS_FUNCTIONS else refuse(MASK)

    def __len__(self, *_: Any) -> NoReturn:
        refuse(MASK)

    __getitem__ = __iter__ = __len__

    def __setitem__(self, index: Any, value: Any) -> None:
        if not (index is ... and isinstance(value, Selection) and value.is_by(self.mask)):
            refuse(MASK)
        self.values[...] = value.values


def wrap(terms: Any, kind: type) -> Any:
    """The value that f sees for a term or an array of them."""
    if isinstance(terms, np.ndarray):
        return TracedArray(terms, kind)
    return Traced(terms, kind) if isinstance(terms, int) else kind(terms)


def boxed(terms: Any) -> NDArray[Any]:
    return np.asarray(terms, dtype=object)


def _operator(function: Any, *, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if not isinstance(operands[-1], _OPERANDS) and not hasattr(operands[-1], "__float__"):
            return NotImplemented
        return recording().call(function, *(operands[::-1] if reflected else operands))

    return method


def _in_place(function: Any) -> Callable[..., Any]:
    def method(self: TracedArray, other: Any) -> TracedArray:
        self[...] = function(self, other)
        return self

    return method


_OPERANDS = (Symbolic, list, tuple, range)
for _name in "add sub mul truediv floordiv mod pow matmul and or xor".split():  # noqa: SIM905
    _function = getattr(operator, _name, None) or getattr(operator, f"{_name}_")
    setattr(Symbolic, f"__{_name}__", _operator(_function))
    setattr(Symbolic, f"__r{_name}__", _operator(_function, reflected=True))
    setattr(TracedArray, f"__i{_name}__", _in_place(_function))
    setattr(Selection, f"__i{_name}__", _in_place(_function))
for _name in ("lt", "le", "gt", "ge", "eq", "ne", "neg", "pos", "abs", "invert"):
    setattr(Symbolic, f"__{_name}__", _operator(getattr(operator, _name)))
