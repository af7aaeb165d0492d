"""The conformance check of a refiner."""

import random
from collections.abc import Sequence
from contextlib import suppress

import attrs
from typing_extensions import override

from holderopt.estimators import Given, LocalTuning
from holderopt.framework import (
    Cell,
    Component,
    CompositionError,
    Problem,
    Refiner,
    Solver,
    TracingError,
)
from holderopt.framework.contracts import Context, Point, Steps
from holderopt.reducers import Hilbert
from holderopt.strategies import Descent, Escape, Incumbent, LocalSearch, LowestBound, Prover

from ._harness._cases import Case, compositions, draw_cases, on_problem, rules_for
from ._harness._drive import Drive
from ._harness._faults import Fault, Refused
from ._harness._functions import Cones, GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, attempt, begin, hunt, report
from ._harness._leaks import check_no_leak
from ._harness._watch import CellWatch
from ._proofs import check_in_proofs

#: A refiner may wait for a first design, so its runs are this many times longer than others.
_LONGER = 3
#: No descent in one variable should need so many trials in a row.
_LONGEST_TURN = 500


def check_refiner(
    refiner: Refiner, *, problem: GivenProblem = None, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Check that a refiner stays in the domain, and lets the global search have its turn.

    It meets failed trials, flat functions, values told out of order, and gradients if it uses
    them. One that refuses every run without a graph is run beside the prover. See `check`.
    """
    problem = read_given(problem)
    try:
        _check_without_graph(refiner, problem, seed, cases)
    except CompositionError as refusal:
        try:
            check_in_proofs(refiner, Prover(), problem, seed, cases)
        except (CompositionError, TracingError):
            raise refusal from None


def check_stage(
    stage: Descent | Escape,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check a descent or an escape, as the only stage of a refiner that uses it at once."""
    rng, cases = begin(stage, Component, seed, cases)
    _hunt_with(_Eager(stage), stage, read_given(problem), rng, cases)


@attrs.frozen
class _Eager(LocalSearch):
    stage: Descent | Escape

    uses_gradient = True

    @override
    def descend(
        self,
        context: Context,
        point: Point,
        value: float,
        neighbours: Sequence[tuple[Point, float]],
    ) -> Steps:
        incumbent = Incumbent(context, point, value, 0.05)
        if isinstance(self.stage, Descent):
            return self.stage.descend(incumbent)
        return self.stage.leave(incumbent, 0)


def _check_without_graph(refiner: Refiner, problem: Problem | None, seed: int, cases: int) -> None:
    rng, cases = begin(refiner, Refiner, seed, cases)
    solvers = _hunt_with(refiner, refiner, problem, rng, cases)
    if problem is not None:
        return
    # The constant is loose, so that the global search has work left all through this run.
    one_basin = Cones((0.0,), (1.0,), (((0.37,), 0.0),), exponent=0.5, steepness=0.1)
    long_run = Case(one_basin, solvers[0], _LONGEST_TURN + 100)
    # This case is as plain as they come, and too long to try again and again.
    with suppress(Refused):
        if (fault := attempt(_examine, long_run)) is not None:
            raise report(refiner, fault, long_run) from fault.__cause__


def _hunt_with(
    refiner: Refiner, blamed: Component, problem: Problem | None, rng: random.Random, cases: int
) -> list[Solver]:
    solvers = compositions(
        bounding=rules_for(problem, gradients=refiner.uses_gradient),
        estimator=[Given(), LocalTuning(floor=0)],
        selection=[LowestBound()],
        reducer=[None, Hilbert(level=5)],
        refiner=[refiner],
    )
    drawn = [attrs.evolve(c, trials=_LONGER * c.trials) for c in draw_cases(rng, solvers, cases)]
    drawn = on_problem(problem, drawn)
    check_no_leak(blamed, drawn)
    hunt(blamed, drawn, _examine)
    return solvers


def _examine(case: Case) -> None:
    drive = Drive(case, _TurnWatch())
    drive.to_the_end()
    drive.check_certificate()


class _TurnWatch(CellWatch):
    _last_split = 0

    @override
    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        super().split(parent, children)
        self._last_split = len(self.values)

    @override
    def after_trial(self) -> None:
        if len(self.values) - self._last_split > _LONGEST_TURN:
            raise Fault(
                "starved-search",
                f"It asked for {_LONGEST_TURN} trials in a row. The global search advances only "
                "when `ask` returns None.",
            )
