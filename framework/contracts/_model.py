"""A problem as a graph: its variables, its objective and its constraints."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np
from typing_extensions import override

from ..expressions import Encloser, Graph, intervals
from ..expressions._opaque import OpaqueCalls
from ..expressions.operations._base import DEFINED
from ._numeric import Array, Flags, Indices

_T = TypeVar("_T")
_SAMPLES = 16
#: A side of an unbounded variable is cut in its plain middle only if it is at most so many times as
#: wide as 1 plus its distance from 0.
_PLAIN_WIDTH = 100
_FARTHEST_CUT = 1e300


class Condition(NamedTuple):
    """A constraint: the node must be at most 0, or if it is an equality, 0."""

    node: int
    is_equality: bool = False


@attrs.frozen(eq=False, slots=False)
class Model:
    """What a proof is about, stated for minimising and over the n free variables.

    Attributes:
        domain: The bounds, in the shape `(2, n, 1)`. They may be infinite.
        objective: A node of `graph`. A model with nothing to minimise has a constant.
        conditions: The constraints, in the order given.
        equality_tol: By how much an equality may be missed.
        integer, logarithmic: Shape `(n, 1)`. Whether a variable is whole, and on a log scale.
    """

    graph: Graph
    domain: Array
    objective: int
    conditions: Sequence[Condition] = ()
    equality_tol: float = 0.0
    integer: Flags = attrs.field()
    logarithmic: Flags = attrs.field()

    @integer.default
    @logarithmic.default
    def _all_false(self) -> Flags:
        return np.zeros((self.graph.dimension, 1), dtype=bool)

    @cached_property
    def inequalities(self) -> tuple[int, ...]:
        """The nodes that must be at most 0."""
        return tuple(node for node, is_equality in self.conditions if not is_equality)

    @cached_property
    def equalities(self) -> tuple[int, ...]:
        """The nodes that must be within `equality_tol` of 0."""
        return tuple(node for node, is_equality in self.conditions if is_equality)

    @cached_property
    def outputs(self) -> tuple[int, ...]:
        """The k nodes of the objective and then each constraint. An equality is there once."""
        return self.objective, *(condition.node for condition in self.conditions)

    @cached_property
    def limits(self) -> Array:
        """Shape `(2, k, 1)`. A point is feasible if every output lies within these."""
        tol = self.equality_tol
        ends = [
            (-tol, tol) if is_equality else (-math.inf, 0) for _, is_equality in self.conditions
        ]
        return np.array([(-math.inf, math.inf), *ends]).T[..., None]

    @cached_property
    def rows(self) -> tuple[Indices, Array]:
        """The constraints as m rows `g <= 0`, of which an equality has two: outputs and signs."""
        upper = [(at, 1) for at in range(1, len(self.outputs))]
        lower = [(at, -1) for at, _ in upper if self.conditions[at - 1].is_equality]
        rows = np.array(sorted(upper + lower, key=lambda row: row[0]), dtype=np.intp).reshape(-1, 2)
        return rows[:, 0], rows[:, 1].astype(float)

    @cached_property
    def row_nodes(self) -> tuple[int, ...]:
        """A node for each of the `rows`."""
        graph, nodes = self.graph, []
        for at, sign in zip(*self.rows, strict=True):
            node = self.outputs[at] if sign > 0 else graph.apply("negative", self.outputs[at])
            slack = self.limits[1, at, 0]
            nodes.append(graph.apply("subtract", node, graph.constant(slack)) if slack else node)
        return tuple(nodes)

    @cached_property
    def depends(self) -> Flags:
        """Shape `(k, n)`. Whether an output is computed from a variable."""
        depends = np.zeros((len(self.outputs), self.graph.dimension), dtype=bool)
        for row, axes in zip(depends, self.graph.variables_of_each(self.outputs), strict=True):
            row[axes] = True
        return depends

    @cached_property
    def has_integer(self) -> bool:
        return bool(self.integer.any())

    @cached_property
    def is_unbounded(self) -> bool:
        return bool(np.isinf(self.domain).any())

    @cached_property
    def opaque(self) -> tuple[OpaqueCalls, ...]:
        """The operations that are known only by the calls that trials have made."""
        operations = (node.operation for node in self.graph.nodes)
        return tuple(dict.fromkeys(each for each in operations if type(each) is OpaqueCalls))

    @cached_property
    def used(self) -> Flags:
        """Shape `(n, 1)`. Whether any output is computed from a variable."""
        return np.asarray(self.depends.T.any(axis=1, keepdims=True))

    @cached_property
    def encloser(self) -> Encloser:
        """That of the `outputs`."""
        return Encloser(self.graph, self.outputs)

    def sizes(self, points: Array | None = None) -> Array:
        """Shape `(2, k, S)`. Encloses each output's absolute value; NaN where it may be undefined.

        By default the points are scattered over the domain.
        """
        if points is None:
            points = self.scattered(self.domain)
        found = self.encloser.enclose(np.stack([points, points]))
        sizes = intervals.magnitude(found.ranges)
        return np.where(found.regularity >= DEFINED, sizes, math.nan)

    def scattered(self, box: Array) -> Array:
        """Shape `(n, S)`. A few points of a box that is shaped like the domain, always the same."""
        low, high = intervals.finite_part(box)
        units = np.random.default_rng(0).random((len(low), _SAMPLES))
        points: Array = low + (high - low) * units
        if self._has_logarithmic:
            with np.errstate(all="ignore"):
                points = np.where(self.logarithmic, low * (high / low) ** units, points)
        return points

    def once(self, prepare: Callable[["Model"], _T]) -> _T:
        """Return `prepare(model)`, which is worked out once in each process of a run."""
        if prepare not in self._prepared:
            self._prepared[prepare] = prepare(self)
        prepared: _T = self._prepared[prepare]
        return prepared

    def nearest(self, point: Array) -> Array:
        """The point of the domain, in the shape `(n,)`, that stands for any other."""
        point = np.nan_to_num(np.reshape(point, (-1, 1)))
        return np.asarray(np.where(self.integer, point.round(), point).clip(*self.domain)[:, 0])

    @np.errstate(all="ignore")
    def middles(self, sides: Array) -> Array:
        """The middle of each side on its own scale, rounded down if the variable is whole."""
        low, high = sides
        middles: Array = low + (high - low) / 2
        if self._has_logarithmic:
            middles = np.where(self.logarithmic, (low**0.5 * high**0.5).clip(low, high), middles)
        if self.is_unbounded:
            far = _unfolded(_folded(sides).mean(axis=0)).clip(-_FARTHEST_CUT, _FARTHEST_CUT)
            is_wide = high - low > _PLAIN_WIDTH * (1 + intervals.magnitude(sides)[0])
            is_wide = (is_wide | (high - low == math.inf)) & np.isinf(self.domain).any(axis=0)
            middles = np.where(is_wide, far.clip(low, high), middles)
        if self.has_integer:
            # A technique's own boxes need not have whole ends.
            middles = np.where(self.integer, np.maximum(np.floor(middles), low), middles)
        return middles

    def shares(self, sides: Array) -> Array:
        """The width of each side, as a share of the domain's on its own scale."""
        domain = self.domain
        if self._has_logarithmic:
            sides, domain = (
                np.where(self.logarithmic, np.log(np.abs(s)), s) for s in (sides, domain)
            )
        if self.is_unbounded:
            is_endless = np.isinf(self.domain).any(axis=0)
            sides, domain = (np.where(is_endless, _folded(s), s) for s in (sides, domain))
        return np.asarray((sides[1] - sides[0]) / (domain[1] - domain[0]))

    @cached_property
    def _has_logarithmic(self) -> bool:
        return bool(self.logarithmic.any())

    @cached_property
    def _prepared(self) -> dict[Any, Any]:
        return {}

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Model, attrs.astuple(self, recurse=False)


def _folded(x: Array) -> Array:
    """The scale of a variable without a bound, from -1 to 1. Ten halvings pass the last float."""
    return np.asarray(np.sign(x) * (1 - 1 / (1 + np.log1p(np.abs(x)))))


def _unfolded(u: Array) -> Array:
    return np.asarray(np.sign(u) * np.expm1(1 / (1 - np.abs(u)) - 1))
