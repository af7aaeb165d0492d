"""A recording as the arrays that every panel draws from."""

import math

import numpy as np

from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import Array
from holderopt.framework.contracts._checks import brief

from ._recording import Recording
from ._replay import replay

#: Up to this many trials are shown on a linear scale, in time and along an axis.
FEW_TRIALS = 200


class Story:
    """The trials of a run over its free variables, and its history at `frames` moments.

    Attributes:
        sites: One row per trial.
        values: In the user's sign, with NaN for a failed trial.
        best: The best value after each trial.
        proved: Whether the result has a certificate. A refuted constant or a failed trial takes
            back the earlier bounds too, so this holds for every moment or for none.
    """

    def __init__(self, recording: Recording, frames: int = 1) -> None:
        self.problem = problem = checked_recording(recording).problem
        self.solver = recording.solver
        self.result = result = recording.result
        low, high = np.array(problem.box).T
        self.free = np.flatnonzero(low < high)
        self.low, self.high = low[self.free], high[self.free]
        self.names = ["x" if len(low) == 1 else f"x{axis + 1}" for axis in self.free]
        self.sign = -1.0 if problem.maximize else 1.0
        self.total = len(result.trials)
        self.sites: Array = result.trials.x.reshape(self.total, -1)[:, self.free]
        self.values: Array = np.where(np.isfinite(result.trials.fun), result.trials.fun, math.nan)
        self.best: Array = self.sign * np.fmin.accumulate(self.sign * self.values)
        self.proved = math.isfinite(result.gap) and self.solver.estimator.proves
        self.history = replay(recording, _frame_counts(self.total, frames))

    @property
    def side(self) -> str:
        """The side of the optimum that takes a proof."""
        return "upper" if self.problem.maximize else "lower"

    def best_index(self, count: int) -> int | None:
        """The best of the first `count` trials, or None if all of them failed."""
        if math.isnan(self.best[count - 1]):
            return None
        return int(np.nanargmin(self.sign * self.values[:count]))

    def summary(self, count: int) -> str:
        """Where the run stands after `count` trials."""
        made = count - self.result.trials.initial
        trials = f"{made:,} trial{'' if made == 1 else 's'}"
        best = self.best[count - 1]
        if math.isnan(best):
            return f"{trials}, no finite value"
        text = f"{trials}, best value {best:.6g}"
        if not self.proved:
            refuted = self.result.status == "constant-refuted"
            return f"{text}, {'constant refuted' if refuted else 'nothing proved'}"
        known = self.history.bounds[self.history.counts <= count]
        if not (known.size and math.isfinite(known[-1])):
            return text
        gap = _rounded_up(abs(best - known[-1]))
        # The value is given to the digits that the gap speaks of.
        digits = math.ceil(math.log10(min(abs(best) / gap + 1, 1e15))) + 1 if gap else 6
        return f"{trials}, best value {best:.{max(digits, 6)}g}, proved within {gap:.2g}"


def checked_recording(recording: object) -> Recording:
    if not isinstance(recording, Recording):
        raise InputTypeError(
            "a picture takes a Recording, from record(f, bounds, ...) or "
            f"Recording(problem, solver, result); not {brief(recording)}"
        )
    return recording


def _frame_counts(total: int, frames: int) -> list[int]:
    """Most of a long search happens early, so its frames come ever more trials apart."""
    spacing = np.linspace if total <= FEW_TRIALS else np.geomspace
    return sorted({round(count) for count in spacing(total, 1, frames).tolist()})


def _rounded_up(gap: float) -> float:
    """To two digits, so that a title never claims more than is proved."""
    digits, power = f"{gap:.1e}".split("e")
    shown = float(f"{digits}e{power}")
    return shown if shown >= gap else float(f"{float(digits) + 0.1:.1f}e{power}")
