"""A bounded BFGS descent, on given gradients or else on finite differences."""

import contextlib
import math

import attrs
import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from holderopt.framework.contracts import Array
from holderopt.framework.numerics import self_scaled_bfgs

from ._differences import HUGE, Differences
from ._incumbent import Incumbent, Stage, length
from ._linearised import descend_under_constraints
from ._stages import Descent

#: A probe is this share of the last move, as the curvature measures lengths.
_PROBE = 1e-3
#: After a line search has failed, probes aim at a rise this many times larger, this many times.
_COARSER, _MOST_RETRIES = 1e3, 4
#: A minimum counts as smooth once the gradient is down to this share of the steepest.
_VANISHED = 1e-3
#: The descent ends at a step this short, if the gradient is down to the square of that share.
_SHORTEST_STEP = 1e-9
#: A descent is given up if this many times its predicted gain would not make a record.
_HOPE = 10
_MOST_TRIALS_ON_A_LINE = 12


@attrs.frozen
class QuasiNewton(Descent):
    """BFGS steps in the continuous variables, within the bounds. Fast where f is smooth.

    It takes the gradient of a trial that has one, and otherwise finite differences along the axes
    of the curvature that it has learnt. Those shrink with its steps, and grow again if noise in f
    hides the slope. Under constraints each step also meets their linearisation, which is SQP.
    """

    @override
    def descend(self, incumbent: Incumbent) -> Stage[bool]:
        if incumbent.whole.all():
            return False
        if incumbent.context.constrained:
            return (yield from descend_under_constraints(incumbent))
        return (yield from BfgsDescent(incumbent).descend())


class BfgsDescent:
    """Values are divided by a unit: the fall that the first slope promises for the first step."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._axes = axes = np.flatnonzero(~incumbent.whole)
        self._differences = Differences(incumbent)
        self._stride = max(incumbent.stride, float(incumbent.grain()[axes].max()))
        self._unit = abs(incumbent.value) or 1.0
        # The incumbent also moves to a probe that happens to be lower, and the iterate must not.
        self._x, self._value = incumbent.x, incumbent.value
        self._hessian: Array | None = None
        self._steepest = 0.0
        #: What a probe's curvature is to add to f, and the least that noise has left room for.
        self._rise, self._least_rise = _PROBE**2, 0.0

    def descend(self) -> Stage[bool]:
        incumbent, retries = self._incumbent, 0
        gradient = yield from self._gradient()
        for _ in range(100 + 20 * len(gradient)):
            free = np.where(gradient > 0, *self._can_move())
            if (slope := length(gradient[free])) > 1 / HUGE:
                if not self._steepest:
                    gradient, slope = self._rescaled(gradient, slope), 1 / self._stride
                self._steepest = max(self._steepest, slope)
                smooth = slope <= _VANISHED * self._steepest
                direction = self._direction(gradient, free, slope)
                gain = -float(gradient @ direction) * self._unit
                if self._is_over(gain, slope, direction):
                    return smooth
                x, earlier = self._x, gradient
                if (yield from self._search_line(direction, gain)):
                    step = ((self._x - x) / incumbent.sides)[self._axes]
                    incumbent.stride = self._stride = length(step)
                    gradient = yield from self._gradient()
                    self._learn(step, gradient - earlier)
                    continue
            elif gradient.any():
                # Every way down leaves the box.
                return True
            else:
                smooth = self._steepest > 0 and not self._differences.flat
            can_retry = incumbent.holds_record and self._given() is None and retries < _MOST_RETRIES
            if can_retry and self._hessian is None and incumbent.value < self._value:
                # At a saddle the slope misleads, but a probe has found the way down.
                self._x, self._value = incumbent.x, incumbent.value
            elif can_retry and not (smooth and retries):
                # The probes may have seen only noise, or a plateau. Try wider ones, on both sides.
                self._differences.central = True
                self._rise = self._least_rise = self._rise * _COARSER
            else:
                return smooth
            retries += 1
            gradient = yield from self._gradient()
        return False

    def _can_move(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which variables can fall, and which can rise."""
        incumbent = self._incumbent
        return (self._x > incumbent.low)[self._axes], (self._x < incumbent.high)[self._axes]

    def _rescaled(self, gradient: Array, slope: float) -> Array:
        self._unit *= slope * self._stride
        return gradient / (slope * self._stride)

    def _is_over(self, gain: float, slope: float, direction: Array) -> bool:
        incumbent = self._incumbent
        return (
            not incumbent.noise < gain < math.inf
            or (slope <= _VANISHED**2 * self._steepest and length(direction) < _SHORTEST_STEP)
            or (self._hessian is not None and self._value - _HOPE * gain > incumbent.context.best)
        )

    def _given(self) -> Array | None:
        """The gradient that the trial at the iterate gave, scaled as the differences are."""
        if (given := self._incumbent.context.gradient(tuple(self._x.tolist()))) is None:
            return None
        with np.errstate(over="ignore"):
            gradient = (np.array(given) * self._incumbent.sides / self._unit)[self._axes]
        # At a saddle, such as the centre of a symmetric problem, only differences show a way down.
        return gradient if 0 < np.abs(gradient).max() < HUGE else None

    def _gradient(self) -> Stage[Array]:
        if (given := self._given()) is not None:
            return given
        hessian = 1 / self._stride**2 if self._hessian is None else self._hessian
        differences = self._differences
        return (
            yield from differences.gradient(self._x, self._value, self._unit, hessian, self._rise)
        )

    def _direction(self, gradient: Array, free: NDArray[np.bool_], slope: float) -> Array:
        """Newton's step in the free variables, or else the steepest descent."""
        direction = np.zeros(len(gradient))
        if self._hessian is not None:
            hessian = self._hessian if free.all() else self._hessian[np.ix_(free, free)]
            with contextlib.suppress(np.linalg.LinAlgError):
                direction[free] = np.linalg.solve(hessian, -gradient[free])
            if 0 < (size := length(direction)) < HUGE and gradient @ direction < 0:
                # A long jump could leave a narrow basin for a wide one that is already known.
                return direction * min(1, max(4 * self._stride, 0.01) / size)
            self._hessian = None
        direction[free] = gradient[free] * (-self._stride / slope)
        return direction

    def _search_line(self, direction: Array, gain: float) -> Stage[bool]:
        """Move along `direction`, where f falls at the rate `gain`. Return whether f fell."""
        incumbent, origin, start = self._incumbent, self._x, self._value
        step = np.zeros(len(origin))
        step[self._axes] = direction
        share, last = 1.0, origin
        for attempt in range(_MOST_TRIALS_ON_A_LINE):
            point = incumbent.moved(origin, share * step)
            if (point == last).all() or (point == origin).all():
                break
            (value,) = yield from incumbent.evaluate(point[None])
            last = point
            # By how much to stretch the step, to the lowest point of the parabola so far.
            curvature = (value - start) / gain / share + 1
            stretch = 0.5 / curvature if curvature > 0.125 else 4.0
            if value < self._value:
                self._x, self._value = point, value
                if share < 1 or 2 / 3 < stretch < 3 / 2 or (attempt and stretch < 4):
                    break
            elif self._value < start:
                break
            else:
                stretch = min(max(stretch, 0.1), 0.5) if value < math.inf else 0.3
                if gain * share * stretch <= incumbent.noise:
                    break
            share *= stretch
        if self._value < start:
            fall, rounding = (start - self._value) / self._unit, incumbent.noise / self._unit
            self._rise = max(_PROBE**2 * min(fall, 1), 4 * rounding, self._least_rise)
        return self._value < start

    def _learn(self, step: Array, change: Array) -> None:
        curvature, size = float(step @ change), length(change)
        if not (curvature > 1e-10 * self._stride * size and min(size, self._stride) > 1 / HUGE):
            return
        if self._hessian is None:
            self._hessian = np.eye(len(step)) * (curvature / self._stride**2)
        self._hessian = self_scaled_bfgs(self._hessian, step, change)
