"""A bounded BFGS descent, on given gradients or else on finite differences."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from holderopt.framework.contracts import Array

from ._incumbent import Incumbent, Stage, length

_INF = math.inf
#: The step of the differences, unless rounding calls for more or short moves for less.
_DIFFERENCE = 1e-8
#: A minimum counts as smooth once the gradient is down to this share of the steepest.
_VANISHED = 1e-6
#: A descent is given up if this many times its predicted gain would not make a record.
_HOPE = 1000
#: Scaled slopes and steps beyond this are of no use, and their squares could overflow.
_HUGE = 1e100
_MOST_TRIALS_ON_A_LINE = 12


class QuasiNewton:
    """Values are divided by `fall`, a typical change of f over the first step.

    Attributes:
        stride: The length of the last move.
    """

    def __init__(self, incumbent: Incumbent, stride: float, fall: float) -> None:
        self._incumbent = incumbent
        self.stride = max(stride, float(incumbent.grain().max()))
        self._fall = fall if 0 < fall < _INF else abs(incumbent.value) or 1.0
        # The incumbent also moves to a probe that happens to be lower, and the iterate must not.
        self._x, self._value = incumbent.x, incumbent.value
        self._hessian: Array | None = None
        self._curvature = 1 / self.stride**2
        self._central = False

    def descend(self) -> Stage[bool]:
        """Descend until that stops paying. Return whether the gradient vanished on the way."""
        incumbent = self._incumbent
        gradient = yield from self._gradient()
        if 0 < (change := length(gradient) * self.stride) * self._fall < _INF:
            self._fall *= change
            gradient /= change
        steepest = 0.0
        for _ in range(100 + 20 * len(gradient)):
            free = np.where(gradient > 0, self._x > incumbent.low, self._x < incumbent.high)
            slope = length(gradient[free])
            if slope < 1 / _HUGE:
                # Without a slope at the start, and off the boundary, this is a plateau.
                return steepest > 0 or not free.all()
            steepest = max(steepest, slope)
            smooth = slope <= _VANISHED * steepest
            direction = self._direction(gradient, free, slope)
            gain = -float(gradient @ direction) * self._fall
            if gain <= incumbent.noise or (smooth and length(direction) < _DIFFERENCE / 10):
                return smooth
            if (
                self._hessian is not None
                and incumbent.value - _HOPE * gain > incumbent.context.best
            ):
                return smooth
            x, earlier = self._x, gradient
            if (yield from self._search_line(direction, gain)):
                step = (self._x - x) / incumbent.sides
                self.stride = length(step)
                gradient = yield from self._gradient()
                self._learn(step, gradient - earlier)
            elif incumbent.holds_record and not self._central and self._given() is None:
                self._central = True
                gradient = yield from self._gradient()
            else:
                return smooth
        return False

    def _given(self) -> Array | None:
        """The gradient that the trial at the iterate gave, scaled as the differences are."""
        if (given := self._incumbent.context.gradient(tuple(self._x.tolist()))) is None:
            return None
        with np.errstate(over="ignore"):
            gradient = np.array(given) * self._incumbent.sides / self._fall
        # At a saddle, such as the centre of a symmetric problem, only differences show a way down.
        return gradient if 0 < np.abs(gradient).max() < _HUGE else None

    def _gradient(self) -> Stage[Array]:
        """All probes go at once. After a failed one, both sides are probed from then on."""
        if (given := self._given()) is not None:
            return given
        incumbent, x, n = self._incumbent, self._x, len(self._x)
        above_noise = 2 * math.sqrt(incumbent.noise / self._fall / self._curvature)
        step = min(max(min(_DIFFERENCE, 1e-3 * self.stride), above_noise), 0.1)
        steps = np.maximum(step, 2 * incumbent.grain())
        steps = np.diag(np.where((incumbent.high - x) / incumbent.sides < steps, -steps, steps))
        probes = incumbent.moved(x, np.vstack([steps, -steps]) if self._central else steps)
        values = yield from incumbent.evaluate(probes)
        if _INF in values and not self._central:
            self._central = True
            probes = np.vstack([probes, incumbent.moved(x, -steps)])
            values = [*values, *(yield from incumbent.evaluate(probes[n:]))]
        runs = (probes.reshape(-1, n, n).diagonal(axis1=1, axis2=2) - x) / incumbent.sides
        rises = np.array([(value - self._value) / self._fall for value in values]).reshape(-1, n)
        usable = np.abs(rises) < _HUGE
        rise = (np.where(usable, rises, 0) * np.sign(runs)).sum(axis=0)
        return np.asarray(rise / np.maximum((np.abs(runs) * usable).sum(axis=0), 1 / _HUGE))

    def _direction(self, gradient: Array, free: NDArray[np.bool_], slope: float) -> Array:
        """Newton's step in the free variables, or else the steepest descent."""
        direction = np.zeros(len(gradient))
        if self._hessian is not None:
            hessian = self._hessian if free.all() else self._hessian[np.ix_(free, free)]
            with contextlib.suppress(np.linalg.LinAlgError):
                direction[free] = np.linalg.solve(hessian, -gradient[free])
            if 0 < (size := length(direction)) < _HUGE and gradient @ direction < 0:
                # A long jump could leave a narrow basin for a wide one that is already known.
                return direction * min(1, max(4 * self.stride, 0.01) / size)
            self._hessian = None
        direction[free] = gradient[free] * (-self.stride / slope)
        return direction

    def _search_line(self, direction: Array, gain: float) -> Stage[bool]:
        """Move along `direction`, where f falls at the rate `gain`. Return whether f fell."""
        incumbent, origin, start = self._incumbent, self._x, self._value
        share, last = 1.0, origin
        for attempt in range(_MOST_TRIALS_ON_A_LINE):
            point = incumbent.moved(origin, share * direction)
            if (point == last).all() or (point == origin).all():
                break
            (value,) = yield from incumbent.evaluate(point[None])
            last = point
            # By how much to stretch the step, to the lowest point of the parabola so far.
            bend = (value - start) / gain / share + 1
            stretch = 0.5 / bend if bend > 0.125 else 4.0
            if value < self._value:
                self._x, self._value = point, value
                if share < 1 or 2 / 3 < stretch < 3 / 2 or (attempt and stretch < 4):
                    break
            elif self._value < start:
                break
            else:
                stretch = min(max(stretch, 0.1), 0.5) if value < _INF else 0.3
                if gain * share * stretch <= incumbent.noise:
                    break
            share *= stretch
        return self._value < start

    def _learn(self, step: Array, change: Array) -> None:
        bend, size = float(step @ change), length(change)
        if not (bend > 1e-10 * self.stride * size and min(size, self.stride) > 1 / _HUGE):
            return
        self._curvature = size * (size / bend)
        if self._hessian is None:
            self._hessian = np.eye(len(step)) * (bend / self.stride**2)
        pull = self._hessian @ step
        if (expected := float(step @ pull)) > 0:
            self._hessian -= pull[:, None] * (pull / expected)
            # BFGS is slow to forget a curvature that is too high, so the rest is scaled down.
            self._hessian *= min(max(bend / expected, 0.1), 1)
            self._hessian += change[:, None] * (change / bend)
