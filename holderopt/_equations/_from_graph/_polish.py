"""Try Newton's method from the best points of a run that minimises the norm of a system."""

import contextlib
import math

import numpy as np

from holderopt.framework import Progress
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework.contracts import Array

from .._limits import Limits
from .._stretches import OFF_CENTRE
from ._newton_steps import DampedNewton
from ._terms import Terms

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
