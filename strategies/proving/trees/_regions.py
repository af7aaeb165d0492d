"""Join the boxes of a tree's factors into boxes of the whole domain."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array

from ._tree import Tree

#: If there would be more, their hull stands for them all.
_MOST_REGIONS = 1024


def joined_boxes(tree: Tree, sides: Sequence[Array], domain: Array) -> Array:
    """Sides `(2, n, S)` that hold each point which lies in a box of every factor."""
    ends = defaultdict(list)
    for factor, own in zip(tree.factors, sides, strict=True):
        for place, axis in enumerate(factor.axes):
            ends[axis].append(own[:, place])
    stretches = {axis: _merged(np.hstack(each)) for axis, each in ends.items()}
    # A region picks a stretch of each variable.
    root = tree.factors[0].axes[0]
    picks = np.zeros((len(domain[0]), stretches[root].shape[1]), dtype=np.intp)
    picks[root] = np.arange(picks.shape[1])
    for factor, (lows, _) in zip(tree.factors, sides, strict=True):
        places = zip(factor.axes, lows, strict=True)
        met = np.unique([stretches[axis][1].searchsorted(low) for axis, low in places], axis=1)
        earlier, new = np.nonzero(picks[factor.axes[0], :, None] == met[0])
        if len(new) > _MOST_REGIONS:
            stretches = {axis: np.array([[a[0]], [b[-1]]]) for axis, (a, b) in stretches.items()}
            picks = 0 * picks[:, :1]
            break
        picks = picks[:, earlier]
        picks[factor.axes] = met[:, new]
    boxes = domain.repeat(picks.shape[1], axis=2)
    for axis, each in stretches.items():
        boxes[:, axis] = each[:, picks[axis]]
    return boxes


def _merged(intervals: Array) -> Array:
    """The disjoint stretches that these intervals cover, in order."""
    low, high = intervals[:, intervals[0].argsort()]
    high = np.maximum.accumulate(high)
    gap = low[1:] > high[:-1]
    return np.array([low[np.r_[True, gap]], high[np.r_[gap, True]]])
