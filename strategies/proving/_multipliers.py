"""Estimate Lagrange multipliers. Any that are not negative give a sound bound."""

import numpy as np

from holderopt.framework.contracts import Array
from holderopt.framework.numerics import nonnegative_fit

from ._compiled import Compiled

#: A constraint or a bound is active within this share of the domain.
_ACTIVE = 1e-6


def multipliers_at(compiled: Compiled, point: Array) -> Array | None:
    """Those of the active constraints that best cancel the gradient of f at this point."""
    if compiled.with_gradient is None:
        return None
    low, high = compiled.domain[:, :, 0]
    found = compiled.with_gradient.enclose(np.stack([point, point])[..., None])
    with np.errstate(all="ignore"):
        slopes = found.derivatives[..., 0].mean(axis=0).reshape(-1, len(point)) * (high - low)
    slopes = np.where(np.abs(slopes) < 1e150, slopes, 0.0)
    active = found.ranges[1, 1:, 0] > -_ACTIVE * np.abs(slopes[1:]).sum(axis=1)
    inside = np.minimum(point - low, high - point) > _ACTIVE * (high - low)
    free = inside & ~compiled.integer[:, 0]
    multipliers = np.zeros(len(active))
    if free.any() and active.any():
        multipliers[active] = nonnegative_fit(slopes[1:][active][:, free].T, -slopes[0, free])
    return multipliers
