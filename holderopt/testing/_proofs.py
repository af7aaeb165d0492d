"""Check a part in whole runs that prove from the graph of f."""

import math
import warnings
from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np
from typing_extensions import override

from holderopt._evaluation import Execution
from holderopt.estimators import Derived
from holderopt.framework import (
    Cell,
    Component,
    CompositionError,
    ConstantEstimator,
    InputError,
    Problem,
    Progress,
    Refiner,
    Solver,
)
from holderopt.framework.contracts import EPS, Array, Model
from holderopt.framework.engine._events import Listener, Paved
from holderopt.framework.engine.sampling._plan import Plan
from holderopt.strategies import (
    Boxes,
    Gap,
    GraphDescent,
    LowestBound,
    MaxBoxes,
    MaxEvals,
    Prover,
    Secant,
)

from ._harness._faults import Fault, Refused, show, show_cell
from ._harness._hunt import begin, hunt
from ._harness._leaks import check_unchanged
from ._harness._pits import (
    Pits,
    UsersGraph,
    draw_constrained,
    draw_functions,
    samples_of,
    true_values,
)

#: A whole run costs about as much as this many cases of another check.
_CASES_PER_RUN = 2
_MOST_BOXES_SAMPLED = 200


@attrs.frozen
class _Case:
    function: Pits | UsersGraph
    solver: Solver

    def simpler(self) -> Iterator[Self]:
        return (attrs.evolve(self, function=function) for function in self.function.simpler())

    @override
    def __str__(self) -> str:
        return f"{self.function}\nsolver = {self.solver!r}"


def check_in_proofs(
    part: Component, rule: Component, problem: Problem | None, seed: int, cases: int
) -> None:
    """Run a rule that paves, which is or holds `part`, or has it as its refiner."""
    rng, cases = begin(part, Component, seed, cases)
    # Without a refiner the record stays above the minimum, and hides no false bound.
    refiner = part if isinstance(part, Refiner) else None
    solver = Solver(rule, Derived(), LowestBound(), Gap(1e-6) | MaxBoxes(1500), refiner=refiner)
    functions = draw_functions(rng, math.ceil(cases / _CASES_PER_RUN), problem)
    functions += draw_constrained(rng, cases // (4 * _CASES_PER_RUN), problem)
    hunt(part, [_Case(f, solver) for f in dict.fromkeys(functions)], _examine_proof)


def check_derived(
    estimator: ConstantEstimator, problem: Problem | None, seed: int, cases: int
) -> None:
    """Check an estimator with `needs_graph`. It may refuse a function, with an `InputError`."""
    rng, cases = begin(estimator, ConstantEstimator, seed, cases)
    # On a log scale, its cells would not be in the coordinates of the graph.
    problem = problem and attrs.evolve(problem, scale=None)
    drawn = []
    count = math.ceil(cases / _CASES_PER_RUN)
    # Jumps and the edges of f's domain leave no constant, so most functions have none of them.
    functions = draw_functions(rng, math.ceil(count / 2), problem, continuous=True)
    for function in functions + draw_functions(rng, count // 4, problem):
        rule = Secant() if function.problem().dimension == 1 else Boxes()
        drawn.append(_Case(function, Solver(rule, estimator, LowestBound(), MaxEvals(10))))
    hunt(estimator, dict.fromkeys(drawn), _examine_estimator)


def judge_bounds(model: Model, sides: Array, bounds: Array, special: Array) -> None:
    """Raise a `Fault` if f is below the bound of a box at any of its sampled points."""
    points = samples_of(model, sides, special)
    tops = true_values(model, points)[1]
    for at in np.flatnonzero(bounds > tops.min(axis=1)):
        lowest = tops[at].argmin()
        raise Fault(
            "unsound-bound",
            f"The box {show_cell(*sides[..., at])} claims f >= {float(bounds[at])!r}, but f is at "
            f"most {float(tops[at, lowest])!r} at x = {show(points[:, at, lowest])}.",
        )


class _BoundWatch(Listener):
    @override
    def paved(self, round_: Paved) -> None:
        sides, bounds = round_.children
        some = slice(None, None, 1 + len(bounds) // _MOST_BOXES_SAMPLED)
        if len(bounds):
            judge_bounds(round_.model, sides[..., some], bounds[some], sides[0, :, :0])


def _examine_proof(case: _Case) -> None:
    _run(case, _BoundWatch())


def _examine_estimator(case: _Case) -> None:
    try:
        plan = Plan(case.solver, case.function.problem())
    except InputError as error:
        raise Refused(error) from error
    watch = _ConstantWatch(plan, case.function.minimisers)
    watch.judge(np.array([plan.space.low, plan.space.high]), plan.constant or 0.0)
    _run(case, watch)


class _ConstantWatch(Listener):
    def __init__(self, plan: Plan, special: Array) -> None:
        self._plan = plan
        self._special = special
        self._judged: set[tuple[Cell, float]] = set()

    @override
    def estimated(self, cell: Cell, constant: float) -> None:
        if (cell, constant) not in self._judged:
            self._judged.add((cell, constant))
            self.judge(np.reshape(cell.extent(), (2, -1)), constant)

    def judge(self, box: Array, constant: float) -> None:
        assert self._plan.model is not None
        points = samples_of(self._plan.model, box[..., None], self._special)[:, 0]
        # Each has a close companion, for the local slope.
        points = np.c_[points, points + 1e-4 * (np.roll(points, 1, axis=1) - points)]
        points = points.clip(*box[..., None])
        least, most = true_values(self._plan.model, points)
        distances = np.sqrt(((points[:, :, None] - points[:, None]) ** 2).sum(axis=0))
        with np.errstate(all="ignore"):
            slopes = (least[:, None] - most) / distances**self._plan.exponent
        slopes[~np.isfinite(slopes)] = 0
        a, b = np.unravel_index(slopes.argmax(), slopes.shape)
        if not slopes[a, b] * (1 - 64 * EPS) <= constant:
            raise Fault(
                "unsound-constant",
                f"It gave {constant:.10g} for {show_cell(*box)} and the exponent "
                f"{self._plan.exponent:g}, where the values at {show(points[:, a])} and "
                f"{show(points[:, b])} need {slopes[a, b]:.10g}.",
            )


def _run(case: _Case, listener: Listener) -> None:
    """Hold the bound of every round, and the regions, against what is known of the minimum."""
    problem, before = case.function.problem(), repr(case.solver)
    minimum = _minimum_at_most(case.function)

    def judge(now: Progress) -> None:
        if (bound := -now.upper_bound if problem.maximize else now.lower_bound) > minimum:
            raise Fault(
                "unsound-bound",
                f"The run proved the bound {bound!r}, but the minimum is at most {minimum!r}.",
            )

    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            result = Execution(callback=judge).solve(case.solver, problem, [listener])
    except CompositionError as error:
        raise Refused(error) from error
    judge(result)
    check_unchanged(case.solver, before)
    for x in case.function.minimisers.T:
        low, high = np.transpose(list(result.regions), (2, 0, 1))
        if not ((low <= x) & (x <= high)).all(axis=1).any():
            raise Fault("lost-minimiser", f"No region holds the global minimiser x = {show(x)}.")


def _minimum_at_most(function: Pits | UsersGraph) -> float:
    if isinstance(function, Pits):
        return function.minimum
    problem = function.problem()
    stop = Gap(1e-9) | MaxBoxes(5000)
    plain = Solver(Prover(contractors=()), Derived(), LowestBound(), stop, refiner=GraphDescent())
    found = Execution().solve(plain, problem)
    return -found.lower_bound if problem.maximize else found.upper_bound
