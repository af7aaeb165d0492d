"""Gradients by finite differences, with probes that suit the curvature learnt so far."""

import math

import numpy as np

from holderopt.framework.contracts import Array

from ._incumbent import Incumbent, Stage

#: Scaled values beyond this are of no use, and their squares could overflow.
HUGE = 1e100
_LONGEST_PROBE = 0.1


class Differences:
    """Probes the continuous variables. All probes of one gradient go into one batch.

    In a narrow valley, probes along the axes all climb its walls, and miss the slope of its floor.
    These go along the Hessian's eigenvectors, each as far as makes its curvature add the same small
    `rise` to f. That known part is then subtracted.

    Attributes:
        central: Whether both sides are probed. A failed probe sets it, and so may the caller.
        flat: Whether the last probes showed no change of f at all.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._axes = np.flatnonzero(~incumbent.whole)
        self.central = self.flat = False

    def gradient(
        self, x: Array, value: float, unit: float, hessian: Array | float, rise: float
    ) -> Stage[Array]:
        """The gradient of `f / unit`, by shares of the sides.

        Args:
            hessian: That of the continuous variables, or one guess for every curvature.
        """
        incumbent, axes, n = self._incumbent, self._axes, len(self._axes)
        steps = np.zeros((n, len(x)))
        steps[:, axes] = self._steps(x, hessian, rise)
        probes = incumbent.moved(x, np.vstack([steps, -steps]) if self.central else steps)
        values = yield from incumbent.evaluate(probes)
        if math.inf in values and not self.central:
            self.central = True
            probes = np.vstack([probes, incumbent.moved(x, -steps)])
            values = [*values, *(yield from incumbent.evaluate(probes[n:]))]
        rises = np.array([(found - value) / unit for found in values])
        usable = np.abs(rises) < HUGE
        self.flat = not (rises := np.where(usable, rises, 0)).any()
        if self.flat:
            return np.zeros(n)
        # Rounding and the faces may have changed the steps.
        runs = ((probes - x) / incumbent.sides)[:, axes] * usable[:, None]
        if isinstance(hessian, np.ndarray):
            rises -= ((runs @ hessian) * runs).sum(axis=1) / 2
        if self.central:
            runs, rises = runs[:n] - runs[n:], rises[:n] - rises[n:]
        runs = np.where(runs.any(axis=1)[:, None], runs, steps[:, axes])
        try:
            return np.asarray(np.linalg.solve(runs, rises), dtype=float).clip(-HUGE, HUGE)
        except np.linalg.LinAlgError:
            return np.zeros(n)

    def _steps(self, x: Array, hessian: Array | float, rise: float) -> Array:
        """One probe a row. A variable near a face is probed along its axis, inwards."""
        incumbent, axes = self._incumbent, self._axes
        above = ((incumbent.high - x) / incumbent.sides)[axes]
        room = np.minimum(above, 1 - above)
        least = 2 * incumbent.grain()[axes]
        along_axes = hessian.diagonal() if isinstance(hessian, np.ndarray) else hessian
        sizes = np.maximum(_reach(rise, along_axes), least)
        steps = np.diag(np.where(above < sizes, -sizes, sizes))
        if isinstance(hessian, np.ndarray) and (inside := room > sizes).sum() > 1:
            block = np.ix_(inside, inside)
            curvatures, directions = np.linalg.eigh(hessian[block])
            to_faces = (room[inside] / (np.abs(directions.T) + 1 / HUGE)).min(axis=1)
            sizes = np.maximum(np.minimum(_reach(rise, curvatures), to_faces), 4 * least.max())
            steps[block] = (directions * sizes).T
        return steps


def _reach(rise: float, curvatures: Array | float) -> Array:
    return np.asarray(np.minimum(np.sqrt(rise / np.maximum(curvatures, 1 / HUGE)), _LONGEST_PROBE))
