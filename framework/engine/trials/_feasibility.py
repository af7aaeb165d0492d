"""The values of the constraints at a run's trials."""

import math

import numpy as np

from ..._answers import Answer, worst_violation
from ..._errors import InputError
from ...contracts import Array, Site


class Feasibility:
    """Keeps them by site for the components, and in order for the result.

    Attributes:
        at: For each trial, f for minimising and the values g, with `inf` in place of NaN.
        closest: The violation, the value and the site of the trial that misses by the least.
        counts: How many values each constraint's function gives.
    """

    def __init__(self) -> None:
        self.at: dict[Site, tuple[float, Array]] = {}
        self.closest: tuple[float, float, Site] | None = None
        self._kept: list[Array | None] = []
        self._width: int | None = None
        self.counts: tuple[int, ...] = ()

    def check_length(self, answer: Answer, x: object) -> None:
        """Refuse a trial whose constraints give other numbers of values than they did."""
        assert answer.constraints is not None
        for index, (before, now) in enumerate(zip(self.counts, answer.counts, strict=False)):
            if before != now:
                raise InputError(f"constraint {index} gave {before} value(s), but {now} at x = {x}")
        if self._width not in (None, len(answer.constraints)):
            raise InputError(f"the constraints change their number of values at x = {x}")
        self.counts, self._width = answer.counts or self.counts, len(answer.constraints)

    def note(self, site: Site, lowered: float, constraints: Array | None, keep: bool) -> bool:
        """Return whether the trial is feasible. One that was lost has no constraints."""
        if keep:
            self._kept.append(constraints)
        if constraints is None:
            return False
        values = np.where(np.isnan(constraints), math.inf, constraints)
        self.at[site] = lowered, values
        miss = worst_violation(values), lowered, site
        self.closest = min(self.closest or miss, miss)
        return miss[0] == 0

    def for_result(self, count: int) -> Array:
        """A row for each of `count` trials, of NaN where the values are not known."""
        rows = np.full((count, self._width or 0), math.nan)
        for row, constraints in zip(rows, self._kept, strict=False):
            row[:] = math.nan if constraints is None else constraints
        return rows
