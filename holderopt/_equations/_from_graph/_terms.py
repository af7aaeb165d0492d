"""Judge residuals against the size of their own terms, so that no verdict depends on units."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import EPS, Array, Flags, Model
from holderopt.framework.contracts._numeric import GOLDEN
from holderopt.framework.expressions import Encloser, Evaluator, Graph, Regularity, intervals

#: Roots share an entry unless g rises this many widths of its enclosure between them.
PARTING = 16
#: Rounding may move each variable by this share of itself.
_BLUR = 4 * EPS
_SAMPLES = 15
#: A residual above this share of the terms is not excused by rounding, as it would be at a 0/0.
_MOST_ROUNDING = 1e-6
#: Multiples of the box's widths.
_DISTANCES = 10.0 ** np.arange(-15, 16)
#: At the edge of its domain, g tends to zero if it is `_RISE` times larger `_AWAY` blurs away.
_RISE, _AWAY = 1e3, 1e9
#: Enclosures have an absolute margin for underflow, which takes digits from numbers below this.
_TINY = 1e-280
#: On numbers other than zero, these operations never give zero.
_NEVER_ZERO = ("multiply", "divide", "power", "exp")
#: These hand on the few digits of a number that underflows, however large they make it.
_LINEAR = ("add", "subtract", "negative", "multiply")


class Terms:
    """Some equations in a graph, and a box of shape (2, variables).

    Attributes:
        sizes: For each equation, a positive size that its terms typically have in the box.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int], box: Array) -> None:
        self.graph, self.outputs, self.box = graph, list(outputs), box
        self.floats = Evaluator(graph, outputs).at_many
        self._encloser = Encloser(graph, outputs)
        low, high = box
        shares = np.outer(np.arange(_SAMPLES) + 1, np.arange(len(low)) + 1) * GOLDEN % 1
        samples = self._sizes_at(low + (high - low) * shares)
        usable = [np.sort(row[(row >= _TINY) & (row < math.inf)]) for row in samples]
        self.sizes = np.array([row[len(row) // 2] if len(row) else 1.0 for row in usable])

    def on(self, low: Array, high: Array) -> tuple[Array, Flags]:
        """The ranges on boxes, unbounded unless defined; and where each equation is continuous."""
        found = self._encloser.enclose(np.array([low, high]))
        ranges = intervals.unbounded_where(found.regularity < Regularity.DEFINED, found.ranges)
        return ranges, found.regularity >= Regularity.CONTINUOUS

    def exactly(self, x: Array) -> float:
        """The most that the norm is at x, with no rounding where none is needed. It is slow."""
        ranges, levels = self._encloser.enclose_exactly(x)
        defined = (levels >= Regularity.DEFINED).all()
        return math.hypot(*abs(ranges).max(axis=0)) if defined else math.inf

    def most_rounding(self, x: Array) -> Array:
        """For each equation, the largest residual at x that rounding can excuse.

        A 0/0 magnifies rounding near it, so the terms count as the least that they are at any
        distance from x. Where they die away, the height that the equation has reached counts.
        """
        with np.errstate(over="ignore"):
            steps = np.outer(_DISTANCES, self.box[1] - self.box[0])
            points = np.nan_to_num(np.concatenate([x - steps, x + steps]))
        sizes, heights = (
            np.nan_to_num(values, posinf=0).reshape(-1, 2, len(steps)).max(axis=1)
            for values in (self._sizes_at(points), self.excess(points))
        )
        sizes = np.maximum(sizes, np.maximum.accumulate(heights, axis=1))
        return np.asarray(_MOST_ROUNDING * sizes.min(axis=1, where=sizes > 0, initial=math.inf))

    def excess(self, points: Array) -> Array:
        """How far beyond rounding each equation is from zero, of shape (equations, points)."""
        (least, most), _ = self._around(points)
        beyond = np.maximum(np.maximum(least, -most), 0)
        return np.where(np.isfinite(self.floats(points).T), beyond, math.inf)

    def are_zero(self, x: Array) -> bool:
        """Whether all are proved to be exactly zero at x."""
        return bool(np.isfinite(x).all() and not self.excess(x[None]).any() and not self.exactly(x))

    def vanish(self, x: Array, finest: float | Array = 0.0) -> bool:
        """Whether all are zero at x but for rounding, which blurs x by `finest` at least.

        A pole, a jump, a 0/0 and an underflow do not count, though each can look like that.
        """
        blur = np.maximum(_BLUR * abs(x), finest)
        around, continuous = self._around(x[None], finest)
        exact, levels = self._encloser.enclose_exactly(x)
        residuals = abs(exact).max(axis=0)
        with np.errstate(over="ignore"):
            away = np.clip([x - _AWAY * blur, x + _AWAY * blur], *self.box)
        rises = np.fmax.reduce(abs(self.floats(away))) / _RISE >= residuals
        blurred = np.where(continuous[:, 0], signs(around[..., 0]) == 0, rises)
        small = (blurred | (signs(exact) == 0)) & (residuals <= self.most_rounding(x))
        if not (small & (levels >= Regularity.DEFINED)).all():
            return False
        return not (self.underflow(x) & (residuals > 0)).any()

    def underflow(self, x: Array) -> Flags:
        """Which equations look like zero at x only because a term is too small for float64."""
        order, encloser = self._every_node
        ranges = encloser.enclose(self._blurred(x[None])).ranges[..., 0]
        size = dict(zip(order, abs(ranges).max(axis=0).tolist(), strict=True))
        nonzero = {node for node, sign in zip(order, signs(ranges), strict=True) if sign}
        lost: set[int] = set()
        for node in order:
            operation, arguments, _ = self.graph.nodes[node]
            if operation is None:
                continue
            if operation.name in ("add", "subtract"):
                arguments = (max(arguments, key=size.__getitem__),)
            if not all(a in lost or a in nonzero for a in arguments):
                continue
            tiny = node not in nonzero or size[node] < _TINY
            if lost.isdisjoint(arguments):
                underflows = tiny and operation.name in _NEVER_ZERO
            else:
                underflows = tiny or operation.name in _LINEAR
            if underflows:
                lost.add(node)
        return np.array([node in lost for node in self.outputs])

    @functools.cached_property
    def _every_node(self) -> tuple[list[int], Encloser]:
        order = self.graph.needed_by(self.outputs)
        return order, Encloser(self.graph, order)

    def _sizes_at(self, points: Array) -> Array:
        """The rounding of a sum is in proportion to its terms, however they cancel."""
        (least, most), _ = self._around(points)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray((most - least) / _BLUR + np.maximum(-least, most))

    def _around(self, points: Array, finest: float | Array = 0.0) -> tuple[Array, Flags]:
        """The ranges within rounding of each row of `points`, and where they are continuous."""
        found = self._encloser.enclose(self._blurred(points, finest))
        return found.ranges, found.regularity >= Regularity.CONTINUOUS

    def _blurred(self, points: Array, finest: float | Array = 0.0) -> Array:
        blur = np.maximum(_BLUR * abs(points), finest)
        with np.errstate(over="ignore"):
            return np.array([(points - blur).T, (points + blur).T])


def terms_of(model: Model) -> Terms:
    """Those of its equalities."""
    return Terms(model.graph, model.equalities, model.domain[..., 0])


def signs(ranges: Array) -> Array:
    """1 or -1 where that sign is proved, and otherwise 0."""
    return np.asarray((ranges[0] > 0) * 1.0 - (ranges[1] < 0))


def is_noise(ranges: Array, widths: float) -> Flags:
    """Whether values lie within so many widths of their own enclosures from zero."""
    with np.errstate(over="ignore"):
        return np.asarray(abs(ranges).max(axis=0) <= widths * (ranges[1] - ranges[0]))
