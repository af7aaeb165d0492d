"""The dual bound of a sum of squares on boxes, with every rounding accounted for."""

import math
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import EPS, Array
from holderopt.framework.expressions import intervals

from ._guessing import isolating, relaxed_fit
from ._taylor import Expansion, TaylorModels

#: More than all that underflow can lose.
_TINY = 1e-280
#: An entry of u beyond this, or a multiplier beyond its square, counts as 0, so nothing overflows.
_HUGE = 1e120


class DualPass(NamedTuple):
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


def assessed(
    expansion: Expansion, sides: Array, shares: Array, level: float, cutoff: float
) -> DualPass:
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
    return DualPass(narrowed, squares, points, weights, smooth)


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
