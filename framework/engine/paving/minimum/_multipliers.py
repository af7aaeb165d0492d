"""Estimate Lagrange multipliers. Any that are not negative give a sound bound."""

import math

import numpy as np

from ....contracts import Array, BoxBatch, Model
from ....contracts._round import Round
from ....numerics import nonnegative_fit

#: A constraint or a bound is active within this share of the domain.
_ACTIVE = 1e-6


def multipliers_at(model: Model, point: Array) -> Array:
    """Those of the active rows that best cancel the gradient of f at this point."""
    low, high = model.domain[:, :, 0]
    sides = np.stack([point, point])[..., None]
    box = BoxBatch(model, sides, np.array([-math.inf]), Round(minimises=False))
    with np.errstate(all="ignore"):
        slopes = box.gradients[..., 0].mean(axis=0) * (high - low)
        tops = box.values_at(sides[0])[1, 1:, 0]
    slopes = np.where(np.abs(slopes) < 1e150, slopes, 0.0)
    active = tops > -_ACTIVE * np.abs(slopes[1:]).sum(axis=1)
    inside = np.minimum(point - low, high - point) > _ACTIVE * (high - low)
    free = inside & ~model.integer[:, 0]
    multipliers = np.zeros(len(active))
    if free.any() and active.any():
        multipliers[active] = nonnegative_fit(slopes[1:][active][:, free].T, -slopes[0, free])
    return multipliers
