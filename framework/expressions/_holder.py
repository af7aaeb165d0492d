"""Hölder constants that are proved from a graph."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from ._constants import simplify
from ._encloser import Encloser, in_batches
from ._graph import Graph, timed
from ._moduli import Moduli
from ._steepness import SAFETY, Steepness
from .intervals import TINY, Intervals
from .operations import Levels, Regularity

_MOST_PIECES = 20_000
_MOST_INNER_PIECES = 2_000
_MOST_INNER_NODES = 32


class HolderBounds:
    """Proves |f(x) - f(y)| <= constant·‖x - y‖^exponent for a node f, in the Euclidean norm.

    A box here has shape (2, dimension): its lower corner, then its upper one, both finite. The
    inequality holds for the real function, at any two real points of the box at which that is
    defined. It is not a proof that f is defined everywhere. Where it is not, f has an extension to
    the box with the same pair (McShane 1934), so bounds from cones hold all the same.
    """

    def __init__(self, graph: Graph, node: int) -> None:
        # A graph of its own keeps the derivatives of inner nodes out of the caller's.
        self._graph, outputs = graph.extract([node], range(graph.dimension))
        (self._node,) = simplify(self._graph, outputs)
        self._order = self._graph.needed_by([self._node])
        self._steepness = Steepness(self._graph, self._node)

    def pair(self, box: ArrayLike, exponent: float | None = None) -> tuple[float, float]:
        """A positive constant and an exponent for a whole domain, which is cut to sharpen them.

        The exponent is the one given, or else the largest that could be proved. Raises
        `InputError`, with the cause, if there is none, or if f is found to be undefined somewhere.
        """
        sides = self._checked(box, exponent)
        lipschitz, pieces = self._steepness.refined(sides, _MOST_PIECES)
        if lipschitz < math.inf and exponent in (None, 1):
            return lipschitz, 1.0
        self._refuse_gaps(pieces)
        known = {self._node: lipschitz}
        moduli = self._moduli(sides, pieces, known)
        if lipschitz == math.inf:
            for node in self._last_lipschitz_nodes(moduli, pieces)[:_MOST_INNER_NODES]:
                known[node], _ = Steepness(self._graph, node).refined(sides, _MOST_INNER_PIECES)
            moduli = self._moduli(sides, pieces, known)
        if not moduli.constants[self._node]:
            cause = moduli.cause(self._node)
            raise InputError(f"no Hölder constant could be proved within the bounds: {cause}")
        largest = max(moduli.constants[self._node])
        constant = moduli.constant(self._node, exponent or largest)
        if constant == math.inf:
            raise InputError(
                f"no Hölder constant could be proved for the exponent {exponent}: "
                f"the function may have a cusp, and the largest exponent proved is {largest:.15g}"
            )
        return max(constant, TINY), exponent or largest

    def constant(self, box: ArrayLike, exponent: float = 1.0) -> float:
        """A positive constant for one cell, found quickly, or inf if none could be proved."""
        return self.constants(self._checked(box, exponent)[..., None], exponent)[0]

    def constants(self, boxes: Intervals, exponent: float, enough: float = 0.0) -> list[float]:
        """`constant` for valid boxes of shape (2, dimension, n), in about the time for one.

        Where the slopes give a constant below `enough`, the slower rules for cusps are not tried.
        """
        found = []
        for at, lipschitz in enumerate(self._steepness.sliced(boxes).tolist()):
            box = boxes[..., at]
            constant = lipschitz * _diameter(box) ** (1 - exponent) * SAFETY
            if constant == math.inf or (exponent < 1 and constant >= enough):
                moduli = self._moduli(box, box[..., None], {self._node: lipschitz})
                constant = moduli.constant(self._node, exponent)
            found.append(max(constant, TINY))
        return found

    def _checked(self, box: ArrayLike, exponent: float | None) -> Intervals:
        sides = np.asarray(box, dtype=float)
        if sides.shape != (2, self._graph.dimension) or not np.isfinite(sides).all():
            raise InputError(f"a box must be finite, with shape (2, {self._graph.dimension})")
        if exponent is not None and not 0 < exponent <= 1:
            raise InputError(f"a Hölder exponent must lie in (0, 1], not {exponent}")
        return sides

    @functools.cached_property
    def _every_node(self) -> Encloser:
        return Encloser(self._graph, self._order)

    def _survey(self, pieces: Intervals) -> tuple[Intervals, Levels]:
        """The range and the least regularity of every node, over all the pieces."""
        lows, highs, levels = [], [], []
        for found in in_batches(self._every_node, pieces):
            lows.append(found.ranges[0].min(axis=1))
            highs.append(found.ranges[1].max(axis=1))
            levels.append(found.regularity.min(axis=1))
        return np.array([np.min(lows, axis=0), np.max(highs, axis=0)]), np.min(levels, axis=0)

    def _moduli(self, box: Intervals, pieces: Intervals, known: Mapping[int, float]) -> Moduli:
        return Moduli(self._graph, self._order, *self._survey(pieces), _diameter(box), known)

    def _refuse_gaps(self, pieces: Intervals) -> None:
        for found in in_batches(Encloser(self._graph, [self._node]), pieces):
            for gap in np.flatnonzero(found.regularity[0] == Regularity.EMPTY)[:1]:
                place = found.boxes[..., gap].mean(axis=0).tolist()
                raise InputError(f"the function is undefined within the bounds, as at {place}")

    def _last_lipschitz_nodes(self, moduli: Moduli, pieces: Intervals) -> list[int]:
        """Nodes that may be Lipschitz, and are arguments of ones that are not known to be."""
        levels = dict(zip(self._order, self._survey(pieces)[1], strict=True))
        found = {
            argument
            for node in timed(self._order)
            if 1.0 not in moduli.constants[node]
            for argument in self._graph.nodes[node].arguments
            if self._graph.nodes[argument].arguments
            and levels[argument] >= Regularity.CONTINUOUS
            and (1.0 in moduli.constants[argument] or not moduli.constants[argument])
        }
        return sorted(found, reverse=True)


def _diameter(box: Intervals) -> float:
    return math.dist(*box.tolist()) * SAFETY + TINY
