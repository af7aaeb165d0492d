"""What an operation must say about itself."""

import enum
import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from ..._errors import InputTypeError
from ..._hypotheses import Hypothesis
from ..intervals import Intervals, clip
from ._building import Builder

Levels: TypeAlias = NDArray[np.int8]
"""An array of `Regularity` values."""


REALS = (-math.inf, math.inf)
NOT_NEGATIVE = (0.0, math.inf)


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


def _by_arrays(operation: "Operation", *arguments: float) -> float:
    with np.errstate(all="ignore"):
        return float(operation.on_arrays(*map(np.array, arguments)))


class Operation:
    """A real function of `arity` real numbers, which may be undefined in places.

    A subclass gives a `name` and the values, `on_arrays`. It states where it is defined and how
    regular it is, by `domain` and `smoothness` or else by `regularity`, and has `enclose` and
    `partials`. One with a `rewrite` in terms of others needs none of the last five. No
    default claims anything. An instance must not change, and f can call it.

    The methods on intervals take one array of intervals for each argument, all of one shape. They
    run with numpy's warnings off, and must not change their arguments.

    `domain` has two ends, between which every argument must lie; `open_domain` leaves out the ends.
    `smoothness` is SMOOTH for two continuous derivatives, CONTINUOUS for kinks or cusps, or DEFINED
    for jumps. Give `regularity` for a domain of another shape, or a kink in one place only: the
    prover uses second derivatives only on boxes that are SMOOTH.

    In `partials`, `build(name, *nodes)` applies one of `OPERATIONS`, or an operation of yours in
    place of the name, and `build.constant(2.0)` is a number. The derivative must be exact, so write
    1/3 as a quotient. `contract` is optional, and makes proofs quicker. An operation is known by
    its type, so yours may share the name of a built-in.
    """

    name: str
    """For people. An operation is known by its type and its `key`."""
    arity = 1

    on_arrays: Callable[..., Any]
    """The values, which are NaN outside the domain and wherever an argument is NaN."""
    on_floats: Callable[..., float] = _by_arrays
    """The value, quickly. It may raise ArithmeticError or ValueError to have `on_arrays` answer."""

    domain: tuple[float, float] | None = None
    """It is defined exactly where every argument lies between these two ends."""
    open_domain = False
    """Whether the ends themselves are left out."""
    smoothness: Regularity | None = None
    """What it is inside its domain: SMOOTH, CONTINUOUS or merely DEFINED."""

    foreign = True
    """False for the built-in types alone."""
    jumps = True
    """False promises that it is continuous wherever it is defined, at a domain's edge too."""
    never_rounds = False
    """Whether its floats are always its real values."""
    boolean = False
    """Whether its only values are 0 and 1."""
    branches = False
    """Whether its first argument chooses which of the other two is its value."""
    hidden_nodes = 0
    """About how many plain operations it costs, if those are many. Batches are made smaller."""
    hidden_operations: Sequence["Operation"] = ()
    """Those within it that are not built in. A proof rests on them too."""
    modulus: Modulus | None = None
    """A Hölder condition on its whole domain, for where its slopes are unbounded."""
    hypothesis: Hypothesis | None = None
    """What a proof that uses it rests on, if that is less than all that it states."""

    @override
    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.foreign = cls.__module__.rpartition(".")[0] != __name__.rpartition(".")[0]

    @override
    def __repr__(self) -> str:
        return f"<operation {getattr(self, 'name', type(self).__name__)}>"

    def __call__(self, *arguments: Any) -> Any:
        """The value at numbers, at arrays, which are broadcast, or at what is being traced.

        It is NaN outside the domain, and unless the arguments and the value are finite.
        """
        if len(arguments) != self.arity:
            raise InputTypeError(f"{self.name} takes {self.arity} arguments, not {len(arguments)}")
        for argument in arguments:
            # A traced value takes over the call, as it does for a function of numpy.
            takes_over = getattr(kind := type(argument), "__array_function__", None)
            if takes_over and not issubclass(kind, np.ndarray):
                result = takes_over(argument, self.__call__, (kind,), arguments, {})
                if result is not NotImplemented:
                    return result
        points = np.array(np.broadcast_arrays(*arguments), dtype=float)
        with np.errstate(all="ignore"):
            values = self.on_arrays(*(points[i, ...] for i in range(self.arity)))
        # A graph is undefined where f would pass through infinity, so f must fail there too.
        defined = np.isfinite(points)
        if self.domain is not None and self.smoothness is not None:
            defined &= self._levels_in_domain(np.array([points, points])) >= DEFINED
        return np.where(defined.all(axis=0) & np.isfinite(values), values, np.nan)[()]

    @property
    def key(self) -> Hashable:
        """Equal only for operations of one type that are the same function."""
        return id(self) if self.foreign and self.__getstate__() else self.name

    def is_exact(self, value: float, *arguments: float) -> bool:
        """Whether the finite `value` from `on_floats` is the real result. False is always safe."""
        return self.never_rounds

    def rewrite(self, build: Builder, *arguments: int) -> int | None:
        """A node of the same real function, with the same domain, to use in place of this one.

        Called before a node is enclosed or differentiated. None keeps the node as it is.
        """
        return None

    def enclose(self, *arguments: Intervals) -> Intervals:
        """Intervals that hold every value at those arguments where it is defined.

        Called for every batch of boxes. The arguments may be unbounded. Those of your own operation
        are first moved into its `domain`, ends included. Where it has no values, any valid
        interval will do. Ends may be infinite, and must be rounded outwards.
        """
        raise NotImplementedError(f"{self!r} has no enclosure")

    def regularity(self, *arguments: Intervals) -> Levels | None:
        """Its `Regularity` on the boxes of arguments, or None if it is smooth everywhere.

        This follows from `domain` and `smoothness`, and without them nothing is proved.
        """
        if self.domain is None or self.smoothness is None:
            return np.full(arguments[0].shape[1:], UNKNOWN)
        if self.domain == REALS and self.smoothness == Regularity.SMOOTH:
            return None
        least: Levels = functools.reduce(np.minimum, map(self._levels_in_domain, arguments))
        return least

    def inherit(self, levels: Levels, *arguments: Intervals) -> Levels:
        """The most that arguments with these levels, along axis 0, allow its own level to be."""
        least: Levels = np.minimum.reduce(levels, axis=0)
        return least

    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        """A node for its derivative by each argument. `node` is its own value.

        Called when derivatives are added to the graph, and not for each box. Wherever it is
        CONTINUOUS, their enclosures must hold every limit of nearby slopes.
        """
        raise NotImplementedError(f"{self!r} has no partial derivatives")

    def contract(self, value: Intervals, *arguments: Intervals) -> Sequence[Intervals]:
        """For each argument, intervals that hold it wherever the operation lies in `value`.

        Called in a backward pass. They need not lie within the arguments, and an end that is NaN
        says nothing. For a box that the pass has already emptied, any answer will do.
        """
        return within_domain(self, arguments)

    def inner_modulus(self, graph: Any, *arguments: int) -> tuple[list[int], Modulus] | None:
        """A Hölder condition in terms of nodes that its arguments are made from, if it sees one."""
        return None

    def _levels_in_domain(self, x: Intervals) -> Levels:
        assert self.domain is not None
        assert self.smoothness is not None
        (start, end), low, high = self.domain, x[0], x[1]
        # An unbounded interval lies inside a domain that is unbounded too.
        inside = low > start if start > -math.inf else low < math.inf
        if end < math.inf:
            inside &= high < end
        own = inside, np.int8(int(self.smoothness))
        if self.open_domain:
            return levels(((high <= start) | (low >= end), EMPTY), own, otherwise=UNKNOWN)
        outside, within = (high < start) | (low > end), (low >= start) & (high <= end)
        return levels((outside, EMPTY), (within, DEFINED), own, otherwise=UNKNOWN)


class Smooth(Operation):
    """An operation that is smooth wherever it is defined, which is everywhere unless it says so."""

    domain: tuple[float, float] = REALS
    smoothness = Regularity.SMOOTH
    jumps = False


def identity(operation: Operation) -> tuple[Any, Hashable]:
    """Equal only for operations that are the same function."""
    return type(operation), operation.key


def is_smooth_everywhere(operation: Operation) -> bool:
    """True only if that is plain from what it states, with no call of `regularity`."""
    stated = operation.domain == REALS and operation.smoothness == Regularity.SMOOTH
    return stated and not operation.foreign


def within_domain(operation: Operation, arguments: Sequence[Intervals]) -> Sequence[Intervals]:
    """The arguments with their ends moved into the domain, if the operation states one."""
    if operation.domain is None or operation.smoothness is None:
        return arguments
    return [clip(argument, *operation.domain) for argument in arguments]


def levels(*cases: tuple[Any, np.int8], otherwise: np.int8) -> Levels:
    """The level of the last case whose condition holds."""
    result = np.empty(cases[0][0].shape, np.int8)
    result.fill(otherwise)
    for condition, level in cases:
        np.putmask(result, condition, level)
    return result


def euclidean(sides: Sequence[float]) -> float:
    return math.hypot(*sides)


def kink_where(kink: Any) -> Levels:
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
