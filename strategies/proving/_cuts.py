"""Cuts: which side of a box to halve."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Cut


@attrs.frozen
class WidestSide(Cut):
    """Halves the side that is the largest share of the domain's."""

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        return boxes.shares


@attrs.frozen
class LargestSmear(WidestSide):
    """Halves the side along which f can change most: slope times width (Kearfott & Novoa 1990).

    Each constraint that may be violated has the same say as f. Where a slope is unbounded, the
    widest side is taken.
    """

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        smears = np.abs(boxes.gradients).max(axis=0) * boxes.widths
        smears[1:] = np.where(boxes.slack[:, None], 0.0, smears[1:])
        weights = (smears / (smears.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
        known = np.isfinite(weights).all(axis=0)
        if boxes.model.opaque and not known.all():
            weights = np.where(known, weights, _narrowings(boxes))
            known = np.isfinite(weights).all(axis=0)
        return np.where(known, weights, super().weights(boxes))


def _narrowings(boxes: BoxBatch) -> Array:
    """By what share the outputs' ranges shrink if a side is only its middle.

    Opaque code may have no bounded slope anywhere, and need far smaller sides than the others.
    """
    whole, rows = np.ptp(boxes.ranges, axis=0), []
    for axis, middles in enumerate(boxes.middles):
        sides = boxes.sides.copy()
        sides[:, axis] = middles
        gains = 1 - np.ptp(boxes.with_sides(sides).ranges, axis=0) / (whole + 1e-300)
        gains[1:] *= ~boxes.feasible
        rows.append(gains.clip(0).sum(axis=0))
    return np.array(rows)
