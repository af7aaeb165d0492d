"""The conformance check of a constant estimator."""

import math
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Cell, ConstantEstimator, Problem
from holderopt.framework._answers import value_of
from holderopt.framework.contracts import EPS
from holderopt.framework.contracts._checks import brief, is_real
from holderopt.framework.engine.sampling.cells._openings import Probing
from holderopt.reducers import Hilbert
from holderopt.strategies import Boxes, LowestBound, Secant

from ._harness._cases import Case, compositions, draw_cases, on_problem
from ._harness._drive import Drive
from ._harness._extents import Extent, extent_of
from ._harness._faults import Fault, Refused, show, show_cell
from ._harness._functions import Cones, GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt
from ._harness._leaks import check_no_leak
from ._harness._watch import CellWatch
from ._proofs import check_derived

_SAMPLES_PER_CELL = 20


def check_estimator(
    estimator: ConstantEstimator,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check that an estimator's constants are valid and current, and true if it claims to prove.

    Args:
        problem: For an estimator that knows about one function, the problem to check it on. Its
            constants are then held against slopes sampled in each cell, at the cost of some
            thousands of evaluations.
        seed, cases: See `check`.
    """
    rng, cases = begin(estimator, ConstantEstimator, seed, cases)
    problem = read_given(problem)
    if estimator.needs_graph:
        check_derived(estimator, problem, seed, cases)
        return
    solvers = compositions(
        bounding=[Secant(), Boxes()],
        estimator=[estimator],
        selection=[LowestBound()],
        # Sampled slopes are those of the box, and cannot judge a proof along a curve.
        reducer=[None] if problem is not None and estimator.proves else [None, Hilbert()],
    )
    drawn = draw_cases(rng, solvers, cases)
    if problem is not None:
        drawn = on_problem(problem, [attrs.evolve(c, tol=None, initial=False) for c in drawn])
    elif (own := _own_constant(estimator)) is not None:
        drawn = [_with_constant(case, own) for case in drawn]
    check_no_leak(estimator, drawn)
    hunt(estimator, drawn, _examine)


def _own_constant(estimator: ConstantEstimator) -> float | None:
    """The constant that an estimator brings with it, like `Given(constant=3)`."""
    try:
        return estimator.given(None)
    except Exception:
        # It wants the problem's constant, and may fail in any way without one.
        return None


def _with_constant(case: Case, constant: float) -> Case:
    assert isinstance(case.function, Cones)
    return attrs.evolve(case, function=attrs.evolve(case.function, constant=constant))


def _examine(case: Case) -> None:
    problem = case.function.problem()
    own = _own_constant(case.parts.estimator)
    if isinstance(case.function, Cones) and own not in (None, problem.constant):
        raise Refused("the estimator has a constant of its own")
    watch = _EstimatorWatch(case, problem)
    drive = Drive(case, watch)
    if watch.probe_count:
        # The probes would use up the budget, and leave no search to examine.
        longer = attrs.evolve(case, trials=case.trials + watch.probe_count)
        drive = Drive(longer, _EstimatorWatch(case, problem))
    drive.to_the_end()
    drive.check_certificate()


class _EstimatorWatch(CellWatch):
    def __init__(self, case: Case, problem: Problem) -> None:
        super().__init__()
        self._estimator = estimator = case.parts.estimator
        self._problem = problem
        self._on_cones = isinstance(case.function, Cones)
        self._given = estimator.given(problem.constant)
        self._first: float | None = None
        self._judged: set[tuple[Cell, float]] = set()
        self.probe_count = 0

    @override
    def estimated(self, cell: Cell, constant: float) -> None:
        if not (is_real(constant) and constant >= 0):
            raise Fault("bad-answer", f"It gave {_name(cell)} the constant {brief(constant)}.")
        if isinstance(cell, Probing):
            self.probe_count = len(cell.points(1))
            return
        if self._first is None:
            self._first = constant
        if self._estimator.fixed and constant != self._first:
            raise Fault(
                "false-promise",
                f"It claims to be `fixed`, but gave {self._first:.10g} at first and "
                f"{constant:.10g} for {_name(cell)}.",
            )
        if self._estimator.proves and (cell, constant) not in self._judged:
            self._judged.add((cell, constant))
            (self._judge_on_cones if self._on_cones else self._judge_by_samples)(cell, constant)

    @override
    def after_trial(self) -> None:
        for cell in self.cells:
            if cell.waiting and not math.isclose(
                now := self.estimate.constant(cell), cell.constant
            ):
                raise Fault(
                    "stale-constant",
                    f"The constant of {_name(cell)} has moved from {cell.constant:.10g} to "
                    f"{now:.10g}, but the engine was not told. Call context.revise or "
                    "context.revise_all in `update`.",
                )

    def _judge_on_cones(self, cell: Cell, constant: float) -> None:
        """A constant that proves must reach the problem's, since f may be that steep anywhere."""
        true = self._problem.constant
        assert true is not None
        if self._given is not None and self._given < true:
            raise _unsound(f"takes {self._given:.10g} as given, where f has {true:.10g}")
        along = ""
        if self._given is not None and self.context.constant is not None:
            along = "" if self.context.constant == self._given else " along the curve"
            true *= self.context.constant / self._given
        if constant < true * (1 - 1e-12):
            raise _unsound(
                f"gave {constant:.10g} for {_name(cell)}, where f may need {true:.10g}{along}. If "
                "it rests on knowledge of one function, pass that as check_estimator(problem=...)"
            )

    def _judge_by_samples(self, cell: Cell, constant: float) -> None:
        points = _sample_points(extent_of(*cell.extent()))
        values = np.array([value_of(self._problem, point) for point in points])
        distances = np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))
        # The objective may have rounded both its argument and its value.
        reach = (distances + 8 * EPS * abs(points).max()) ** self._problem.exponent
        with np.errstate(all="ignore"):
            slopes = (abs(values[:, None] - values) - 32 * EPS * abs(values)) / reach
        slopes[~np.isfinite(slopes)] = 0
        a, b = np.unravel_index(slopes.argmax(), slopes.shape)
        least = constant if self._given is None else min(constant, self._given)
        if slopes[a, b] > least * (1 + 1e-6):
            raise _unsound(
                f"gave {least:.10g} for {_name(cell)}, where the values at {show(points[a])} and "
                f"{show(points[b])} need {slopes[a, b]:.10g}"
            )


def _sample_points(extent: Extent) -> Any:
    """The two corners and points between, each with a close companion for the local slope."""
    low, high = extent
    rng = np.random.default_rng(0)
    shares = rng.random((_SAMPLES_PER_CELL, len(low)))
    shares[0], shares[1] = 0, 1
    close = shares + 1e-3 * (rng.random(shares.shape) - shares)
    return np.clip(low + np.vstack([shares, close]) * (high - low), low, high)


def _unsound(deed: str) -> Fault:
    return Fault("unsound-constant", f"It claims to prove, but {deed}.")


def _name(cell: Cell) -> str:
    return f"the cell {show_cell(*cell.extent())}"
