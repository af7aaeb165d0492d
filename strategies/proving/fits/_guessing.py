"""Choosing the multipliers of the dual bound. Nothing here is trusted, so nothing is rounded."""

import math
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import Array
from holderopt.framework.expressions import check_time

from ._taylor import Expansion, TaylorModels

_MOST_STEPS = 30
#: A box that stays open is left once its bound may gain only this share of what it lacks.
_ENOUGH = 0.3
#: A step aims to leave at least this share of the barrier.
_CENTRING = 0.1


class Guess(NamedTuple):
    """For S boxes: the monomials `(S, P)`, the residuals `(S, R)`, and multipliers of the faces."""

    point: Array
    residuals: Array
    multipliers: Array


def relaxed_fit(expansion: Expansion, models: TaylorModels, level: float, cutoff: float) -> Guess:
    """Minimise the squares of what the errors cannot explain, by an interior-point method.

    That is a convex problem in the monomials. `level` and `cutoff` are sums of squares.
    """
    faces, limits, (count, size, length) = expansion.faces, expansion.limits, models.terms.shape
    point = np.eye(1, size).repeat(count, axis=0)
    best = Guess(point.copy(), np.zeros((count, length)), np.zeros((count, len(limits))))
    at, bounds, stride = np.arange(count), np.zeros(count), np.ones((count, 1))
    for step in range(_MOST_STEPS):
        check_time()
        residuals, rows = _linearised(expansion, models, point)
        squares = np.einsum("sr,sr->s", residuals, residuals)
        slopes = (rows @ residuals[..., None])[..., 0]
        slack = limits - point[:, 1:] @ faces.T
        if not step:
            multipliers = (np.abs(slopes).sum(axis=1, keepdims=True) / len(limits) + 1e-300) / slack
        # The bound takes the cube exactly, so it needs no multipliers of that.
        others = multipliers * (np.arange(len(limits)) >= 2 * (size - 1))
        gap = (slopes * point[:, 1:]).sum(axis=1) + others @ limits
        gap += np.abs(slopes + others @ faces).sum(axis=1)
        bound = np.fmax(np.maximum(squares - gap, 0) ** 2 / squares, 0)
        better = bound >= bounds[at]
        bounds[at[better]] = bound[better]
        for kept, new in zip(best, (point, residuals, others), strict=True):
            kept[at[better]] = new[better]
        room = squares - bounds[at]
        going = (bounds[at] <= cutoff) & (
            room > np.maximum(_ENOUGH * (level - squares), 1e-9 * squares)
        )
        going &= (bounds[at] < level) | (squares > cutoff)
        if not going.any():
            break
        matrix = rows @ rows.swapaxes(1, 2)
        if not going.all():
            at, models = at[going], models.take(going)
            point, slack, multipliers = point[going], slack[going], multipliers[going]
            slopes, matrix, stride = slopes[going], matrix[going], stride[going]
        target = (multipliers * slack).mean(axis=1, keepdims=True) * np.maximum(
            (1 - stride) ** 2, _CENTRING
        )
        ratios = multipliers / slack
        matrix += expansion.curvature(ratios)
        move = -solve_definite(matrix, (slopes + (target / slack) @ faces)[..., None])[..., 0]
        change = target / slack - multipliers + ratios * (move @ faces.T)
        reach = np.maximum(move @ faces.T / slack, -change / multipliers).max(axis=1, keepdims=True)
        stride = 1 / np.maximum(reach / 0.99, 1)
        point[:, 1:] += stride * move
        multipliers = multipliers + stride * change
    return best


def _linearised(expansion: Expansion, models: TaylorModels, point: Array) -> tuple[Array, Array]:
    """What the errors leave of each residual, and its slopes."""
    values = (point[:, None] @ models.terms)[:, 0]
    errors = (point[:, None, expansion.error_monomials] @ models.errors)[:, 0]
    residuals = values - np.minimum(np.maximum(values, -errors), errors)
    signs = np.sign(residuals)
    rows = models.terms[:, 1:] * np.abs(signs)[:, None]
    for index, monomial in enumerate(expansion.error_monomials[1:], 1):
        rows[:, monomial - 1] -= models.errors[:, index] * signs
    return residuals, rows


def isolating(models: TaylorModels, n: int, room: Array) -> Array:
    """Shape `(S, n, R)`: for each variable, a sum of rows in which the other monomials cancel.

    Each has the length `sqrt(room)`, by which the residuals may still move.
    """
    rows, (_, size, length) = models.terms[:, 1:], models.terms.shape
    weighted = rows / (room[:, None] + length * models.errors[:, 0] ** 2 + 1e-300)[:, None]
    matrix = weighted @ rows.swapaxes(1, 2) + np.eye(size - 1)
    sums = solve_definite(matrix, np.eye(size - 1, n)[None]).swapaxes(1, 2) @ weighted
    return np.asarray(
        sums * np.sqrt(room[:, None] / np.einsum("snr,snr->sn", sums, sums))[..., None]
    )


def solve_definite(matrices: Array, sides: Array) -> Array:
    """Solve systems that are positive definite but for rounding. It may give NaN.

    It raises the diagonals a little, in place.
    """
    diagonal = np.einsum("sii->si", matrices)
    diagonal *= 1 + 1e-14
    try:
        return np.asarray(np.linalg.solve(matrices, sides), dtype=float)
    except np.linalg.LinAlgError:
        return np.full((len(matrices), *sides.shape[1:]), math.nan)
