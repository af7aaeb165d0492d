"""Many boxes at once, and what interval arithmetic knows of f on them."""

import math

import numpy as np
from numpy.typing import NDArray

from holderopt.framework.contracts import Array
from holderopt.framework.expressions import Encloser, Enclosure, Regularity

from ._compiled import Compiled

_UNBOUNDED = np.array([-math.inf, math.inf])


class BoxBatch:
    """S boxes in n variables, for minimising. This is all that a technique of the prover sees.

    An array of intervals has the lower ends at `[0]` and the upper ends at `[1]`, and the boxes
    along its last axis. `holderopt.framework.expressions.intervals` does arithmetic on them with
    outward rounding. Each enclosure is computed when it is first read. Where one does not hold it
    is unbounded, so a technique needs no test of its own for kinks, jumps and poles.

    Attributes:
        sides: The boxes, of shape `(2, n, S)`.
        bound: Shape `(S,)`. The lower bounds of f that are proved so far.
        domain: The whole domain, of shape `(2, n, 1)`.
        cutoff: The global minimum is proved to be no higher.
        candidate: The point that lowered `cutoff` last, if any did.
        sampled: Whether `value_at` has been called.
        second_order: Whether `hessian` is to be had. It is costly, so a short proof does without.
    """

    def __init__(
        self, compiled: Compiled, sides: Array, bound: Array, cutoff: float, second_order: bool
    ) -> None:
        self.sides, self.bound, self.cutoff = sides, bound, cutoff
        self.domain = compiled.domain
        self.candidate: Array | None = None
        self.sampled = False
        self.second_order = second_order and compiled.with_hessian is not None
        self._compiled = compiled
        # An enclosure of a box holds for every part of it, so it outlives contraction.
        self._enclosures: dict[Encloser, tuple[Enclosure, NDArray[np.intp]]] = {}

    @property
    def widths(self) -> Array:
        """Shape `(n, S)`."""
        return np.asarray(self.sides[1] - self.sides[0])

    @property
    def middles(self) -> Array:
        """Shape `(n, S)`."""
        return np.asarray(self.sides[0] + self.widths / 2)

    @property
    def range(self) -> Array:
        """Shape `(2, S)`. It holds f wherever that is defined, and starts at `inf` if nowhere."""
        found, at = self._latest()
        return np.where(
            found.regularity[0, at] > Regularity.EMPTY, found.ranges[:, 0, at], math.inf
        )

    @property
    def gradient(self) -> Array:
        """Shape `(2, n, S)`. It holds every slope of f on the box and just around it."""
        shape = self.sides.shape
        return self._derivatives(self._compiled.with_gradient, Regularity.CONTINUOUS, shape)

    @property
    def hessian(self) -> Array:
        """Shape `(2, n, n, S)`. It holds the second derivatives, if `second_order`."""
        _, n, count = self.sides.shape
        encloser = self._compiled.with_hessian if self.second_order else None
        return self._derivatives(encloser, Regularity.SMOOTH, (2, n * n, count)).reshape(
            2, n, n, -1
        )

    @property
    def has_hessian(self) -> bool:
        """Whether the cost of `hessian` is already paid."""
        return self.second_order and self._compiled.with_hessian in self._enclosures

    def value_at(self, points: Array) -> Array:
        """Enclose f at a point of each box: `(n, S)` gives `(2, S)`. A low one lowers `cutoff`."""
        self.sampled = True
        found = self._compiled.plain.enclose(np.stack([points, points]))
        values = _where(found.regularity[0] >= Regularity.DEFINED, found.ranges[:, 0])
        if values[1, least := values[1].argmin()] < self.cutoff:
            self.cutoff, self.candidate = float(values[1, least]), points[:, least].copy()
        return values

    def gradient_at(self, points: Array) -> Array:
        """Enclose the gradient at a point of each box: `(n, S)` gives `(2, n, S)`."""
        sides = np.stack([points, points])
        return BoxBatch(self._compiled, sides, self.bound, self.cutoff, False).gradient

    def where_at_most(self, level: float) -> Array:
        """The sides, shrunk by one backward pass towards the points where `f <= level`."""
        ranges = np.array([-math.inf, level])[:, None, None]
        sides, left = self._selected(self._compiled.plain).contract(ranges)
        return np.where(left, sides, _UNBOUNDED[::-1, None, None])

    def where_stationary(self, axes: NDArray[np.bool_]) -> Array:
        """The same towards the points where f has the slope 0 along these axes, given as `(n, S)`.

        A box on which f is not smooth stays as it is.
        """
        if (encloser := self._compiled.with_gradient) is None:
            return self.sides
        found, at = self._enclosed(encloser)
        result = self.sides.copy()
        chosen = np.flatnonzero((found.regularity[0, at] == Regularity.SMOOTH) & axes.any(axis=0))
        if chosen.size:
            slopes = np.where(axes[:, chosen], 0.0, _UNBOUNDED[:, None, None])
            ranges = np.array([-math.inf, self.cutoff])[:, None, None]
            sides, left = found.select(at[chosen]).contract(ranges, slopes)
            result[:, :, chosen] = np.where(left, sides, _UNBOUNDED[::-1, None, None])
        return result

    def keep(self, which: NDArray[np.bool_]) -> None:
        """For the prover: drop all boxes but these."""
        if not which.all():
            self.sides, self.bound = self.sides[:, :, which], self.bound[which]
            self._enclosures = {k: (e, at[which]) for k, (e, at) in self._enclosures.items()}

    def _enclosed(self, encloser: Encloser) -> tuple[Enclosure, NDArray[np.intp]]:
        """An enclosure, and the columns of it that belong to the boxes that are left."""
        if encloser not in self._enclosures:
            self._enclosures[encloser] = encloser.enclose(self.sides), np.arange(len(self.bound))
        return self._enclosures[encloser]

    def _latest(self) -> tuple[Enclosure, NDArray[np.intp]]:
        return self._enclosed(next(reversed(self._enclosures), self._compiled.plain))

    def _selected(self, encloser: Encloser) -> Enclosure:
        found, at = self._enclosed(encloser)
        return found if len(at) == found.boxes.shape[2] else found.select(at)

    def _derivatives(self, encloser: Encloser | None, least: int, shape: tuple[int, ...]) -> Array:
        if encloser is None:
            return np.broadcast_to(_UNBOUNDED[:, None, None], shape)
        found, at = self._enclosed(encloser)
        return _where(found.regularity[0, at] >= least, found.derivatives[:, :, at])


def _where(holds: NDArray[np.bool_], ends: Array) -> Array:
    return np.where(holds, ends, _UNBOUNDED.reshape(2, *[1] * (ends.ndim - 1)))
