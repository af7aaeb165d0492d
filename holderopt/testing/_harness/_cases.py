"""A case: a function, a solver around the component, and a way to drive it."""

import random
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, Self

import attrs
from typing_extensions import override

from holderopt.framework import (
    BoundingRule,
    Component,
    CompositionError,
    InputError,
    Problem,
    Solver,
    StopCriterion,
)
from holderopt.framework.engine.sampling._plan import Plan
from holderopt.strategies import (
    Boxes,
    BreimanCutler,
    Brent,
    Corners,
    Gap,
    GradientBoxes,
    MaxEvals,
    Secant,
)

from ._functions import Cones, UsersFunction, draw_dimension
from ._hunt import variations
from ._wells import Well


@attrs.frozen
class Case:
    """One run.

    Attributes:
        tol: As a share of the depth of the cones.
        initial: Whether the run is given a trial to start with.
    """

    function: Cones | UsersFunction
    parts: Solver
    trials: int
    tol: float | None = None
    batch: int = 1
    initial: bool = False

    @property
    def cones(self) -> Cones | None:
        """The function, if its minimum and its constant are known to hold."""
        function = self.function
        return function if isinstance(function, Cones) and function.hole is None else None

    @property
    def solver(self) -> Solver:
        stop: StopCriterion = MaxEvals(self.trials)
        if self.tol is not None:
            stop = Gap(self.tol * self.function.depth) | stop
        return self.parts.replace(stop=stop)

    def simpler(self) -> Iterator[Self]:
        # A very short run is quick to try, and if it fails every later try is quick too.
        changes: list[dict[str, Any]] = [{"trials": n} for n in (1, 2, 3, 6) if n < self.trials]
        changes += [{"batch": 1}, {"initial": False}, {"tol": None}]
        changes += [{"function": function} for function in self.function.simpler()]
        fewer = dict.fromkeys((self.trials // 2, self.trials * 3 // 4, self.trials - 1))
        changes += [{"trials": n} for n in fewer if n > 3]
        return variations(self, changes)

    @override
    def __str__(self) -> str:
        lines = [str(self.function), f"solver = {self.solver!r}"]
        if self.batch > 1:
            lines.append(f"# {self.batch} trials are asked at a time, and told last first")
        if self.initial:
            lines.append("# with an initial trial a third of the way along the diagonal")
        return "\n".join(lines)


def compositions(**choices: Sequence[Component | None]) -> list[Solver]:
    """Every solver that can be built from these choices of parts."""
    solvers, refusal = [], None
    for parts in product(*choices.values()):
        named: dict[str, Any] = dict(zip(choices, parts, strict=True))
        try:
            solvers.append(Solver(**named))
        except CompositionError as error:
            refusal = refusal or error
    if not solvers:
        raise CompositionError(f"the check has no built-in parts to run this one with. {refusal}")
    return solvers


def rules_for(problem: Problem | None, *, gradients: bool = False) -> list[BoundingRule]:
    """The bounding rules to run another kind of component with."""
    smooth = problem is not None and problem.gradient_constant is not None
    rules: list[BoundingRule] = [Secant(), Boxes(), *([Brent(), Corners()] if smooth else [])]
    return [*rules, BreimanCutler(), GradientBoxes()] if gradients else rules


def draw_cases(rng: random.Random, solvers: Sequence[Solver], count: int) -> list[Case]:
    """The solvers take turns. The first cases are plain, and the others have complications."""
    cases, in_boxes = [], iter(range(count))
    for number in range(count):
        parts = solvers[number % len(solvers)]
        dimension = 1
        if parts.reducer is not None or parts.bounding.geometry == "box":
            dimension = draw_dimension(rng, next(in_boxes), 1 if parts.reducer is None else 2)
        function, plain = (
            (Well if parts.bounding.smooth else Cones).draw(rng, dimension),
            number < 3,
        )
        if isinstance(function, Well):
            function = attrs.evolve(function, jac=parts.bounding.needs_gradient)
        if plain:
            function = attrs.evolve(function, hole=None, steepness=0.6 if number else 1.0)
        needs_tol = parts.bounding.needs_tol or parts.selection.needs_tol
        tol = rng.choice((0.1, 0.01, 1e-5) if needs_tol else (0.01, 1e-5, None))
        batch, initial = (1, False) if plain else (rng.choice((1, 1, 2, 5)), rng.random() < 0.15)
        # A rule may sample every corner of the domain before it bounds anything.
        trials = max(rng.choice((12, 30, 45)), 2**dimension + 12 if dimension > 3 else 0)
        cases.append(Case(function, parts, trials, tol, batch, initial))
    return cases


def on_problem(problem: Problem | None, cases: list[Case]) -> list[Case]:
    """Put the user's problem, if any, into the cases whose solvers have what they need in it."""
    if problem is None:
        return cases
    function, fitting, refusal = UsersFunction(problem), {}, None
    # Most cases differ only in the function, which is now the same.
    for case in cases:
        try:
            Plan(case.solver, problem)
        except (CompositionError, InputError) as error:
            refusal = refusal or error
        else:
            fitting[repr(case.parts), case.batch] = attrs.evolve(case, function=function)
    if not fitting:
        raise CompositionError(f"the check cannot run on this problem: {refusal}")
    return list(fitting.values())
