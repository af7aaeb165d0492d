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
        bound: Shape `(S,)`. The lower bounds of f on the feasible points, as proved so far.
        multipliers: Shape `(m,)`. The Lagrange multipliers of the constraints at the record.
        cutoff: The global minimum is proved to be no higher.
        candidate: The point that lowered `cutoff` last, if any did.
        sampled: Whether `value_at` has been called.
        second_order: Whether `hessian` is to be had. It is costly, so a short proof does without.
    """

    def __init__(
        self, compiled: Compiled, sides: Array, bound: Array, cutoff: float, second_order: bool
    ) -> None:
        self.sides, self.bound, self.cutoff = sides, bound, cutoff
        self.multipliers = np.zeros(len(compiled.outputs) - 1)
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
        """Shape `(n, S)`. Whole where the variable is, and geometric on a log scale."""
        return self._compiled.middles(self.sides)

    @property
    def shares(self) -> Array:
        """Shape `(n, S)`. The widths as shares of the domain's, each on its variable's scale."""
        return self._compiled.shares(self.sides)

    @property
    def domain(self) -> Array:
        """The faces on which a minimiser need not be stationary. It broadcasts like `sides`.

        They are those of the whole domain. For a whole variable they are each box's own, since
        there is no point just beyond them to move to.
        """
        integer, domain = self._compiled.integer, self._compiled.domain
        return np.where(integer, self.sides, domain) if integer.any() else domain

    @property
    def integer(self) -> NDArray[np.bool_]:
        """Shape `(n, 1)`. Whether each variable is whole. The prover rounds such sides inwards."""
        return self._compiled.integer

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
        return self.gradients[:, 0]

    @property
    def gradients(self) -> Array:
        """Shape `(2, 1 + m, n, S)`. The same for f and then each constraint."""
        return self._derivatives(
            self._compiled.with_gradient, Regularity.CONTINUOUS, 1 + len(self.multipliers), 1
        )

    @property
    def hessian(self) -> Array:
        """Shape `(2, n, n, S)`. It holds the second derivatives of f, if `second_order`."""
        encloser, n = (
            self._compiled.with_hessian if self.second_order else None,
            self.sides.shape[1],
        )
        return self._derivatives(encloser, Regularity.SMOOTH, 1, n).reshape(2, n, n, -1)

    @property
    def slack(self) -> NDArray[np.bool_]:
        """Shape `(m, S)`. Whether a constraint is proved to hold on the box and just around it."""
        if not len(self.multipliers):
            return np.empty((0, len(self.bound)), dtype=bool)
        found, at = self._latest()
        continuous = found.regularity[1:, at] >= Regularity.CONTINUOUS
        return np.asarray(continuous & (found.ranges[1][1:, at] < 0))

    @property
    def infeasible(self) -> NDArray[np.bool_]:
        """Shape `(S,)`. Whether some constraint is proved to hold nowhere in the box."""
        found, at = self._latest()
        undefined = found.regularity[1:, at] == Regularity.EMPTY
        return np.asarray((undefined | (found.ranges[0][1:, at] > 0)).any(axis=0))

    @property
    def depends(self) -> NDArray[np.bool_]:
        """Shape `(m, n)`. Whether a constraint is computed from a variable."""
        return np.asarray(self._compiled.depends[1:])

    @property
    def has_hessian(self) -> bool:
        """Whether the cost of `hessian` is already paid."""
        return self.second_order and self._compiled.with_hessian in self._enclosures

    def value_at(self, points: Array) -> Array:
        """Enclose f at a point of each box: `(n, S)` gives `(2, S)`.

        A point that is feasible and low enough lowers `cutoff`.
        """
        return self.values_at(points)[:, 0]

    def values_at(self, points: Array) -> Array:
        """The same for f and then each constraint, in the shape `(2, 1 + m, S)`."""
        self.sampled = True
        found = self._compiled.plain.enclose(np.stack([points, points]))
        values = _where(found.regularity >= Regularity.DEFINED, found.ranges)
        (low, high), whole = self._compiled.domain, ~self.integer | (points == np.round(points))
        allowed = (whole & (low <= points) & (points <= high)).all(axis=0)
        tops = np.where(allowed & (values[1, 1:] <= 0).all(axis=0), values[1, 0], math.inf)
        if tops[least := tops.argmin()] < self.cutoff:
            self.cutoff, self.candidate = float(tops[least]), points[:, least].copy()
        return values

    def gradient_at(self, points: Array) -> Array:
        """Enclose the gradient at a point of each box: `(n, S)` gives `(2, n, S)`."""
        sides = np.stack([points, points])
        return BoxBatch(self._compiled, sides, self.bound, self.cutoff, False).gradient

    def where_at_most(self, level: float) -> Array:
        """The sides, shrunk by one backward pass towards the feasible points with `f <= level`."""
        sides, left = self._selected(self._compiled.plain).contract(self._ranges(level))
        return np.where(left, sides, _UNBOUNDED[::-1, None, None])

    def where_stationary(self, axes: NDArray[np.bool_]) -> Array:
        """The same towards the points where f has the slope 0 along these axes, given as `(n, S)`.

        A box stays as it is unless f is smooth on it, and every constraint has `slack`.
        """
        if (encloser := self._compiled.with_gradient) is None:
            return self.sides
        found, at = self._enclosed(encloser)
        result = self.sides.copy()
        smooth = found.regularity[0, at] == Regularity.SMOOTH
        chosen = np.flatnonzero(smooth & axes.any(axis=0) & self.slack.all(axis=0))
        if chosen.size:
            zero = np.zeros((found.derivatives.shape[1], len(chosen)), dtype=bool)
            zero[: len(axes)] = axes[:, chosen]
            slopes = np.where(zero, 0.0, _UNBOUNDED[:, None, None])
            sides, left = found.select(at[chosen]).contract(self._ranges(self.cutoff), slopes)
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
        """The newest enclosure of f and the constraints, which is on the smallest boxes."""
        hessians = self._compiled.with_hessian if self.second_order else None
        whole = (encloser for encloser in reversed(self._enclosures) if encloser is not hessians)
        return self._enclosed(next(whole, self._compiled.plain))

    def _ranges(self, level: float) -> Array:
        tops = np.r_[level, 0 * self.multipliers]
        return np.stack([np.full_like(tops, -math.inf), tops])[..., None]

    def _selected(self, encloser: Encloser) -> Enclosure:
        found, at = self._enclosed(encloser)
        return found if len(at) == found.boxes.shape[2] else found.select(at)

    def _derivatives(self, encloser: Encloser | None, least: int, outputs: int, each: int) -> Array:
        """Shape `(2, outputs, each * n, S)`."""
        _, n, count = self.sides.shape
        if encloser is None:
            return np.broadcast_to(_UNBOUNDED[:, None, None, None], (2, outputs, each * n, count))
        found, at = self._enclosed(encloser)
        ends = found.derivatives[:, :, at].reshape(2, outputs, -1, count)
        return _where(found.regularity[:, None, at] >= least, ends)


def _where(holds: NDArray[np.bool_], ends: Array) -> Array:
    return np.where(holds, ends, _UNBOUNDED.reshape(2, *[1] * (ends.ndim - 1)))
