"""SciPy's and NLopt's global solvers, with their own stopping tolerances switched off."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework._extras import require
from holderopt.framework.contracts import (
    Array,
    check_choice,
    check_count,
    check_flag,
    check_real,
    checked,
)

Objective = Callable[[Array], float]
Box = list[tuple[float, float]]

#: The libraries count in C integers.
_MOST = 2**31 - 1
_HUGE = 1e30
_STRATEGIES = tuple(
    base + crossover
    for base in ("best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1")
    for crossover in ("bin", "exp")
)


def _count(default: int | None, least: int = 1) -> Any:
    check = checked(check_count, optional=default is None, least=least, most=_MOST)
    return attrs.field(default=default, validator=check)


def _real(default: float, **limits: Any) -> Any:
    return attrs.field(default=default, validator=checked(check_real, **limits))


def _flag(default: bool) -> Any:
    return attrs.field(default=default, validator=checked(check_flag))


def _choice(*choices: str) -> Any:
    return attrs.field(default=choices[0], validator=checked(check_choice, choices=choices))


@attrs.frozen
class Baseline(ABC):
    """A solver of another library. The objective that it is given enforces the budget."""

    extra: ClassVar[str]
    module: ClassVar[str]

    max_evals: int | None = _count(None)

    @classmethod
    def library(cls) -> Any:
        return require(cls.module, cls.extra)

    @abstractmethod
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        """Call `f` until it raises, or the solver ends by itself."""


class _SciPy(Baseline):
    extra = "scipy"
    module = "scipy.optimize"

    def settings(self) -> dict[str, Any]:
        return attrs.asdict(self, filter=lambda field, _: field.name != "max_evals")


@attrs.frozen
class ScipyDirect(_SciPy):
    eps: float = _real(1e-4, least=0)
    locally_biased: bool = _flag(True)

    @override
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        # It sizes its arrays by maxfun, and gives up early if a tiny budget makes them too small.
        room = budget + 1000
        limits = {"maxfun": room, "maxiter": room, "vol_tol": 0, "len_tol": 0}
        self.library().direct(f, box, **limits, **self.settings())


@attrs.frozen
class ScipyDualAnnealing(_SciPy):
    seed: int = _count(0, least=0)
    initial_temp: float = _real(5230.0, above=0.01)
    no_local_search: bool = _flag(False)

    @override
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        self.library().dual_annealing(f, box, maxiter=budget, maxfun=budget + 1, **self.settings())


@attrs.frozen
class ScipyDifferentialEvolution(_SciPy):
    seed: int = _count(0, least=0)
    popsize: int = _count(15)
    strategy: str = _choice(*_STRATEGIES)

    @override
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        self.library().differential_evolution(f, box, maxiter=budget, tol=0, **self.settings())


@attrs.frozen
class ScipyShgo(_SciPy):
    n: int = _count(100)
    iters: int | None = _count(None)
    sampling_method: str = _choice("simplicial", "sobol")

    @override
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        self.library().shgo(f, box, **self.settings() | {"iters": self.iters or budget})


class _NLopt(Baseline):
    extra = module = "nlopt"
    algorithm: ClassVar[str]

    def prepare(self, optimizer: Any) -> None:
        """Pass the settings on."""

    @override
    def minimize(self, f: Objective, box: Box, budget: int) -> None:
        nlopt = self.library()
        optimizer = nlopt.opt(getattr(nlopt, self.algorithm), len(box))
        low, high = np.array(box).T
        optimizer.set_lower_bounds(low)
        optimizer.set_upper_bounds(high)
        optimizer.set_maxeval(budget)
        self.prepare(optimizer)
        raised: list[BaseException] = []
        worst = -math.inf

        def objective(x: Array, _gradient: Array) -> float:
            nonlocal worst
            # Not every algorithm passes an exception on, or heeds a stop at once.
            try:
                value = 0.0 if raised else f(x)
            except BaseException as error:
                raised.append(error)
                optimizer.force_stop()
                return 0.0
            if value < math.inf:
                worst = max(worst, value)
                return value
            # NLopt breaks down on an infinite value.
            return worst if worst > -math.inf else _HUGE

        optimizer.set_min_objective(objective)
        try:
            optimizer.optimize(low + (high - low) / 2)
        except (nlopt.ForcedStop, nlopt.RoundoffLimited):
            pass
        finally:
            if raised:
                raise raised[0]


@attrs.frozen
class NloptDirect(_NLopt):
    algorithm = "GN_DIRECT"

    magic_eps: float = _real(0.0, least=0)

    @override
    def prepare(self, optimizer: Any) -> None:
        optimizer.set_param("magic_eps", self.magic_eps)


@attrs.frozen
class NloptDirectL(NloptDirect):
    algorithm = "GN_DIRECT_L"


@attrs.frozen
class NloptCrs(_NLopt):
    algorithm = "GN_CRS2_LM"

    seed: int = _count(0, least=0)

    @override
    def prepare(self, optimizer: Any) -> None:
        self.library().srand(self.seed)


@attrs.frozen
class NloptAgs(_NLopt):
    algorithm = "GN_AGS"


BASELINES: dict[str, type[Baseline]] = {
    "scipy-direct": ScipyDirect,
    "scipy-dual-annealing": ScipyDualAnnealing,
    "scipy-differential-evolution": ScipyDifferentialEvolution,
    "scipy-shgo": ScipyShgo,
    "nlopt-direct": NloptDirect,
    "nlopt-direct-l": NloptDirectL,
    "nlopt-crs": NloptCrs,
    "nlopt-ags": NloptAgs,
}
