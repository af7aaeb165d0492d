"""Answer a new run from the trials of a finished one."""

import math
from typing import Any

import numpy as np

from holderopt.framework import Trials
from holderopt.framework._answers import Answer
from holderopt.framework.contracts import Array


class OtherPathError(Exception):
    """The new run asks for a trial that the finished one did not make."""


class Playback:
    """`given` are the initial trials, and `told` counts those too."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self.told = told = trials.initial
        jac = None if trials.jac is None else trials.jac[:told]
        self.given = Trials(trials.x[:told], trials.fun[:told], 0, jac)

    @property
    def finished(self) -> bool:
        return self.told == len(self._trials)

    def answers(self, points: Any) -> list[float]:
        """As the engine was told them. There are fewer if the run ended within this round."""
        trials, rows = self._trials, self._rows(points[: len(self._trials) - self.told])
        values: list[float] = trials.fun[rows].tolist()
        jac, constraints = trials.jac, trials.constraints
        if jac is None and constraints is None:
            return values
        return [
            Answer(
                value,
                np.ravel(jac[row]) if jac is not None and math.isfinite(value) else None,
                None if constraints is None else constraints[row],
            )
            for row, value in enumerate(values, rows.start)
        ]

    def arrays(self, x: Array) -> tuple[Array, Array | None]:
        """The values and the gradients of an array round."""
        rows, jac = self._rows(x.T), self._trials.jac
        return self._trials.fun[rows], None if jac is None else np.atleast_2d(jac[rows].T)

    def _rows(self, points: Any) -> slice:
        rows = slice(self.told, self.told + len(points))
        if self.finished or not np.array_equal(points, self._trials.x[rows]):
            raise OtherPathError
        self.told = rows.stop
        return rows
