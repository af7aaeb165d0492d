"""The goal of the paving loop whose boxes hold every root."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Flags, Goal, Model
from holderopt.framework.expressions import Regularity

from .._stretches import COARSEST, OFF_CENTRE
from ._techniques import slopes_of, values_at
from ._terms import PARTING, Terms, is_noise, signs

#: The verdicts on a box of which float64 can tell no more, and on one past the nearest root.
BLURRED, BEYOND = "blurred", "beyond"
#: A value within this many widths of its enclosure from zero is not worth a closer look.
_NOISE = 4
#: With no `tol`, g counts as flat within this multiple of its noise: about 1e-6 of its terms.
_FLAT = 1e8


@attrs.frozen
class EveryRoot(Goal):
    """The equations are the equalities of the model, and their `equality_tol` is 0."""

    tol: float | None
    round_size = 16

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        low, high = boxes.sides
        probes = low, low + OFF_CENTRE * (high - low), high
        values = np.stack([values_at(boxes, points) for points in probes], axis=1)
        noise = 2 * _NOISE * (values[1] - values[0]).min(axis=0)
        tol = self.tol or np.nan_to_num(_FLAT * noise, posinf=0)
        most, narrow = _most(boxes), (boxes.shares <= COARSEST).all(axis=0)
        flat = np.where(narrow, most <= np.maximum(noise, tol), (most <= noise) & (noise <= tol))
        tiny = (np.nextafter(low, math.inf) >= high) | (boxes.widths < finest(boxes.model.domain))
        blurred = flat & is_noise(values, _NOISE).all(axis=0)
        return {BLURRED: tiny.all(axis=0) | blurred.all(axis=0)}


@attrs.frozen
class NearestRoot(EveryRoot):
    """Of one equation, from the lower end if `direction` is 1, and from the upper if it is -1."""

    direction: int

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        blurred, (near, far) = super().settle(boxes)[BLURRED], boxes.sides[:: self.direction]
        continuous = boxes.regularity[1] >= Regularity.CONTINUOUS
        crosses = signs(values_at(boxes, near)) * signs(values_at(boxes, far)) < 0
        reaches = [boxes.state.get("reach", math.inf), *self.direction * far[crosses & continuous]]
        for at in np.flatnonzero(blurred).tolist():
            if self._may_be_the_answer(boxes, at, continuous[at]):
                reaches.append(self.direction * self._past_the_noise(boxes, at))
                break
        boxes.state["reach"] = reach = min(reaches)
        return {BEYOND: (self.direction * near > reach).any(axis=0), BLURRED: blurred}

    def _may_be_the_answer(self, boxes: BoxBatch, at: int, continuous: bool) -> bool:
        most = _most(boxes)[0, at]
        if self.tol:
            return bool(continuous or most <= self.tol)
        terms, ends = boxes.model.once(_terms), boxes.sides[..., at]
        small = continuous and most <= terms.most_rounding(ends[0])[0]
        return small and not any(map(terms.underflow, ends))

    def _past_the_noise(self, boxes: BoxBatch, at: int) -> float:
        """The whole of a multiple root is needed, to see whether g changes sign across it."""
        near, far = boxes.sides[:: self.direction, 0, at]
        steps = max(abs(far - near), math.ulp(far)) * 2.0 ** np.arange(64)
        points = (far + self.direction * steps).clip(*boxes.model.domain[:, 0])
        clear = ~is_noise(values_at(boxes, points[None])[:, 0], PARTING)
        return float(points[clear.argmax() if clear.any() else -1])


def finest(box: Array) -> Array:
    """Floats are dense near 0, where no side is cut below this width."""
    return np.asarray(EPS * EPS * np.minimum(box[1] - box[0], 1))


def _most(boxes: BoxBatch) -> Array:
    """About the most that the absolute value of each equation can be on each box."""
    change = (abs(boxes.once(slopes_of)).max(axis=0) * boxes.widths).sum(axis=1)
    by_slope = abs(values_at(boxes, boxes.sides[0])).max(axis=0) + change
    return np.asarray(np.fmin(abs(boxes.ranges[:, 1:]).max(axis=0), by_slope))


def _terms(model: Model) -> Terms:
    return Terms(model.graph, model.equalities, model.domain[..., 0])
