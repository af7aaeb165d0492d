"""Add ramps to the factors that share a variable, so that their slopes agree and their sum stays.

Messages are flat on each piece of a variable. Where one factor rises and its neighbour falls, they
would lose the slope times the width of a box, and a minimiser would need ever more boxes around it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array, Model

from ._factor_boxes import FactorBoxes, enclosed
from ._points import lowest_point
from ._tree import Tree

#: A ramp reaches this share of the domain from its centre. Further out it would only do harm.
_RAMP = 1 / 256
#: No ramp is steeper than a line that crosses the factor's range in this share of the domain.
_STEEPEST = 1 / 32
_MOST_CENTRES = 16


def steepest_tilts(boxes: FactorBoxes) -> Array:
    """For each variable, from boxes that cover the domain evenly."""
    values = boxes.at_middle[0][np.isfinite(boxes.at_middle[0])]
    widths = boxes.sides[1].max(axis=1) - boxes.sides[0].min(axis=1)
    return np.asarray((np.ptp(values) if values.size else 0) / (_STEEPEST * widths))[:, None]


def ramps_at(
    model: Model, tree: Tree, centres: Array, steepest: Sequence[Array]
) -> list[tuple[Array, Array]]:
    """For each factor, the slopes and the ends of a ramp for each of its variables and each centre.

    The slopes of the factors at one variable and centre add up to exactly 0.
    """
    ends = centres + _RAMP * (model.domain - model.domain[::-1])
    overlaps = (ends[0][:, :, None] < ends[1][:, None]) & (ends[0][:, None] < ends[1][:, :, None])
    is_first = ~np.tril(overlaps, -1).any(axis=2)
    points = [np.stack([centres[factor.axes]] * 2) for factor in tree.factors]
    tilts = [np.zeros(own.shape[1:]) for own in points]
    sharing = defaultdict(list)
    for at, there in enumerate(enclosed(tree, points)):
        slopes = np.nan_to_num(there.gradient.mean(axis=0)).clip(-steepest[at], steepest[at])
        for axis, *rows in zip(tree.factors[at].axes, slopes, tilts[at], strict=True):
            sharing[axis].append(rows)
    for axis, rows in sharing.items():
        slopes = np.array([slope for slope, _ in rows])
        if len(rows) > 1 and 1e-200 < (size := np.abs(slopes).max()) < 1e200:
            # Multiples of one power of two add up with no rounding.
            unit = 2.0 ** (math.frexp(size)[1] - 36)
            moved = unit * ((slopes.mean(axis=0) - slopes) / unit).round() * is_first[axis]
            moved[0] = -moved[1:].sum(axis=0)
            for (_, tilt), row in zip(rows, moved, strict=True):
                tilt[:] = row
    return [(tilt, ends[:, f.axes]) for f, tilt in zip(tree.factors, tilts, strict=True)]


def next_centres(
    model: Model, tree: Tree, boxes: Sequence[FactorBoxes], totals: Sequence[Array], centres: Array
) -> Array:
    """The best point stays the first. Add the point at which small boxes hold the bound down."""
    for factor, own, total in zip(tree.factors, boxes, totals, strict=True):
        if factor.scales.shares(own.sides[..., [total.argmin()]]).max() > _RAMP / 2:
            return centres
    rival, (low, high) = lowest_point(tree, boxes, totals, None, centres[:, 0]), model.domain
    near = (np.abs(rival[:, None] - centres) <= _RAMP * (high - low)).all(axis=0)
    if near[0]:
        return centres
    return np.asarray(np.c_[centres[:, ~near][:, : _MOST_CENTRES - 1], rival])
