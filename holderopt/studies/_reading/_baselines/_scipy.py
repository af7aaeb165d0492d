"""SciPy's global solvers."""

import math
from typing import Any

import attrs
from typing_extensions import override

from ._base import BUDGETS, Baseline, BaselineTask, choice, count, flag, real

_STRATEGIES = tuple(
    base + crossover
    for base in ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
    for crossover in ("bin", "exp")
)


class _SciPy(Baseline):
    extra = "scipy"
    module = "scipy.optimize"

    def settings(self) -> dict[str, Any]:
        return attrs.asdict(self, filter=lambda field, _: field.name not in BUDGETS)


@attrs.frozen
class ScipyDirect(_SciPy):
    eps: float = real(1e-4, least=0)
    locally_biased: bool = flag(True)

    @override
    def solve(self, task: BaselineTask) -> None:
        # It sizes its arrays by maxfun, and gives up early if a tiny budget makes them too small.
        room = task.budget + 1000
        limits = {"maxfun": room, "maxiter": room, "vol_tol": 0, "len_tol": 0}
        self.library().direct(task.f, task.box, **limits, **self.settings())


@attrs.frozen
class ScipyDualAnnealing(_SciPy):
    seed: int = count(0, least=0)
    initial_temp: float = real(5230.0, above=0.01)
    no_local_search: bool = flag(False)

    @override
    def solve(self, task: BaselineTask) -> None:
        limits = {"maxiter": task.budget, "maxfun": task.budget + 1}
        self.library().dual_annealing(task.f, task.box, x0=task.start, **limits, **self.settings())


@attrs.frozen
class ScipyDifferentialEvolution(_SciPy):
    honoured = ("constraints", "integrality")

    seed: int = count(0, least=0)
    popsize: int = count(15)
    strategy: str = choice(*_STRATEGIES)

    @override
    def solve(self, task: BaselineTask) -> None:
        scipy = self.library()
        options = self.settings() | {"integrality": task.integrality}
        if task.start is not None:
            options["x0"] = task.start_inside
        if task.constraints:
            options["constraints"] = scipy.NonlinearConstraint(task.constraints, -math.inf, 0)
        scipy.differential_evolution(task.f, task.box, maxiter=task.budget, tol=0, **options)


@attrs.frozen
class ScipyShgo(_SciPy):
    honoured = ("constraints",)

    n: int = count(100)
    iters: int | None = count(None)
    sampling_method: str = choice("simplicial", "sobol")

    @override
    def solve(self, task: BaselineTask) -> None:
        options = self.settings() | {"iters": self.iters or task.budget}
        if constraints := task.constraints:
            options["constraints"] = [{"type": "ineq", "fun": lambda x: -constraints(x)}]
        self.library().shgo(task.f, task.box, **options)
