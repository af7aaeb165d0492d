"""A recording as the arrays that every panel draws from."""

import math

import attrs
import numpy as np

from holderopt.framework import InputError, TracingError
from holderopt.framework._errors import InputTypeError
from holderopt.framework._result import shown_gap
from holderopt.framework._start import setup_of
from holderopt.framework.contracts import Array
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._setup import Setup
from holderopt.framework.engine.sampling._plan import Plan
from holderopt.framework.engine.trials._verifying import enclose_trials, is_feasible

from ._history import DrawnCells, Moment
from ._proof_replay import replay_proof
from ._recording import Recording, feasible
from ._replay import replay
from ._variables import variables_of

#: Up to this many trials are shown on a linear scale, in time and along an axis.
_FEW_TRIALS = 200
#: The same for the prover, whose first round has some hundred boxes.
_FEW_BOXES = 5000


class Story:
    """The trials of a run over its free variables, and its history at `frames` moments.

    Attributes:
        sites: One row per trial.
        values: In the user's sign, with NaN where f gave no finite value.
        infeasible, failed: Which trials miss a constraint, and which of the others have no value.
        bottoms: For minimising, the least that f can truly be at each trial. It is the value
            itself unless the run proves from the graph of f, which encloses each trial.
        best: The best feasible value after 0, 1, 2, ... trials, or NaN.
        attained: What the optimum is then proved to reach: `best`, or the end of its enclosure.
        plan: The `setup`, if the run is a search by trials.
        history: Its cells are as they are drawn, in the user's units.
        in_boxes: Whether time is counted in boxes rather than in trials. It ends at `span`.
        proved: Whether the result has a certificate. A refuted constant or a failed trial takes
            back the earlier bounds too, so this holds for every moment or for none.
    """

    def __init__(self, recording: Recording, frames: int = 1) -> None:
        self.problem = problem = checked_recording(recording).problem
        self.solver = recording.solver
        self.result = result = recording.result
        free = variables_of(problem)
        self.free, self.variables = list(free), list(free.values())
        self.low, self.high = np.array(problem.box).T[:, self.free]
        self.setup = setup = _setup_of(recording)
        self.plan = setup if isinstance(setup, Plan) else None
        self.curve = self.plan.curve if self.plan else None
        self.sign = setup.sign
        self.total = len(result.trials)
        self.sites: Array = result.trials.x.reshape(-1, len(problem.box))[:, self.free]
        lowered = np.where(np.isfinite(result.trials.fun), self.sign * result.trials.fun, math.inf)
        bottoms = tops = lowered
        if setup.model is not None:
            bottoms, tops = enclose_trials(setup.model, self.sites.T, lowered)
        self.values: Array = np.where(tops < math.inf, result.trials.fun, math.nan)
        self.bottoms: Array = np.where(tops < math.inf, bottoms, math.nan)
        self.infeasible = ~feasible(result.trials)
        if (rows := result.trials.constraints) is not None:
            # Nothing is known of a trial that was lost.
            self.infeasible &= ~(np.isnan(rows).all(axis=1) & np.isnan(self.values))
        self.failed = np.isnan(self.values) & ~self.infeasible
        tops = np.where(self.infeasible, math.inf, tops)
        if setup.model is not None and problem.constraints:
            # The record of a proof is feasible in exact arithmetic, and not just in floats.
            for row in np.flatnonzero(tops < math.inf):
                if not is_feasible(setup.model, tuple(self.sites[row].tolist())):
                    tops[row] = math.inf
        least = np.minimum.accumulate(np.r_[math.inf, tops])
        improves = np.r_[False, least[1:] < least[:-1]]
        self._best_count = np.maximum.accumulate(np.arange(self.total + 1) * improves)
        self.best: Array = np.r_[math.nan, self.values][self._best_count]
        self.attained: Array = self.sign * np.where(least < math.inf, least, math.nan)
        self.proved = math.isfinite(result.gap) and self.solver.estimator.proves
        self.in_boxes = self.solver.paves
        self.span = max(result.ncells, 1) if self.in_boxes else self.total
        self.is_short = self.span <= (_FEW_BOXES if self.in_boxes else _FEW_TRIALS)
        times = _frame_times(self.span, frames, self.is_short)
        self.history = (replay_proof if self.in_boxes else replay)(recording, times)
        self.history.moments = [
            attrs.evolve(now, cells=self._drawn(now.cells), bounded=self._drawn(now.bounded))
            for now in self.history.moments
        ]

    def _drawn(self, cells: DrawnCells | None) -> DrawnCells | None:
        if cells is None or self.curve is not None:
            return cells
        if self.plan is None:
            margins = np.array([variable.margin for variable in self.variables])
            return attrs.evolve(cells, low=cells.low - margins, high=cells.high + margins)
        if self.plan.warp is None:
            return cells
        return attrs.evolve(cells, low=self.outer(cells.low), high=self.outer(cells.high))

    def outer(self, rows: Array) -> Array:
        """Points of a search without a graph, in the user's units but not rounded."""
        return np.stack([v.outer(rows[..., i]) for i, v in enumerate(self.variables)], axis=-1)

    def shares(self, rows: Array) -> Array:
        """Where points lie along the axes, from 0 at the low bounds to 1 at the high ones."""
        return np.stack([v.share(rows[..., i]) for i, v in enumerate(self.variables)], axis=-1)

    @property
    def side(self) -> str:
        """The side of the optimum that takes a proof."""
        return "upper" if self.problem.maximize else "lower"

    @property
    def record(self) -> str:
        """What to call the best value."""
        return "best feasible value" if self.problem.constraints else "best value"

    def best_index(self, count: int) -> int | None:
        """The best of the first `count` trials, or None if all failed or are infeasible."""
        return int(self._best_count[count]) - 1 if self._best_count[count] else None

    def summary(self, moment: Moment) -> str:
        """Where the run stands."""
        count = moment.count
        made = count - self.result.trials.initial
        trials = f"{made:,} trial{'' if made == 1 else 's'}"
        if self.in_boxes:
            trials = f"{moment.time:,} box{'' if moment.time == 1 else 'es'}"
        best, is_last = self.best[count], moment is self.history.moments[-1]
        if is_last and self.result.status == "infeasible":
            return f"{trials}, proved infeasible"
        if math.isnan(best):
            if self.problem.constraints and not self.failed[:count].any():
                return f"{trials}, no feasible point found"
            return f"{trials}, no finite value"
        text = f"{trials}, {self.record} {best:.6g}"
        if is_last and not self.proved and self.result.gap == 0:
            return f"{text}, proved by trying every point"
        if not self.proved:
            refuted = self.result.status == "constant-refuted"
            return f"{text}, {'constant refuted' if refuted else 'nothing proved'}"
        if math.isnan(bound := self.history.bound_at(moment)):
            return text
        gap = abs(self.attained[count] - bound)
        # The value is given to the digits that the gap speaks of.
        digits = math.ceil(math.log10(min(abs(best) / gap + 1, 1e15))) + 1 if gap else 6
        return (
            f"{trials}, {self.record} {best:.{max(digits, 6)}g}, proved within {shown_gap(gap, 2)}"
        )


def _setup_of(recording: Recording) -> Setup:
    try:
        return setup_of(recording.solver, recording.problem)
    except TracingError as error:
        if "is opaque" not in str(error):
            raise
    raise InputError(
        "a proof with opaque code cannot be drawn. Its boxes would have to be found again, with "
        "new calls of that code"
    )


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
