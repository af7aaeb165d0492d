"""What an operation must say about itself."""

import enum
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from ..intervals import Intervals
from ._building import Builder, Nodes

Levels: TypeAlias = NDArray[np.int8]
"""An array of `Regularity` values."""


class Regularity(enum.IntEnum):
    """What is proved about a function on a box. From DEFINED on, each level implies those before.

    A neighbourhood is an open set that holds the whole box, faces included.
    """

    EMPTY = 0
    """It is defined nowhere in the box."""
    UNKNOWN = 1
    """Nothing is proved."""
    DEFINED = 2
    """It is defined everywhere in the box."""
    CONTINUOUS = 3
    """It is defined on a neighbourhood, and absolutely continuous along every segment there."""
    SMOOTH = 4
    """It is twice continuously differentiable on a neighbourhood."""


EMPTY, UNKNOWN, DEFINED, CONTINUOUS, SMOOTH = (np.int8(level) for level in Regularity)


class Modulus(NamedTuple):
    """The promise |f(a) - f(b)| <= Σ constants[i]·|a[i] - b[i]|^exponent, where f is defined."""

    constants: Sequence[float]
    exponent: float
    combine: Callable[[Sequence[float]], float] = sum
    """What may stand for the sum, to make the promise stronger."""


class Operation:
    """A real function of `arity` real numbers, which may be undefined in places.

    Every operation has values. It then either rewrites itself in terms of others, or has an
    enclosure and partial derivatives. The other methods have defaults that are right for a
    function that is smooth everywhere.

    The methods on intervals take one array of intervals for each argument, all of one shape. They
    run with numpy's warnings off, and must not change their arguments.
    """

    name: str
    arity = 1

    on_floats: Callable[..., float]
    """The value. It may raise ArithmeticError or ValueError, to have `on_arrays` answer."""
    on_arrays: Callable[..., Any]
    """The values, which are NaN outside the domain and wherever an argument is NaN."""

    jumps = False
    """Whether it may be discontinuous at a point where it is defined."""
    boolean = False
    """Whether its only values are 0 and 1."""
    branches = False
    """Whether its first argument chooses which of the other two is its value."""
    modulus: Modulus | None = None
    """A Hölder condition on its whole domain, for where its slopes are unbounded."""

    @override
    def __repr__(self) -> str:
        return f"<operation {self.name}>"

    @property
    def key(self) -> Hashable:
        """Equal for operations that are the same function."""
        return self.name

    def is_exact(self, value: float, *arguments: float) -> bool:
        """Whether the finite `value` from `on_floats` is the real result. False is always safe."""
        return False

    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        """A node of the same real function, with the same domain, to use in place of this one."""
        return None

    def enclose(self, *arguments: Intervals) -> Intervals:
        """Intervals that hold every value at those arguments where it is defined.

        Where there are none, any valid interval will do.
        """
        raise NotImplementedError

    def regularity(self, *arguments: Intervals) -> Levels | None:
        """Its `Regularity` on the boxes of arguments, or None if it is smooth everywhere."""
        return None

    def inherit(self, levels: Levels, *arguments: Intervals) -> Levels:
        """The most that arguments with these levels, along axis 0, allow its own level to be."""
        least: Levels = np.minimum.reduce(levels, axis=0)
        return least

    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        """A node for its derivative by each argument. `node` is its own value.

        Wherever it is CONTINUOUS their enclosures must hold every limit of nearby slopes.
        """
        raise NotImplementedError

    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        """For each argument, intervals that hold it wherever the operation lies in `value`.

        They need not lie within the arguments. An end that is NaN says nothing.
        """
        return arguments

    def inner_modulus(self, graph: Nodes, *arguments: int) -> tuple[list[int], Modulus] | None:
        """A Hölder condition in terms of nodes that its arguments are made from, if it sees one."""
        return None


def levels(*cases: tuple[Any, np.int8], otherwise: np.int8) -> Levels:
    """The level of the last case whose condition holds."""
    result = np.full(np.shape(cases[0][0]), otherwise)
    for condition, level in cases:
        np.copyto(result, level, where=condition)
    return result


def euclidean(sides: Sequence[float]) -> float:
    return math.hypot(*sides)


def smooth_unless(kink: Any) -> Levels:
    """CONTINUOUS where the condition holds, and SMOOTH elsewhere."""
    result: Levels = SMOOTH - kink.view(np.int8)
    return result


def finite_only(function: Callable[[float, float], Any]) -> Callable[[float, float], float]:
    """Guard a function of floats that could turn a NaN into a number."""

    def guarded(a: float, b: float) -> float:
        if math.isfinite(a + b):
            return float(function(a, b))
        raise ArithmeticError

    return guarded


def keeping_nan(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Guard a function of arrays that could turn a NaN into a number."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, function(a, b))


class Tabled(Operation):
    """An operation that holds functions which cannot be pickled, and so is pickled by name."""

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)


#: The package fills this in, once every family is defined.
BY_NAME: dict[str, Operation] = {}


def _named(name: str) -> Operation:
    return BY_NAME[name]


class Alias(Tabled):
    """An operation with values of its own, whose meaning is given in terms of others."""

    def __init__(
        self,
        name: str,
        on_floats: Callable[..., float],
        on_arrays: Callable[..., Any],
        meaning: Callable[..., int],
        arity: int = 1,
        is_exact: Callable[..., bool] = lambda *_: False,
    ) -> None:
        self.name, self.arity = name, arity
        self.on_floats, self.on_arrays = on_floats, on_arrays
        self._meaning, self._is_exact = meaning, is_exact

    @override
    def is_exact(self, value: float, *arguments: float) -> bool:
        return self._is_exact(value, *arguments)

    @override
    def rewrite(self, build: Builder, *arguments: int) -> int:
        return self._meaning(build, *arguments)
