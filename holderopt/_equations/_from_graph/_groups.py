"""Gather boxes that lie together."""

import numpy as np

from holderopt.framework.contracts import Array, Flags, Indices


def hull_of(sides: Array) -> Array:
    """The least box that holds these, in the shape `(2, n, 1)`."""
    return np.stack([sides[0].min(axis=1), sides[1].max(axis=1)])[..., None]


def meet(sides: Array, others: Array) -> Flags:
    """Whether boxes have a point in common. Their arrays broadcast."""
    return np.asarray((np.maximum(sides[0], others[0]) <= np.minimum(sides[1], others[1])).all(0))


def within(sides: Array, outer: Array) -> Flags:
    return np.asarray(((outer[0] <= sides[0]) & (sides[1] <= outer[1])).all(axis=0))


def separated(sides: Array) -> list[Indices]:
    """Split boxes at every gap along an axis, and again within each part.

    So the hulls of the groups have no point in common.
    """
    groups, waiting = [], [np.arange(sides.shape[2])] if sides.shape[2] else []
    while waiting:
        members = waiting.pop()
        for low, high in sides[..., members].swapaxes(0, 1) if len(members) > 1 else ():
            order = low.argsort()
            gaps = np.flatnonzero(low[order][1:] > np.maximum.accumulate(high[order])[:-1])
            if gaps.size:
                waiting += np.split(members[order], gaps + 1)
                break
        else:
            groups.append(members)
    return groups
