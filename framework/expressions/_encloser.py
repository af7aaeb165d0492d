"""Enclosures of a graph's nodes on arrays of boxes, and contraction of the boxes."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from .._errors import InputError
from ._constants import read_constants, simplify
from ._graph import Graph
from ._simplifier import Simplifier
from ._tape import Tape
from .intervals import Intervals, any_true
from .operations import Levels
from .operations._base import DEFINED

_MEMORY = 30 * 2**20
"""Bytes. Larger batches are no quicker, since they leave the processor's caches."""

# Once glibc has freed so large a block, it keeps as much memory between calls. Otherwise the passes
# spend a third of their time on faulting the same pages in again.
np.empty(_MEMORY, dtype=np.uint8)


class Encloser:
    """Encloses some nodes of a graph on many boxes at once, with outward rounding.

    `outputs` are functions, such as an objective and its constraints. `derivatives` are nodes
    from `gradient` or `hessian`: they are enclosed too, but have no regularity of their own, and
    no point is lost because one of them is undefined there.

    The proofs assume IEEE 754 arithmetic that rounds to nearest, and elementary functions in numpy
    and `math` that err by at most 7 units in the last place, once sin, cos and tan have moved an
    angle beyond ±8 by at most 1e-25. An encloser keeps nothing between calls, and can be pickled.
    Making one may raise `GraphSizeError`.
    """

    def __init__(
        self, graph: Graph, outputs: Sequence[int], derivatives: Sequence[int] = ()
    ) -> None:
        self._graph, self._outputs, self._derivatives = graph, tuple(outputs), tuple(derivatives)
        with graph.all_or_nothing(), np.errstate(all="ignore"):
            results = simplify(graph, [*outputs, *derivatives])
            self._tape = graph.remembered(
                (Tape, len(outputs), *results), lambda: Tape(graph, results, len(outputs))
            )
        self.capacity = max(1, _MEMORY // self._tape.bytes_per_box)
        """How many boxes can be enclosed and contracted at once in about 30 MB: 3,000 for a graph
        of 150 nodes. At least one can, which takes under 100 MB for the largest graph."""

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Encloser, (self._graph, self._outputs, self._derivatives)

    def enclose(self, boxes: ArrayLike) -> "Enclosure":
        """Enclose on boxes of shape (2, dimension, n): their lower corners, then their upper ones.

        The sides must be valid intervals, and may be unbounded or single points. Memory grows
        with n, so keep that within `capacity`.
        """
        sides = np.asarray(boxes, dtype=float)
        if sides.ndim != 3 or sides.shape[:2] != (2, self._graph.dimension):
            expected = f"(2, {self._graph.dimension}, n)"
            raise InputError(f"boxes must have shape {expected}, not {sides.shape}")
        if any_true(~(sides[0] <= sides[1])):
            raise InputError("a box has a side that is NaN, or whose ends are in the wrong order")
        with np.errstate(all="ignore"):
            return Enclosure(self._tape, self._tape.forward(sides))

    def enclose_exactly(self, point: ArrayLike) -> tuple[Intervals, Levels]:
        """The ranges, of shape (2, outputs), and the regularity of the outputs at one point.

        Every operation whose result is a float is done without rounding, so this can prove that
        `sqrt(1 - x**2)` is defined at 1, or that a constraint is exactly 0, where `enclose` cannot.
        It takes as long as making an encloser. No level is above DEFINED.
        """
        values = np.asarray(point, dtype=float)
        if values.shape != (self._graph.dimension,) or not np.isfinite(values).all():
            raise InputError(f"a point must be {self._graph.dimension} finite numbers")
        order = self._graph.needed_by(self._outputs)
        fixed = (
            dict(enumerate(values.tolist())) | read_constants(self._graph, self._outputs, order)[0]
        )
        graph, outputs = self._graph.extract(self._outputs, [], fixed)
        # What the point has made constant stands for its exact value, and not for its float.
        with np.errstate(all="ignore"):
            tape = Tape(graph, Simplifier(graph).simplified(outputs), len(outputs))
            found = Enclosure(tape, tape.forward(np.empty((2, 0, 1))))
        return found.ranges[..., 0], np.minimum(found.regularity[:, 0], DEFINED)


def in_batches(encloser: Encloser, boxes: Intervals) -> Iterator["Enclosure"]:
    """Enclose any number of boxes, `capacity` of them at a time."""
    for start in range(0, boxes.shape[2], encloser.capacity):
        yield encloser.enclose(boxes[..., start : start + encloser.capacity])


class Enclosure:
    """What `Encloser.enclose` found on n boxes. Its arrays must not be changed."""

    def __init__(self, plan: Tape, table: Intervals) -> None:
        self._tape, self._table = plan, table
        found = table.take(plan.result_rows, axis=1)
        self.boxes: Intervals = table[:, : plan.dimension]
        """The boxes, of shape (2, dimension, n)."""
        self.ranges: Intervals = found[:, : plan.output_count]
        """Shape (2, outputs, n). Each holds the real function at every point of the box where
        that is defined, and is never NaN. It says nothing about whether there is such a point:
        the upper end bounds a minimum only if the regularity is at least DEFINED."""
        self.derivatives: Intervals = found[:, plan.output_count :]
        """Shape (2, derivatives, n). See `gradient` and `hessian` for where they hold."""

    @functools.cached_property
    def regularity(self) -> Levels:
        """The `Regularity` of each output on each box, of shape (outputs, n)."""
        with np.errstate(all="ignore"):
            return self._tape.judge(self._table)

    def select(self, which: ArrayLike) -> "Enclosure":
        """The enclosure of some of the boxes, given by a mask or by indices."""
        chosen_by = np.asarray(which)
        indices = np.arange(self._table.shape[2])[chosen_by if chosen_by.size else slice(0)]
        chosen = Enclosure(self._tape, self._table.take(indices, axis=2))
        if "regularity" in vars(self):
            chosen.regularity = self.regularity[:, indices]
        return chosen

    def contract(
        self, ranges: ArrayLike | None = None, derivatives: ArrayLike | None = None
    ) -> tuple[Intervals, NDArray[np.bool_]]:
        """Shrink the boxes by one backward pass (HC4, of Benhamou and others, 1999).

        `ranges` and `derivatives` are bounds that broadcast to the shapes of the attributes with
        those names. Use -inf and inf where there is no bound.

        Returns the new boxes, and a mask of those that are left; the others hold nonsense. No
        point is lost at which every output is defined and everything is within its bounds.

        Bound a gradient only on boxes where its function is CONTINUOUS. Bounds of 0 on some of its
        entries then keep every point that is a local minimiser or maximiser in those variables,
        at a kink or a cusp too. A face of the search domain need not hold such a point, and a
        box that this has shrunk may end at the edge of the function's domain: enclose it again
        before relying on its regularity.
        """
        bounds = np.empty((2, len(self._tape.result_rows), self._table.shape[2]))
        bounds[0], bounds[1] = -np.inf, np.inf
        count = self._tape.output_count
        for part, given in ((bounds[:, :count], ranges), (bounds[:, count:], derivatives)):
            if given is not None:
                if np.ndim(given) != 3 or np.shape(given)[0] != 2:
                    raise InputError(f"bounds must have a shape like {part.shape}")
                part[...] = given
        with np.errstate(all="ignore"):
            table = self._tape.backward(self._table, bounds)
        lost = np.logical_or.reduce(table[0] > table[1]) | ~np.logical_and.reduce(self.regularity)
        return table[:, : self._tape.dimension].copy(), ~lost
