"""A recording as the arrays that every panel draws from."""

import math

import numpy as np

from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import Array
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._plan import Plan
from holderopt.framework.expressions.formula import Formula

from ._history import Moment
from ._proof_replay import replay_proof
from ._recording import Recording
from ._replay import replay

#: Up to this many trials are shown on a linear scale, in time and along an axis.
_FEW_TRIALS = 200
#: The same for the prover, whose first round has some hundred boxes.
_FEW_BOXES = 5000


class Story:
    """The trials of a run over its free variables, and its history at `frames` moments.

    Attributes:
        sites: One row per trial.
        values: In the user's sign, with NaN for a failed trial.
        bottoms: For minimising, the least that f can truly be at each trial. It is the value
            itself unless the run proves from the graph of f, which encloses each trial.
        best: The best value after each trial.
        attained: What the optimum is then proved to reach: `best`, or the end of its enclosure.
        in_boxes: Whether time is counted in boxes rather than in trials. It ends at `span`.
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
        if isinstance(problem.objective, Formula) and problem.objective.names:
            self.names = [problem.objective.names[axis] for axis in self.free]
        self.plan = plan = Plan(self.solver, problem)
        self.sign = plan.sign
        self.total = len(result.trials)
        self.sites: Array = result.trials.x.reshape(self.total, -1)[:, self.free]
        lowered = np.where(np.isfinite(result.trials.fun), self.sign * result.trials.fun, math.inf)
        bottoms = tops = lowered
        if plan.model is not None:
            bottoms, tops = plan.model.enclose(self.sites.T, lowered)
        self.values: Array = np.where(tops < math.inf, result.trials.fun, math.nan)
        self.bottoms: Array = np.where(tops < math.inf, bottoms, math.nan)
        least = np.minimum.accumulate(tops)
        improves = np.r_[True, least[1:] < least[:-1]]
        self._best_index = np.maximum.accumulate(np.arange(self.total) * improves)
        self.best: Array = self.values[self._best_index]
        self.attained: Array = self.sign * np.where(least < math.inf, least, math.nan)
        self.proved = math.isfinite(result.gap) and self.solver.estimator.proves
        self.in_boxes = plan.needs_graph and problem.dimension > 0
        self.span = max(result.ncells, 1) if self.in_boxes else self.total
        self.is_short = self.span <= (_FEW_BOXES if self.in_boxes else _FEW_TRIALS)
        times = _frame_times(self.span, frames, self.is_short)
        self.history = (replay_proof if self.in_boxes else replay)(recording, times)

    @property
    def side(self) -> str:
        """The side of the optimum that takes a proof."""
        return "upper" if self.problem.maximize else "lower"

    def best_index(self, count: int) -> int | None:
        """The best of the first `count` trials, or None if all of them failed."""
        return None if math.isnan(self.best[count - 1]) else int(self._best_index[count - 1])

    def summary(self, moment: Moment) -> str:
        """Where the run stands."""
        count = moment.count
        made = count - self.result.trials.initial
        trials = f"{made:,} trial{'' if made == 1 else 's'}"
        if self.in_boxes:
            trials = f"{moment.time:,} box{'' if moment.time == 1 else 'es'}"
        best = self.best[count - 1]
        if math.isnan(best):
            return f"{trials}, no finite value"
        text = f"{trials}, best value {best:.6g}"
        if not self.proved:
            refuted = self.result.status == "constant-refuted"
            return f"{text}, {'constant refuted' if refuted else 'nothing proved'}"
        if math.isnan(bound := self.history.bound_at(moment)):
            return text
        gap = _rounded_up(abs(self.attained[count - 1] - bound))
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


def _frame_times(total: int, frames: int, is_short: bool) -> list[int]:
    """Most of a long search happens early, so its frames come ever further apart."""
    spacing = np.linspace if is_short else np.geomspace
    return sorted({round(count) for count in spacing(total, 1, frames).tolist()})


def _rounded_up(gap: float) -> float:
    """To two digits, so that a title never claims more than is proved."""
    digits, power = f"{gap:.1e}".split("e")
    shown = float(f"{digits}e{power}")
    return shown if shown >= gap else float(f"{float(digits) + 0.1:.1f}e{power}")
