"""The stop criteria."""

import math
import sys

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import InputError
from holderopt.framework.contracts import (
    Model,
    RunState,
    Stop,
    StopCriterion,
    boxes_spent,
    budget_spent,
    check_count,
    check_real,
    check_tol,
    checked,
    out_of_time,
)

#: The `tol` of a gap that is only relative.
_NO_TOL = sys.float_info.min
#: A default gap does not shrink below this many times the typical rounding of f.
_ROOM_FOR_ROUNDING = 100
#: The size of f is also sampled within this distance of the origin.
_NEAR = 2.0


def _check_rtol(name: str, value: object) -> float:
    if (rtol := check_real(name, value, least=0)) >= 1:
        raise InputError(f"{name} is a share of the best value, so it must be below 1, not {rtol}")
    return rtol


@attrs.frozen
class Gap(StopCriterion):
    """Stops when the optimum is proved to be within `max(tol, rtol * |best value|)` of the best."""

    tol: float = attrs.field(default=_NO_TOL, validator=checked(check_tol))
    rtol: float = attrs.field(default=0.0, validator=checked(_check_rtol), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.tol == _NO_TOL and not self.rtol:
            raise InputError("a gap needs a tolerance above 0: give tol, rtol or both")

    @override
    def check(self, state: RunState) -> Stop | None:
        if (gap := state.gap) <= self.tol:
            return Stop("gap", f"Certified: the gap is within tol = {self.tol:g}.")
        if self.rtol and gap <= self.rtol * abs(state.fun):
            return Stop("gap", f"Certified: the gap is within rtol = {self.rtol:g}.")
        return None


@attrs.frozen
class DefaultGap(Gap):
    """The gap of a proof that is given none. Where f is small, `tol` shrinks with it."""

    @override
    @np.errstate(over="ignore")
    def for_model(self, model: Model) -> Gap:
        # Generous bounds say little of f's size, so it is also sampled near the origin.
        nearest = np.clip(0.0, *model.domain)
        boxes = model.domain, np.clip([nearest - _NEAR, nearest + _NEAR], *model.domain)
        points = np.hstack([model.scattered(box) for box in boxes])
        least, most = np.nan_to_num(model.sizes(points)[:, 0], posinf=0).reshape(2, 2, -1)
        is_generous = np.ptp(model.domain, axis=0).max(initial=0) > 10 * _NEAR
        if found := [np.median(row[row > 0]) for row in least[: 1 + is_generous] if row.any()]:
            size = min(found)
        else:
            # f is 0 almost everywhere, so only its enclosure shows how large it can be.
            size = np.abs(model.encloser.enclose(model.domain).ranges[:, 0]).max()
        size = max(size, _ROOM_FOR_ROUNDING * np.median(most[0] - least[0]) / self.tol)
        scale = 10.0 ** math.ceil(math.log10(size)) if 0 < size < 1 else 1.0
        return Gap(max(self.tol * scale, _NO_TOL), rtol=self.rtol)


@attrs.frozen
class Width(StopCriterion):
    """Stops when the selected cell is no wider than `xtol`. That alone certifies nothing.

    The width is a bound on the cell's diameter, in units of x. Behind a reducer it bounds that
    piece of the curve.

    Without a constant, most rules for boxes measure as if every side of the domain were as long as
    the longest. Their cell may then be narrower than `xtol`, but never wider.
    """

    xtol: float = attrs.field(validator=checked(check_real, above=0))

    @override
    def check(self, state: RunState) -> Stop | None:
        if state.width <= self.xtol:
            return Stop("width", f"The selected cell is no wider than xtol = {self.xtol:g}.")
        return None


@attrs.frozen
class MaxEvals(StopCriterion):
    """Stops after `max_evals` trials. No batch goes past it."""

    max_evals: int = attrs.field(validator=checked(check_count))

    @override
    def check(self, state: RunState) -> Stop | None:
        return budget_spent(self.max_evals) if state.nfev >= self.max_evals else None


@attrs.frozen
class MaxBoxes(StopCriterion):
    """Stops once `max_boxes` cells are bounded. The prover bounds no more than that."""

    max_boxes: int = attrs.field(validator=checked(check_count))

    @override
    def check(self, state: RunState) -> Stop | None:
        return boxes_spent(self.max_boxes) if state.ncells >= self.max_boxes else None


@attrs.frozen
class TimeLimit(StopCriterion):
    """Stops once `seconds` have passed, but not before the first trial has begun.

    Trials under way on workers are then abandoned, as under any criterion that is met because time
    has passed. If none has finished, `nfev` is 0 and `fun` is NaN. Neither a call in this process
    nor the choice of one round's points is interrupted. Work on the graph of f is broken off
    wherever it is, even before the first trial.
    """

    seconds: float = attrs.field(validator=checked(check_real, above=0))

    @property
    @override
    def most_seconds(self) -> float:
        return self.seconds

    @override
    def check(self, state: RunState) -> Stop | None:
        if state.elapsed >= self.seconds and (state.nfev or state.waiting or state.ncells > 1):
            return out_of_time(self.seconds)
        return None


@attrs.frozen
class Target(StopCriterion):
    """Stops when the best value is at least as good as `value`."""

    value: float = attrs.field(validator=checked(check_real))

    @override
    def check(self, state: RunState) -> Stop | None:
        if state.fun >= self.value if state.maximize else state.fun <= self.value:
            return Stop("target", f"The target value {self.value:g} is reached.")
        return None


@attrs.frozen
class Stagnation(StopCriterion):
    """Stops after `trials` trials in a row that did not improve the best value."""

    trials: int = attrs.field(validator=checked(check_count))

    @override
    def check(self, state: RunState) -> Stop | None:
        if state.since_improvement >= self.trials:
            return Stop("stagnation", f"The last {self.trials} trials brought no improvement.")
        return None
