"""The dual bound of a sum of squares: a contractor, a form and a cut that share one pass."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import (
    EPS,
    Array,
    BoxBatch,
    Contractor,
    Cut,
    EnclosureForm,
    Model,
    check_flag,
    check_part,
    checked,
)
from holderopt.framework.expressions import GraphSizeError, intervals

from .._contractors import NOTHING
from .._cuts import LargestSmear
from ._guessing import isolating, relaxed_fit
from ._linear import linear_parameters
from ._squares import fit_of
from ._taylor import Expansion, TaylorModels, within_reach

#: The work on a box grows with the cube of this.
_MOST_MONOMIALS = 100
#: The coefficients of the boxes that are worked on together, unless one box has more.
_MOST_COEFFICIENTS = 2**18
#: More than all that underflow can lose.
_TINY = 1e-280
#: An entry of u beyond this, or a multiplier beyond its square, counts as 0, so nothing overflows.
_HUGE = 1e120


class _Assessment(NamedTuple):
    """What one pass shows of S boxes.

    Attributes:
        squares: A lower bound of the sum of squares, which is `inf` where that is undefined.
        points: The solutions of the relaxation.
        weights, smooth: As in `Expanded`.
    """

    sides: Array
    squares: Array
    points: Array
    weights: Array
    smooth: Array


@attrs.frozen
class LeastSquares(Contractor):
    """Contracts the boxes of a fit by `‖r‖ >= u·r / ‖u‖`, which holds for any u.

    For u it takes the residuals of a convex relaxation, and it bounds `u·r` by Taylor's formula.
    It does nothing unless the objective is a sum of squares over rows. `DualBound`, `GaussNewton`
    and `NonlinearSide` use what else it found, which it leaves in `inherited`.

    A row with a kink in the box is bounded by its range, and one with a pole is left out. The
    techniques that need the derivatives of f are skipped, unless half of the rows are not smooth or
    there are constraints.

    Attributes:
        project: Treat the parameters that enter linearly exactly, so that they need few cuts.
    """

    project: bool = attrs.field(default=True, validator=checked(check_flag))

    handles_constraints = True

    def linear(self, model: Model) -> list[int]:
        """The variables to project out. Any that are left out are cut like the others."""
        fit = model.once(fit_of)
        real = np.flatnonzero(~model.integer[:, 0]).tolist()
        return linear_parameters(fit.residuals, real) if fit and self.project else []

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        fit = boxes.model.once(fit_of)
        if fit is None or (expansion := boxes.model.once(self._expansion)) is None:
            return boxes.sides
        every, count = np.flatnonzero(within_reach(boxes.sides)), len(boxes.bound)
        level, cutoff = map(fit.most_squares, (min(boxes.level, boxes.cutoff), boxes.cutoff))
        step = max(1, _MOST_COEFFICIENTS // (len(expansion.monomials) * expansion.length))
        points, weights = np.full((2, *boxes.widths.shape), math.nan)
        found = _Assessment(boxes.sides.copy(), np.zeros(count), points, weights, np.zeros(count))
        for start in range(0, len(every), step):
            at = every[start : start + step]
            new = _assessed(expansion, boxes.sides[..., at], boxes.shares[:, at], level, cutoff)
            for whole, part in zip(found, new, strict=True):
                whole[..., at] = part
        left = (found.squares <= cutoff) & (found.squares < math.inf)
        boxes.covered = not boxes.model.conditions and 2 * found.smooth[left].sum() > left.sum()
        # Children inherit all this, but only the boxes of this depth are covered.
        depths = boxes.inherited.get("depth", np.zeros(count))
        boxes.inherited |= {
            "fit bound": fit.lower(np.where(left, found.squares, 0.0)),
            "fit linear": np.isin(np.indices(points.shape)[0] + 1, expansion.error_monomials) * 1.0,
            "fit point": found.points,
            "fit weights": found.weights,
            "fit covered": np.where(boxes.covered, depths, math.nan),
        }
        return np.where(left, found.sides, NOTHING)

    def _expansion(self, model: Model) -> Expansion | None:
        fit = model.once(fit_of)
        if fit is None or model.graph.dimension >= _MOST_MONOMIALS:
            return None
        try:
            expansion = Expansion(fit.residuals, self.linear(model))
        except GraphSizeError:
            return None
        return expansion if len(expansion.monomials) <= _MOST_MONOMIALS else None


def _assessed(
    expansion: Expansion, sides: Array, shares: Array, level: float, cutoff: float
) -> _Assessment:
    models, centres, radii, undefined, smooth, weights = expansion.expand(sides, shares, cutoff)
    guess, n = relaxed_fit(expansion, models, level, cutoff), len(centres)
    least, _, length = _planes(expansion, models, guess.residuals[:, None], guess.multipliers)
    squares = (np.maximum(least / length, 0.0) ** 2 * (1 - 4 * EPS) - _TINY)[:, 0]
    squares = np.where(undefined, math.inf, np.where(squares < math.inf, squares, 0.0).clip(0))
    unit = np.stack([-np.ones_like(centres), np.ones_like(centres)])
    if cutoff < math.inf and (left := squares <= cutoff).any():
        models, residuals = models if left.all() else models.take(left), guess.residuals[left, None]
        turns = isolating(models, n, cutoff - squares[left])
        directions = np.concatenate([residuals, residuals + turns, residuals - turns], axis=1)
        planes = _planes(expansion, models, directions, guess.multipliers[left])
        unit[..., left] = _unit_sides(*planes, cutoff)[:, :n]
    narrowed = intervals.add(np.stack([centres, centres]), intervals.outward(unit * radii))
    points = (centres + radii * np.nan_to_num(guess.point[:, 1 : 1 + n].T)).clip(*sides)
    return _Assessment(narrowed, squares, points, weights, smooth)


def _planes(
    expansion: Expansion, models: TaylorModels, directions: Array, multipliers: Array
) -> tuple[Array, Array, Array]:
    """For any Q vectors u in each box, `u·r >= least + Σ (|slopes| + slopes·w[1:])` all over it.

    Returns `least` and `slopes`, as `(S, Q)` and `(S, Q, P - 1)`, and an upper bound of each `‖u‖`.
    """
    directions = np.where(np.abs(directions) < _HUGE, directions, 0.0)
    multipliers = np.where((multipliers > 0) & (multipliers < _HUGE**2), multipliers, 0.0)
    sizes, (_, size, length) = np.abs(directions), models.terms.shape
    planes = directions @ models.terms.swapaxes(1, 2)
    planes[..., expansion.error_monomials] -= sizes @ models.errors.swapaxes(1, 2)
    # Adding multiples of `faces @ w - limits`, which is at most 0, keeps it a lower bound.
    slopes = planes[..., 1:] + (multipliers @ expansion.faces)[:, None]
    least = planes[..., 0] - (multipliers @ expansion.limits)[:, None] - np.abs(slopes).sum(axis=2)
    # In whatever order it is added, a sum errs by less than EPS/2 times its length and its size.
    # The entries of a face, with its limit, add up to 8 at most.
    total = (sizes @ models.sizes[..., None])[..., 0] + 8 * multipliers.sum(axis=1, keepdims=True)
    least -= (length + size + len(expansion.limits) + 8) * EPS * total + _TINY
    squares = np.einsum("sqr,sqr->sq", sizes, sizes)
    return least, slopes, np.sqrt(squares * (1 + (length + 8) * EPS) + _TINY)


def _unit_sides(least: Array, slopes: Array, lengths: Array, cutoff: float) -> Array:
    """Shape `(2, P - 1, S)`: where each monomial can lie, since `u·r <= ‖u‖·sqrt(cutoff)`."""
    most = lengths * math.sqrt(cutoff) * (1 + 4 * EPS) + _TINY
    # This is how far each can move from the end at which its term is least.
    reach = (most - least)[..., None] / np.abs(slopes)
    reach = np.where(reach < 2, np.maximum(reach, -1.0) * (1 + 4 * EPS) + 4 * EPS, 2.0)
    low = np.where(slopes < 0, 1 - reach, -1.0).max(axis=1)
    return np.stack([low.T, np.where(slopes > 0, reach - 1, 1.0).min(axis=1).T])


@attrs.frozen
class DualBound(EnclosureForm):
    """The bound that `LeastSquares` has proved. Without that contractor it does nothing."""

    @override
    def lower(self, boxes: BoxBatch) -> Array:
        if "fit bound" not in boxes.inherited:
            return boxes.bound
        boxes.covered = (boxes.inherited["fit covered"] == boxes.inherited.get("depth", 0)).all()
        return np.fmax(boxes.bound, boxes.inherited["fit bound"])


@attrs.frozen
class NonlinearSide(Cut):
    """In a fit, cuts the side along which the residuals bend most.

    A linear parameter is cut only at 0, and only if not knowing its sign costs more.

    Attributes:
        otherwise: Chooses wherever `DualBound` has not `covered` the boxes.
    """

    otherwise: Cut = attrs.field(default=LargestSmear(), validator=checked(check_part, kind=Cut))

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        if not (boxes.covered and "fit weights" in boxes.inherited):
            return self.otherwise.weights(boxes)
        weights = boxes.inherited["fit weights"] * (boxes.widths > 0)
        total = weights.sum(axis=0)
        return np.where((total > 0) & (total < math.inf), weights, boxes.shares)

    @override
    def first_weights(self, boxes: BoxBatch) -> Array:
        weights = self.otherwise.first_weights(boxes).copy()
        if not boxes.model.conditions:
            weights[LeastSquares().linear(boxes.model)] = 0.0
        return weights

    @override
    def places(self, boxes: BoxBatch) -> Array:
        places = self.otherwise.places(boxes)
        if "fit linear" not in boxes.inherited or boxes.model.conditions:
            return places
        return np.where(boxes.inherited["fit linear"] == 1, 0.0, places)
