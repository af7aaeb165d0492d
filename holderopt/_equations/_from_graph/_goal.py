"""The goal of the paving loop whose boxes hold every root."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import EPS, Array, BoxBatch, Flags, Goal
from holderopt.framework.expressions import Regularity
from holderopt.strategies.proving._existence import prove_existence

from .._stretches import COARSEST, OFF_CENTRE
from ._techniques import equations_in, slopes_of, values_at
from ._terms import PARTING, is_noise, signs, terms_of

#: The verdicts on a box of which float64 can tell no more, and on one that is no longer needed.
BLURRED, BEYOND = "blurred", "beyond"
#: The verdict on a box that is proved to hold at most one solution of a system.
ISOLATED = "isolated"
#: A value within this many widths of its enclosure from zero is not worth a closer look.
_NOISE = 4
#: With no `tol`, g counts as flat within this multiple of its noise: about 1e-6 of its terms.
_FLAT = 1e8
#: An equation is nearly linear on a box if its slopes vary by at most this share.
_LINEAR = 0.25
#: The steps that take a probe onto the solutions, and what keeps them short where those are many.
_STEPS, _DAMPING = 5, 1e-12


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
        blurred = flat & is_noise(values, _NOISE).all(axis=0)
        return {BLURRED: _tiny(boxes, 1).all(axis=0) | blurred.all(axis=0)}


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
        terms, ends = boxes.model.once(terms_of), boxes.sides[..., at]
        small = continuous and most <= terms.most_rounding(ends[0])[0]
        return small and not any(map(terms.underflow, ends))

    def _past_the_noise(self, boxes: BoxBatch, at: int) -> float:
        """The whole of a multiple root is needed, to see whether g changes sign across it."""
        near, far = boxes.sides[:: self.direction, 0, at]
        steps = max(abs(far - near), math.ulp(far)) * 2.0 ** np.arange(64)
        points = (far + self.direction * steps).clip(*boxes.model.domain[:, 0])
        clear = ~is_noise(values_at(boxes, points[None])[:, 0], PARTING)
        return float(points[clear.argmax() if clear.any() else -1])


@attrs.frozen
class EverySolution(Goal):
    """The same in any number of variables and equations, which come before the inequalities."""

    tol: float | None
    round_size = 64

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        slopes, tiny = boxes.once(slopes_of), _tiny(boxes, 8).all(axis=0)
        change = (abs(slopes).max(axis=0) * boxes.widths).sum(axis=1)
        linear = ((slopes[1] - slopes[0]) * boxes.widths).sum(axis=1) <= _LINEAR * change
        noise = np.diff(_around(boxes, boxes.middles, 0 * boxes.widths).ranges, axis=0)[0]
        tol = self.tol or np.nan_to_num(_FLAT * noise[equations_in(boxes)], posinf=0)
        simple = ((linear & (change < math.inf)) | (_most(boxes) <= tol)).all(axis=0)
        isolated, blurred = np.zeros_like(tiny), np.array(tiny)
        if (at := np.flatnonzero(simple | tiny)).size and len(change) >= len(boxes.widths) > 0:
            isolated[at] = prove_existence(boxes.with_sides(boxes.sides[..., at])).unique
        if (at := np.flatnonzero(simple & ~tiny & ~isolated)).size:
            blurred[at] = _is_crossed(boxes.with_sides(boxes.sides[..., at]), change[:, at])
        return {ISOLATED: isolated, BLURRED: blurred}


@attrs.frozen
class FirstSolution(EverySolution):
    """The search ends with the round in which a box seems to hold a solution."""

    @override
    def settle(self, boxes: BoxBatch) -> Mapping[str, Flags]:
        verdicts = super().settle(boxes)
        continuous = (boxes.regularity >= Regularity.CONTINUOUS).all(axis=0)
        if ((verdicts[ISOLATED] | verdicts[BLURRED]) & continuous).any():
            boxes.state["found"] = 1
        return {**verdicts, BEYOND: np.full(len(continuous), "found" in boxes.state)}


def _is_crossed(boxes: BoxBatch, change: Array) -> Flags:
    """Whether the points that solve all equations, but for rounding, reach across each box.

    Cutting it would then tell no more: it holds a piece of a curve, or of a multiple root's blur.
    Three probes start along the direction in which the equations change least, and move across it.
    """
    (_, n, count), rows = boxes.sides.shape, equations_in(boxes)
    thin = np.eye(n) * _tiny(boxes, 8).T[:, None]
    scaled = _scaled(boxes.jacobian[:, rows], boxes.widths, change)
    along = np.tile(np.linalg.svd(np.concatenate([scaled, thin], axis=1))[2][:, -1], (3, 1))
    widths, middles, change = (np.tile(a, 3) for a in (boxes.widths, boxes.middles, change))
    across = np.eye(n) - along[:, :, None] * along[:, None]
    places = along.T * np.repeat([-0.4, OFF_CENTRE - 0.5, 0.4], count)
    for _ in range(_STEPS + 1):
        probes = _around(boxes, middles + places * widths, widths)
        matrix, values = _scaled(probes.jacobian[:, rows], widths, change), probes.ranges[:, rows]
        solved = is_noise(values, _NOISE) & (probes.regularity[rows] >= Regularity.DEFINED)
        if solved.all():
            break
        matrix, misses = matrix @ across, np.where(solved, 0, values.mean(axis=0) / change)
        square = matrix @ matrix.swapaxes(1, 2) + _DAMPING * np.eye(len(change))
        steps = matrix.swapaxes(1, 2) @ np.linalg.solve(square, misses.T[..., None])
        places = (places - np.nan_to_num(steps[..., 0].T)).clip(-2, 2)
    others = slice(rows.stop, None)
    feasible = (probes.ranges[0, others] <= 0).all(axis=0).reshape(3, count).any(axis=0)
    return np.asarray(solved.all(axis=0).reshape(3, count).all(axis=0) & feasible)


def _scaled(slopes: Array, widths: Array, change: Array) -> Array:
    """Shape `(S, m, n)`. The slopes, if each side and the change of each equation were 1."""
    scaled = np.nan_to_num(slopes.mean(axis=0) * widths / change[:, None], posinf=0, neginf=0)
    return np.asarray(scaled.clip(-10, 10).transpose(2, 0, 1))


def _around(boxes: BoxBatch, points: Array, widths: Array) -> BoxBatch:
    """The points, blurred by their own rounding and by that of a step across such widths."""
    blur = EPS * (abs(points) + widths)
    return boxes.with_sides(np.nan_to_num(np.stack([points - blur, points + blur])))


def _tiny(boxes: BoxBatch, floats: int) -> Flags:
    """Whether a side is at most so many floats wide, or narrower than any that is cut."""
    spacing = np.spacing(abs(boxes.sides).min(axis=0))
    return np.asarray(boxes.widths <= np.maximum(floats * spacing, finest(boxes.model.domain)))


def finest(box: Array) -> Array:
    """Floats are dense near 0, where no side is cut below this width."""
    return np.asarray(EPS * EPS * np.minimum(box[1] - box[0], 1))


def _most(boxes: BoxBatch) -> Array:
    """About the most that the absolute value of each equation can be on each box."""
    change = (abs(boxes.once(slopes_of)).max(axis=0) * boxes.widths).sum(axis=1)
    by_slope = abs(values_at(boxes, boxes.sides[0])).max(axis=0) + change
    return np.asarray(np.fmin(abs(boxes.ranges[:, equations_in(boxes)]).max(axis=0), by_slope))
