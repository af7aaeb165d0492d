"""The parts of a linear relaxation: what makes its rows, and what solves them."""

import math
from abc import abstractmethod
from typing import Self

import attrs
import numpy as np

from ._batch import BoxBatch
from ._component import Component
from ._model import Model
from ._numeric import EPS, Array, Indices

#: A larger multiplier or limit is not used, so that no product overflows.
_HUGE = 1e100
#: More than all that underflow can lose.
_TINY = 1e-200


@attrs.frozen(eq=False)
class LinearProgram:
    """For each of S boxes: minimise row 0 over the z in `[-1, 1]^N` with every row in its limits.

    Attributes:
        rows: Shape `(S, M, N)`, and finite.
        limits: Shape `(2, S, M)`. They may be infinite.
    """

    rows: Array
    limits: Array

    def take(self, boxes: Indices) -> Self:
        return type(self)(self.rows[boxes], self.limits[:, boxes])

    def joined(self, other: "LinearProgram") -> Self:
        """With the other's rows after its own."""
        rows = np.concatenate([self.rows, other.rows], axis=1)
        return type(self)(rows, np.concatenate([self.limits, other.limits], axis=2))

    def least(self, costs: Array, multipliers: Array) -> Array:
        """Lower bounds of `costs @ z`, true for any multipliers (Neumaier & Shcherbina 2004).

        `costs @ z` is `multipliers @ rows @ z`, which the limits bound, plus a residual, which the
        cube bounds. The shapes `(S, Q, N)` and `(S, Q, M)` give `(S, Q)`.
        """
        ends = np.where(multipliers > 0, self.limits[0, :, None], self.limits[1, :, None])
        usable = (np.abs(ends) < _HUGE) & (np.abs(multipliers) < _HUGE)
        multipliers = np.where(usable, multipliers, 0.0)
        terms = multipliers * np.where(usable, ends, 0.0)
        residual = np.abs(costs - multipliers @ self.rows).sum(axis=2)
        # In whatever order it is added, a sum errs by less than EPS times its length and size.
        lengths = np.abs(self.rows).sum(axis=2)[:, None]
        size = (np.abs(terms) + np.abs(multipliers) * lengths).sum(axis=2) + residual
        rounding = (sum(self.rows.shape[1:]) + 4) * EPS * size + _TINY
        return np.asarray(np.fmax(terms.sum(axis=2) - residual - rounding, -math.inf))


@attrs.frozen(eq=False)
class LinearSolution:
    """A guess at the solution of a `LinearProgram`. Nothing in it is trusted, and NaN is allowed.

    A subclass may add arrays that have the boxes along their first axis.

    Attributes:
        points: Shape `(S, N)`.
        multipliers: Shape `(S, M)`: positive for a row at its lower limit, and negative at its
            upper one. Where the rows contradict each other, a combination that shows it.
    """

    points: Array
    multipliers: Array

    def take(self, boxes: Indices) -> Self:
        return type(self)(*(array[boxes] for array in attrs.astuple(self, recurse=False)))

    def side_multipliers(self, program: LinearProgram, count: int) -> Array:
        """Shape `(S, 2 * count, M)`: multipliers that bound the first few `z[i]`, then `-z[i]`.

        These bound how far each can move, at its reduced cost, before row 0 reaches its limit.
        """
        weights = self.multipliers[:, None] - np.eye(1, self.multipliers.shape[1])
        reduced = np.abs(weights @ program.rows[:, :, :count]).transpose(0, 2, 1)
        return np.tile(weights / reduced, (1, 2, 1))


class LinearSolver(Component):
    """What are the best multipliers of the rows? No answer can make a proof false."""

    @abstractmethod
    def solve(self, program: LinearProgram, earlier: LinearSolution | None) -> LinearSolution:
        """Return a guess at the solution for each box. Only its shapes must be right.

        Called for each `Relaxation`, with `earlier` None, and again each time that cutting planes
        are added. `earlier` is then its own last solution for these boxes, which lacks the new
        rows. The upper limit of row 0 is set by the cutoff, and the rows may be contradictory.
        """


class Relaxation:
    """Linear rows on S boxes. They enter the certificate, so they must hold despite rounding.

    For each feasible x of a box there must be a z of the `program` whose first n entries give
    `x = centres + radii * z`, with `f(x) >= offsets + row 0 @ z`. Row 0 has no limits of its own.

    Attributes:
        centres, radii: Shape `(n, S)`. Where a radius is infinite, z says nothing of that variable.
        offsets: Shape `(S,)`. They may be `-inf`.
    """

    def __init__(
        self, program: LinearProgram, centres: Array, radii: Array, offsets: Array
    ) -> None:
        self.program, self.centres, self.radii, self.offsets = program, centres, radii, offsets

    def cutting_planes(self, boxes: Indices, points: Array) -> LinearProgram | None:
        """Return more rows for the boxes with these indices, or None if there are none.

        They must hold for the same z as the first rows. They should cut off `points`, which has
        the solution of each of these boxes as a row.
        """
        return None

    def errors(self, points: Array, multipliers: Array, gaps: Array) -> Array:
        """Shape `(n, S)`: about what share of the gap to the cutoff is due to each side's width.

        It only guides the cuts, and may be NaN. The arguments are those of the solution, with
        the multipliers of the first `program`.
        """
        return np.full_like(self.radii, math.nan)


class Relaxer(Component):
    """Which linear rows hold at all feasible points of each box?"""

    @abstractmethod
    def relax(self, boxes: BoxBatch) -> Relaxation:
        """Return rows that hold at every feasible point of each box, despite rounding.

        Called when `LinearRelaxation` contracts, for boxes in which some constraint has no `slack`.
        There are at most `capacity` of them, and at least one. Their sides are finite.
        """

    def capacity(self, model: Model) -> int:
        """How many boxes to relax at once; 0 if it has nothing to say of this model."""
        return 256
