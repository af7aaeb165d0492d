"""Cuts: which side of a box to halve."""

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._batch import BoxBatch
from ._techniques import Cut


@attrs.frozen
class WidestSide(Cut):
    """Halves the side that is the largest share of the domain's."""

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        return np.asarray(boxes.widths / (boxes.domain[1] - boxes.domain[0]))


@attrs.frozen
class LargestSmear(WidestSide):
    """Halves the side along which f can change most: slope times width (Kearfott & Novoa 1990).

    Where a slope is unbounded it takes the widest side.
    """

    @override
    def weights(self, boxes: BoxBatch) -> Array:
        smears = np.abs(boxes.gradient).max(axis=0) * boxes.widths
        return np.where(np.isfinite(smears).all(axis=0), smears, super().weights(boxes))
