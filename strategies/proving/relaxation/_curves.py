"""Curves, which are operations with one varying argument, and the strips that hold their graphs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import EPS, Array, Indices
from holderopt.framework.expressions import Encloser, Evaluator, Graph, Regularity, gradient

from ._lifting import Lifting

#: A larger number counts as unbounded, so that no product overflows.
HUGE = 1e100
#: More than all that underflow can lose, even if the loss is multiplied by `HUGE`.
TINY = 1e-200

#: An upper end of f is a lower end of -f.
_SIDES = np.array([1.0, -1.0])[:, None, None]
_NEEDED = np.array([[Regularity.EMPTY], [Regularity.CONTINUOUS], [Regularity.SMOOTH]])
_ANY, _CONVEX, _CONCAVE = (-math.inf, math.inf), (0.0, math.inf), (-math.inf, 0.0)
_KINKS: dict[str | None, tuple[float, float]] = {"abs": _CONVEX, "max": _CONVEX, "min": _CONCAVE}


class CurveFunction:
    """The function that makes an atom from its one operand, with two derivatives.

    Enclosures show where it is convex, whatever the operation. Only a kink or the edge of a domain
    hides that from them, so the usual curves of that kind are named here.
    """

    def __init__(self, lifting: Lifting, atom: int) -> None:
        (operand,), (operation, arguments, _) = lifting.operands(atom), lifting.graph.nodes[atom]
        name, exponent = lifting.name(atom), lifting.exponent(atom)
        self.start, self._bends = -math.inf, _KINKS.get(name, _ANY)
        if atom in lifting.entropies:
            graph, self.start, self._bends = Graph(1), 0.0, _CONVEX
            node = graph.apply("multiply", 0, graph.apply("log", 0))
        else:
            assert operation is not None
            graph, copies = lifting.graph.extract(
                [0 if a == operand else a for a in arguments], [0]
            )
            node = graph.make(operation, tuple(copies))
        if 0 < exponent < math.inf and not exponent.is_integer():
            self.start, self._bends = 0.0, _CONVEX if exponent > 1 else _CONCAVE
        (slope,) = gradient(graph, node)
        (bend,) = gradient(graph, slope)
        self._encloser = Encloser(graph, [node], [slope, bend])
        self._evaluator = Evaluator(graph, [node, slope, bend])

    @staticmethod
    def key(lifting: Lifting, atom: int) -> object:
        """Equal only for atoms of the same curve."""
        (operand,), (operation, arguments, _) = lifting.operands(atom), lifting.graph.nodes[atom]
        if atom in lifting.entropies or operation is None:
            return None
        return type(operation), operation.key, *(None if a == operand else a for a in arguments)

    def at(self, x: Array) -> Array:
        """The values, slopes and second derivatives in floats, along a new first axis."""
        return self._evaluator.at_many(x.reshape(-1, 1)).T.reshape(3, *x.shape)

    def enclose(self, x: Array) -> Array:
        """The same on intervals, along a new second axis."""
        found = self._encloser.enclose(x.reshape(2, 1, -1))
        ends = np.concatenate([found.ranges, found.derivatives], axis=1)
        if not (holds := found.regularity >= _NEEDED).all():
            ends = np.where(holds, ends, -math.inf * _SIDES)
            ends[:, 2] = ends[:, 2].clip(*self._bends)
        return ends.reshape(2, 3, *x.shape[1:])


class Curves:
    """A curve for each index of the last axis but one. Equal ones are computed together."""

    def __init__(self, curves: Sequence[CurveFunction]) -> None:
        self.starts = np.array([curve.start for curve in curves])[:, None]
        self._places: dict[CurveFunction, Indices] = {
            curve: np.flatnonzero([curve is other for other in curves])
            for curve in dict.fromkeys(curves)
        }

    def at(self, x: Array) -> Array:
        found = np.empty((3, *x.shape))
        for curve, places in self._places.items():
            found[..., places, :] = curve.at(x[..., places, :])
        return found

    def enclose(self, x: Array) -> Array:
        found = np.empty((2, 3, *x.shape[1:]))
        for curve, places in self._places.items():
            found[..., places, :] = curve.enclose(x[..., places, :])
        return found


class Arcs(NamedTuple):
    """Curves between two ends, of shape `(2, q, S)`.

    Attributes:
        at_ends: Shape `(2, 2, q, S)`. The enclosure of the value at each end.
        between: Shape `(2, 3, q, S)`. That of the values and both derivatives.
    """

    ends: Array
    at_ends: Array
    between: Array

    def strip(self, slope: Array, anchor: Array, at_anchor: Array) -> Array:
        """Bounds on `f(x) - slope*x`. They hold for any slope, and any anchor between the ends."""
        tilt, between, at_anchor = slope * _SIDES, *map(_lower_ends, (self.between, at_anchor))
        bend, steps = np.minimum(between[2], 0), (self.ends - anchor)[:, None]
        # Taylor's formula from the anchor, which with this bend is lowest there or at an end.
        slopes = np.stack([-at_anchor[1, ::-1], at_anchor[1]]) - tilt
        falls = np.where(steps == 0, 0.0, _below(slopes * steps, bend * steps * steps / 2))
        tangent = _below(at_anchor[0], -tilt * anchor, np.minimum(falls.min(axis=0), 0))
        # The error of linear interpolation.
        width, rises = self.ends[1] - self.ends[0], -tilt * self.ends[:, None]
        chord = _below(_lower_ends(self.at_ends), rises, bend[::-1] * width * width / 8).min(axis=0)
        natural = _below(between[0], rises.min(axis=0))
        return np.asarray(np.fmax(np.fmax(tangent, chord), np.fmax(natural, -math.inf)) * _SIDES)


def _lower_ends(enclosures: Array) -> Array:
    """For each of some enclosures, a lower end of the function and one of its negative."""
    return np.asarray(enclosures.swapaxes(0, 1) * _SIDES)


def _below(first: Array, *others: Array) -> Array:
    """Less than the sum of terms that were each rounded a few times, or else NaN."""
    return sum(others, first) - (8 * EPS * sum(map(np.abs, others), np.abs(first)) + TINY)
