"""Code that cannot be traced, as an operation that knows its calls so far and a Hölder promise."""

import contextlib
import copy
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from typing_extensions import override

from .._hypotheses import Hypothesis
from .intervals import EPSILON, Intervals, magnitude, mend, outward, pair
from .operations import Operation, Regularity
from .operations._base import REALS
from .operations._building import Builder

Shapes = tuple[tuple[int, ...], ...]

#: In one variable, an enclosure looks at so many calls on either side.
_NEIGHBOURS = 4
#: Otherwise it looks at all, for about so many pairs of a box and a call at a time.
_PAIRS = 200_000
#: This covers the rounding of a distance, its power and its product.
_ROUND_UP = 1 + 1e-12

_ledger: ContextVar["dict[Opaque, OpaqueCalls] | None"] = ContextVar("ledger", default=None)


@contextlib.contextmanager
def calls_kept(ledger: "dict[Opaque, OpaqueCalls]") -> Iterator[None]:
    """Each proof has a ledger of its own, so that none trusts what another has seen."""
    token = _ledger.set(ledger)
    try:
        yield
    finally:
        _ledger.reset(token)


class Opaque:
    """What `opaque` returns. Outside a proof, calling it just calls the function."""

    def __init__(self, function: Callable[..., Any], constant: float, exponent: float) -> None:
        self.function, self.constant, self.exponent = function, constant, exponent
        self.name = str(getattr(function, "__name__", type(function).__name__))
        #: The value at each point of its latest proof. A point has all the arguments' entries.
        self.calls: dict[tuple[float, ...], float] = {}

    def __call__(self, *arguments: Any) -> Any:
        if (known := (_ledger.get() or {}).get(self)) is None:
            return self.function(*arguments)
        point = np.concatenate([np.ravel(argument) for argument in arguments]).astype(float)
        # Tracing checks f at many points. A stand-in for the value serves for that.
        return known.call(point, arguments) if known.is_live else float(known.on_arrays(*point))

    @override
    def __repr__(self) -> str:
        return f"opaque({self.name}, constant={self.constant}, exponent={self.exponent})"

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Opaque, (self.function, self.constant, self.exponent)

    def in_this_proof(self, shapes: Shapes) -> "OpaqueCalls | None":
        if (ledger := _ledger.get()) is not None and self not in ledger:
            ledger[self] = OpaqueCalls(self, shapes)
        return None if ledger is None else ledger[self]


class OpaqueCalls(Operation):
    """Its enclosures tighten as calls are added. Its floats are only a guess between the calls."""

    domain = REALS
    smoothness = Regularity.CONTINUOUS
    jumps = False

    def __init__(self, opaque: Opaque, shapes: Shapes) -> None:
        self.operation, self.shapes = opaque, shapes
        self.name, self.arity = f"opaque {opaque.name}", sum(map(math.prod, shapes))
        self.is_live, self.contradiction = False, ""
        #: The arguments as they were last traced, for a call that f does not make itself.
        self.written: Sequence[Any] = [None] * len(shapes)
        self.calls = opaque.calls = {}
        self._points, self._values = np.empty((self.arity, 0)), np.empty(0)
        steepest = opaque.constant if opaque.exponent == 1 else math.inf
        self._slopes = [_AnySlope(steepest, self.arity) for _ in range(self.arity)]
        power = "" if opaque.exponent == 1 else f" ** {opaque.exponent}"
        self.hypothesis = Hypothesis(
            "constant",
            f"|{opaque.name}(a) - {opaque.name}(b)| <= {opaque.constant} * |a - b|{power} for all "
            "arguments a and b that it can get within the bounds.",
        )

    @property
    @override
    def key(self) -> Hashable:
        return id(self)

    def call(self, point: Any, written: Sequence[Any] = ()) -> float:
        """`written` has the arguments as f gave them, so that they keep their types."""
        if not np.isfinite(point).all():
            return math.nan
        if (key := tuple(point.tolist())) not in self.calls:
            ends = np.cumsum([math.prod(shape) for shape in self.shapes])
            pieces = zip(np.split(point.copy(), ends[:-1]), self.shapes, strict=True)
            arrays = (piece.reshape(shape) for piece, shape in pieces)
            given = list(map(_like, arrays, written or self.written))
            try:
                answer = self.operation.function(*given)
            except (ArithmeticError, ValueError) as error:
                answer = error
            is_real = (value := np.asarray(answer)).size == 1 and value.dtype.kind in "biuf"
            self.note(key, float(value.item()) if is_real else math.nan)
            if not is_real:
                self.contradiction = f"{self.operation.name} gave {answer!r:.80} at {key}"
        return self.calls[key]

    def note(self, key: tuple[float, ...], value: float) -> None:
        self.calls[key], point = value, np.array(key)[:, None]
        reach = self._reach(np.abs(self._points - point), point, abs(value) + np.abs(self._values))
        if not math.isfinite(value):
            self.contradiction = f"{self.operation.name} gave {value} at {key}"
        elif (far := np.flatnonzero(np.abs(self._values - value) > reach)).size:
            other = tuple(self._points[:, far[0]].tolist())
            self.contradiction = (
                f"{self.operation.name} gave {value} at {key} and {self.calls[other]} at {other}"
            )
        else:
            at = self._points[0].searchsorted(key[0])
            self._points = np.insert(self._points, at, key, axis=1)
            self._values = np.insert(self._values, at, value)

    @override
    def on_arrays(self, *arguments: Any) -> Any:
        points = np.array(np.broadcast_arrays(*arguments), dtype=float)
        ends = self.enclose(*np.stack([points, points], axis=1))
        guess = np.where(np.isfinite(ends).all(axis=0), np.nan_to_num(ends / 2).sum(axis=0), 1.0)
        return np.where(np.isfinite(points).all(axis=0), guess, math.nan)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        sides = np.stack(arguments, axis=1).reshape(2, self.arity, -1)
        if self.contradiction or not self._values.size or not sides.size:
            return pair(-math.inf, np.full(arguments[0].shape[1:], math.inf))
        step = sides.shape[2] if self.arity == 1 else 1 + _PAIRS // self._values.size
        pieces = [self._cones(sides[..., at : at + step]) for at in range(0, sides.shape[2], step)]
        return np.concatenate(pieces, axis=1).reshape(arguments[0].shape)

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build(slope, *arguments) for slope in self._slopes]

    def _cones(self, sides: Intervals) -> Intervals:
        near = np.arange(self._values.size)[:, None]
        if self.arity == 1:
            near = self._points[0].searchsorted((sides[:, 0] / 2).sum(axis=0))
            near = near + np.arange(-_NEIGHBOURS, _NEIGHBOURS)[:, None]
            near = near.clip(0, self._values.size - 1)
        points, values = self._points[:, near], self._values[near]
        reach = self._reach(magnitude(sides[:, :, None] - points)[1], points, np.abs(values))
        ends = pair((values - reach).max(axis=0), (values + reach).min(axis=0))
        return mend(outward(np.sort(ends, axis=0)))

    def _reach(self, distances: Any, points: Any, sizes: Any) -> Any:
        """How far the value can move over these distances along each axis, with its rounding."""
        blurred = distances + 2 * EPSILON * np.abs(points)
        length = np.hypot.reduce(blurred, axis=0, initial=0.0)
        promised = self.operation.constant * length**self.operation.exponent
        return _ROUND_UP * promised + 16 * EPSILON * sizes


def _like(values: Any, written: Any) -> Any:
    """A list or a whole number does not always behave as an array or a float does."""
    if (kind := type(written)) in (list, tuple):
        return kind(_like(*both) for both in zip(values, written, strict=True))
    is_whole = issubclass(kind, int | np.integer | np.bool_)
    is_whole = is_whole or (kind is np.ndarray and written.dtype.kind in "biu")
    if is_whole and (np.asarray(written, dtype=float) == values).all():
        return copy.copy(written)
    return values if values.ndim else values.item()


class _AnySlope(Operation):
    """Any slope that the promise allows. Each axis has its own, so that two cannot cancel."""

    name = "opaque slope"
    domain = REALS
    smoothness = Regularity.DEFINED

    def __init__(self, steepest: float, arity: int) -> None:
        self._steepest, self.arity = steepest, arity

    @override
    def on_arrays(self, *arguments: Any) -> Any:
        return 0.0 * sum(arguments)

    @override
    def enclose(self, *arguments: Intervals) -> Intervals:
        return pair(-self._steepest, np.full(arguments[0].shape[1:], self._steepest))

    @override
    def partials(self, build: Builder, node: int, *arguments: int) -> Sequence[int]:
        return [build(_AnySlope(math.inf, self.arity), *arguments) for _ in arguments]
