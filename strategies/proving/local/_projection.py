"""Move points onto the constraints, so far inside that interval arithmetic can prove it."""

import math

import numpy as np

from holderopt.framework.contracts import EPS, Array, Model
from holderopt.framework.expressions import check_time

from ._jets import Jets

#: How far inside each constraint a point must be, as a share of the size of its terms.
_MARGIN = 32 * EPS
#: A variable at a bound takes this share of its part in a step, which matters only if it must.
_RELUCTANCE = 1e-4
#: A bound is nearly reached within this share of the variable's size.
_NEAR = 1e-5
#: An infinite bound is taken to be so many times as far from 0 as the point.
_FAR = 1e20


def movable(model: Model, points: Array) -> tuple[Array, Array]:
    """The `(K, n)` points with whole variables rounded, and `(2, K, n)` sides that fix those."""
    domain, whole = model.domain.transpose(0, 2, 1), model.integer.T
    points = np.where(whole, points.round(), points).clip(*domain)
    domain = np.where(np.isinf(domain), np.sign(domain) * _FAR * (np.abs(points) + 1), domain)
    return points, np.where(whole, points, domain)


def projected(model: Model, x: Array, sides: Array, turns: int = 5) -> Array:
    """Twice as many points: each moved freely, and each with its nearly reached bounds held.

    Only the second can be feasible where a constraint needs some flows to be exactly 0.
    """
    near = np.abs(x - sides) <= _NEAR * np.minimum(sides[1] - sides[0], np.abs(x) + 1)
    ends, held = np.where(near[0], *sides), near.any(axis=0)
    both = np.vstack([x, np.where(held, ends, x)]), np.hstack([sides, np.where(held, ends, sides)])
    return _newton(model, *both, turns)


def _newton(model: Model, x: Array, sides: Array, turns: int) -> Array:
    """Newton's method with the shortest steps. An inequality, once violated, is held."""
    (least, most), (low, high) = model.limits[:, 1:, 0], sides
    held = np.tile(least > -math.inf, (len(x), 1))
    scales = np.minimum(high - low, np.abs(x) + 1e-3 * np.minimum(high - low, 1))
    for _ in range(turns):
        check_time()
        jets = Jets(model, x)
        values, slopes = jets.values[:, 1:], jets.slopes[:, 1:]
        sizes = jets.sizes[:, 1:] + (np.abs(slopes) @ np.abs(x)[..., None])[..., 0]
        margins = np.minimum(_MARGIN * sizes, (most - least) / 4)
        outside = (values < least + margins) | (values > most - margins)
        if not (moving := outside.any(axis=1) & np.isfinite(sizes).all(axis=1)).any():
            break
        held |= outside
        weights = scales * np.where((low < x) & (x < high), 1, _RELUCTANCE)
        rows = np.where(moving[:, None, None] & held[..., None], slopes * weights[:, None], 0.0)
        wanted = values.clip(least + 2 * margins, most - 2 * margins) - values
        step = _shortest(rows, np.where(moving[:, None], wanted, 0.0)) * weights
        x = np.where(np.isfinite(step), x + step, x).clip(low, high)
    return x


def _shortest(rows: Array, wanted: Array) -> Array:
    """The shortest d with `rows @ d = wanted`, damped so that rows may be redundant."""
    lengths = np.linalg.norm(rows, axis=2) + 1e-150
    rows = rows / lengths[..., None]
    products = rows @ rows.transpose(0, 2, 1) + 1e-13 * np.eye(rows.shape[1])
    return np.asarray((solved(products, wanted / lengths)[:, None] @ rows)[:, 0])


def solved(matrices: Array, right: Array) -> Array:
    """The solution of each system, or NaN if one is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, right[..., None])[..., 0])
    except np.linalg.LinAlgError:
        return np.full_like(right, math.nan)
