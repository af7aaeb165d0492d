"""Take a point near a solution of a system to full precision. The steps prove nothing."""

import contextlib
import math

import numpy as np

from holderopt.framework import Progress
from holderopt.framework._deadline import OutOfTime, check_time, time_limit
from holderopt.framework.contracts import Array
from holderopt.framework.expressions import Evaluator, GraphSizeError, jacobian

from .._limits import Limits
from .._stretches import OFF_CENTRE
from ._terms import Terms

#: Towards a multiple root, or from far off, a step gains only about one bit.
_MOST_STEPS = 200
_LENGTHS = 0.5 ** np.array([0, 1, 2, 3, 5, 8, 12, 20])
#: The steps end when one leaves more than this share of the residuals.
_STALLED = 0.99
#: A solution that is a short decimal is exact, and its neighbours are not.
_DIGITS = 12
#: Newton's method starts again whenever the least norm has fallen to this share.
_PROGRESS = 0.25
#: A proof that has not told a near miss from a root within so many boxes may never do so.
_PATIENCE = 100_000
#: The most that the norm is at such a miss, and that each residual is as a share of its terms.
_NEAR_MISS = 1e-6


class Polish:
    """A callback for a run that minimises the norm. It ends the run once it has a solution."""

    def __init__(self, terms: Terms, limits: Limits) -> None:
        self._terms, self._limits, self._newton = terms, limits, DampedNewton(terms, terms.box)
        self._tried = math.inf
        self._patience = _PATIENCE
        self._solution: Array | None = None

    def __call__(self, best: Progress) -> None:
        if (impatient := best.ncells >= self._patience) or best.fun < _PROGRESS * self._tried:
            self._patience *= 2 if impatient else 1
            self._try(best, impatient)
        if self._solution is not None:
            raise StopIteration

    def finish(self, best: Progress, miss_will_do: bool) -> Array | None:
        if self._solution is None:
            self._try(best, miss_will_do)
        return self._solution

    def _try(self, best: Progress, miss_will_do: bool) -> None:
        if not math.isfinite(best.fun):
            return
        terms, x = self._terms, np.ravel(best.x)
        # A descent can end where terms that are tiny in these units have no slope, such as at 0.
        inside = terms.box[0] + OFF_CENTRE * (terms.box[1] - terms.box[0])
        starts = [x, inside] if self._tried == math.inf else [x]
        self._tried = best.fun
        with contextlib.suppress(OutOfTime), time_limit(self._limits.time_left):
            found = map(self._newton.solution_from, starts)
            self._solution = next((point for point in found if point is not None), None)
            close = miss_will_do and math.hypot(*terms.floats(x[None])[0]) <= _NEAR_MISS
            if self._solution is None and close and terms.vanish(x, _NEAR_MISS * abs(x)):
                self._solution = x


class DampedNewton:
    """Damped steps of Gauss and Newton, within a box of shape (2, variables)."""

    def __init__(self, terms: Terms, box: Array) -> None:
        self._terms, self._box = terms, box
        self._slopes: Evaluator | None = None
        with contextlib.suppress(GraphSizeError):
            rows = jacobian(terms.graph, terms.outputs)
            width = terms.graph.dimension
            self._places = [at * width + column for at, row in enumerate(rows) for column in row]
            self._slopes = Evaluator(terms.graph, [node for row in rows for node in row.values()])

    def solution_from(self, x: Array) -> Array | None:
        """A point at which every equation is zero but for rounding, if the steps reach one."""
        terms = self._terms
        for _ in range(_MOST_STEPS):
            check_time()
            step, sizes = self._step(x)
            # A term that is alone in its equation vanishes only at exactly 0, which steps miss.
            zeroed = np.where(abs(x + step) < _STALLED * abs(x), 0.0, x + step)
            points = np.clip([zeroed, *(x + np.outer(_LENGTHS, step)), x], *self._box)
            with np.errstate(over="ignore"):
                merits = np.hypot.reduce(terms.excess(points) / sizes[:, None])
            for point in points[merits == 0]:
                rounded = np.clip(short(point), *self._box)
                if (found := next(filter(terms.vanish, (rounded, point)), None)) is not None:
                    return found
            best = 1 + merits[1:].argmin()
            if not merits[best] < _STALLED * merits[-1]:
                break
            x = points[best]
        return None

    def _step(self, x: Array) -> tuple[Array, Array]:
        """The full step, and the size of each equation's terms along it."""
        terms = self._terms
        if self._slopes is None:
            return np.zeros_like(x), terms.sizes
        widths = self._box[1] - self._box[0]
        # The rounding of an equation that is solved would drown the others' residuals.
        values = np.where(terms.excess(x[None])[:, 0] > 0, terms.floats(x[None])[0], 0.0)
        slopes = np.zeros((len(values), len(x)))
        slopes.put(self._places, _finite(self._slopes.at_many(x[None])))
        step, _ = scaled_step(slopes, values, widths)
        with np.errstate(all="ignore"):
            sizes = _finite(abs(values) + abs(slopes) @ (abs(x) + np.minimum(abs(step), widths)))
        return step, np.where(sizes > 0, sizes, terms.sizes)


def scaled_step(slopes: Array, values: Array, widths: Array) -> tuple[Array, int]:
    """The step of Gauss and Newton, and the rank of the slopes to about five digits."""
    with np.errstate(all="ignore"):
        # Scaling the rows and then the columns takes the units out of the rank.
        rows = _finite(1 / abs(slopes * widths).max(axis=1))
        matrix = _finite(slopes * widths * rows[:, None])
        columns = _finite(1 / abs(matrix).max(axis=0))
        scaled, _, _, sizes = np.linalg.lstsq(matrix * columns, -_finite(values * rows), rcond=None)
        return _finite(scaled * columns * widths), int((sizes > 1e-5).sum())


def short(x: Array, digits: int = _DIGITS) -> Array:
    return np.array([float(f"{at:.{digits}g}") for at in x])


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)
