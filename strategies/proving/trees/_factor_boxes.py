"""The boxes of a factor in its own variables, and what is proved of it on them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from holderopt.framework.contracts import EPS, Array, Flags, Indices, Model
from holderopt.framework.expressions import Regularity, intervals

from .._forms import centred_form
from ._tree import Kernel, Tree

#: A side that is at most this share of the domain's is not cut.
_NARROWEST = 2.0**-100


class FactorBoxes(NamedTuple):
    """Each array has the boxes along its last axis.

    Attributes:
        least: The better of the natural and the mean-value bound; `inf` if there is no point.
        at_middle, gradient: Enclosures, which are unbounded where they do not hold.
    """

    sides: Array
    middles: Array
    least: Array
    at_middle: Array
    gradient: Array

    def take(self, which: Flags | Indices | slice) -> "FactorBoxes":
        if isinstance(which, slice):
            return FactorBoxes._make(array[..., which] for array in self)
        at = np.flatnonzero(which) if which.dtype == bool else which
        return FactorBoxes._make(array.take(at, axis=-1) for array in self)

    def join(self, other: "FactorBoxes") -> "FactorBoxes":
        return FactorBoxes._make(
            np.concatenate(both, axis=-1) for both in zip(self, other, strict=True)
        )

    def tilted(self, tilts: Array, ends: Array) -> tuple[Array, Array]:
        """A lower bound of the factor plus some ramps, and how poor it may be.

        A ramp rises from 0 with its tilt between its two ends, and is flat elsewhere.

        Args:
            tilts, ends: Of the shapes `(n, R)` and `(2, n, R)`, for R ramps along each variable.
        """
        (low, high), (start, end) = self.sides[:, :, None], ends[..., None]
        tilts = tilts[..., None]
        rises = tilts * (np.where(tilts > 0, low, high).clip(start, end) - start)
        rounding = 2 * (tilts.size + 2) * EPS * np.abs(tilts * (end - start)).sum()
        bound = np.nextafter(self.least + (rises.sum(axis=(0, 1)) - rounding), -math.inf)
        # Ramps that overflow give NaN, which would drop the box.
        bound = np.where(self.least < math.inf, np.fmax(bound, -math.inf), math.inf)
        error = self.at_middle[1] - self.least
        # Wholly on a ramp, its slope cancels part of the factor's.
        on_ramp = (start <= low) & (high <= end) & (tilts != 0)
        if (at := np.flatnonzero(on_ramp.any(axis=(0, 1)))).size:
            some, on_ramp = self.take(at), on_ramp[..., at]
            rise = np.where(on_ramp, tilts * (some.middles[:, None] - start), rises[..., at])
            rise, slopes = rise.sum(axis=(0, 1)), (tilts * on_ramp).sum(axis=1)
            lower = _mean_value(some, intervals.add(some.gradient, intervals.pair(slopes, slopes)))
            bound[at] = np.fmax(bound[at], np.nextafter(lower + (rise - rounding), -math.inf))
            error[at] = some.at_middle[1] + rise - bound[at]
        return bound, error


def _mean_value(boxes: FactorBoxes, gradient: Array) -> Array:
    return centred_form(boxes.sides, boxes.middles, boxes.at_middle, gradient)


def enclosed(tree: Tree, sides: Sequence[Array]) -> list[FactorBoxes]:
    """Enclose each factor on its own boxes."""
    found = {}
    for group in tree.by_kernel:
        middles = np.hstack([tree.factors[at].scales.middles(sides[at]) for at in group])
        together = np.concatenate([sides[at] for at in group], axis=-1)
        boxes, start = _enclosed(tree.factors[group[0]].kernel, together, middles), 0
        for at in group:
            found[at] = boxes.take(slice(start, start := start + sides[at].shape[2]))
    return [found[at] for at in range(len(sides))]


def _enclosed(kernel: Kernel, sides: Array, middles: Array) -> FactorBoxes:
    least, at_middle = np.empty(sides.shape[2]), np.empty(sides.shape[::2])
    gradient = np.empty(sides.shape)
    found = FactorBoxes(sides, middles, least, at_middle, gradient)
    for start in range(0, len(least), size := kernel.encloser.capacity):
        some = slice(start, start + size)
        on_box = kernel.encloser.enclose(sides[..., some])
        regularity = on_box.regularity[0]
        least[some] = np.where(regularity > Regularity.EMPTY, on_box.ranges[0, 0], math.inf)
        gradient[..., some] = on_box.derivatives
        intervals.unbounded_where(regularity < Regularity.CONTINUOUS, gradient[..., some])
        on_point = kernel.plain.enclose(np.stack([middles[:, some]] * 2))
        at_middle[:, some] = on_point.ranges[:, 0]
        intervals.unbounded_where(on_point.regularity[0] < Regularity.DEFINED, at_middle[:, some])
        boxes = found.take(some)
        least[some] = np.fmax(boxes.least, _mean_value(boxes, boxes.gradient))
    return found


def can_cut(scales: Model, sides: Array) -> Flags:
    """Shape `(n, S)`."""
    (low, high), middles = sides, scales.middles(sides)
    inside = ((low < middles) | scales.integer) & (middles < high)
    return np.asarray(inside & (scales.shares(sides) > _NARROWEST))


def halves(scales: Model, sides: Array) -> Array:
    """Each box cut across its widest side, if any can be cut."""
    shares = scales.shares(sides) * can_cut(scales, sides)
    cut = (np.arange(len(shares))[:, None] == shares.argmax(axis=0)) & (shares > 0)
    (low, high), middles = sides, scales.middles(sides)
    upper = np.stack([np.where(cut, middles + scales.integer, low), high])
    lower = np.stack([low, np.where(cut, middles, high)])
    return np.concatenate([lower, upper[..., cut.any(axis=0)]], axis=-1)
