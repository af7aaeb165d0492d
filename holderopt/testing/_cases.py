"""A case: a function, a solver around the component, and a way to drive it."""

import random
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, Self

import attrs
from typing_extensions import override

from holderopt.framework import Component, CompositionError, Solver, StopCriterion
from holderopt.strategies import Gap, MaxEvals

from ._functions import Cones, UsersFunction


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
        if self.tol is not None and isinstance(self.function, Cones):
            stop = Gap(self.tol * self.function.depth) | stop
        return self.parts.replace(stop=stop)

    def simpler(self) -> Iterator[Self]:
        # A very short run is quick to try, and if it fails every later try is quick too.
        changes: list[dict[str, Any]] = [{"trials": n} for n in (1, 2, 3, 6) if n < self.trials]
        changes += [{"batch": 1}, {"initial": False}, {"tol": None}]
        changes += [{"function": function} for function in self.function.simpler()]
        fewer = dict.fromkeys((self.trials // 2, self.trials * 3 // 4, self.trials - 1))
        changes += [{"trials": n} for n in fewer if n > 3]
        return (other for change in changes if (other := attrs.evolve(self, **change)) != self)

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


def draw_cases(rng: random.Random, solvers: Sequence[Solver], count: int) -> list[Case]:
    """The solvers take turns. The first cases are plain, and the others have complications."""
    cases = []
    for number in range(count):
        parts = solvers[number % len(solvers)]
        dimension = 1
        if parts.reducer is not None or parts.bounding.geometry == "box":
            dimension = rng.choice((1, 2, 2, 3) if parts.reducer is None else (2, 3))
        function, plain = Cones.draw(rng, dimension), number < 3
        if plain:
            function = attrs.evolve(function, hole=None, steepness=0.6 if number else 1.0)
        needs_tol = parts.bounding.needs_tol or parts.selection.needs_tol
        tol = rng.choice((0.1, 0.01, 1e-5) if needs_tol else (0.01, 1e-5, None))
        batch, initial = (1, False) if plain else (rng.choice((1, 1, 2, 5)), rng.random() < 0.15)
        cases.append(Case(function, parts, rng.choice((12, 30, 45)), tol, batch, initial))
    return cases
