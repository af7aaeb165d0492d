"""Write trials as averages of other trials, by the simplex method on many problems at once."""

from typing import Any

import numpy as np

from ....contracts import Array

_PIVOTS_PER_ROW = 12
_LEAST_PIVOT = 1e-9


def cheapest_averages(sites: Array, centres: Any, costs: Array) -> tuple[Any, Array]:
    """For each centre, seek other sites and weights that average to it at the least cost.

    The weights are not negative and sum to 1. They miss a centre that the other sites do not
    surround, so the caller has to check them.

    Args:
        sites: As the columns of an `(n, k)` array.
        centres: The indices of P of them.
        costs: Of each site for each centre, in the shape `(P, k)`.

    Returns:
        The indices of the sites and their weights, both in the shape `(P, n + 1)`.
    """
    n, each = len(sites), np.arange(len(centres))
    spans = np.ptp(sites, axis=1, keepdims=True)
    spans[spans == 0] = 1
    shares = (sites - sites.min(axis=1, keepdims=True)) / spans
    costs = costs / abs(costs).max(axis=1, keepdims=True)
    # The big-M method: start from artificial sites, so dear that the pivots replace them.
    costs[each, centres] = dear = 1e4
    chosen, paid = np.full((len(centres), n + 1), -1), np.full((len(centres), n + 1), dear)
    made_up = np.vstack([np.ones(n + 1), np.c_[np.eye(n), -np.ones(n)]])
    basis, inverse = (np.tile(m, (len(centres), 1, 1)) for m in (made_up, np.linalg.inv(made_up)))
    for _ in range(_PIVOTS_PER_ROW * (n + 1)):
        prices = np.einsum("pi,pij->pj", paid, inverse)
        reduced = costs - prices[:, 1:] @ shares
        new = reduced.argmin(axis=1)
        column = np.c_[np.ones(len(new)), ((sites[:, new] - sites[:, centres]) / spans).T]
        gains = (prices * column).sum(axis=1) - costs[each, new]
        if not len(on := np.flatnonzero(gains > 1e-12 * abs(paid).max(axis=1))):
            break
        change = np.einsum("pij,pj->pi", inverse[on], column[on])
        old = np.where(change > _LEAST_PIVOT, inverse[on, :, 0] / change, np.inf).argmin(axis=1)
        row = inverse[on, old] / change[np.arange(len(on)), old, None]
        inverse[on] -= change[:, :, None] * row[:, None]
        inverse[on, old], basis[on, :, old] = row, column[on]
        chosen[on, old], paid[on, old] = new[on], costs[on, new[on]]
    weights = inverse[:, :, 0]
    missed = np.einsum("pij,pj->pi", basis, weights) - np.eye(n + 1)[0]
    weights = np.fmax(weights - np.einsum("pij,pj->pi", inverse, missed), 0) * (chosen >= 0)
    return chosen, weights / weights.sum(axis=1, keepdims=True)
