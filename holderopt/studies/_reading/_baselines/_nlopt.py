"""NLopt's global solvers."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework import CompositionError, Problem
from holderopt.framework.contracts import Array

from ._base import Baseline, BaselineTask, always_finite, count, flag, real

#: The most variables, and the most constraints, for which AGS has room.
_AGS_ROOM = 10


class _NLopt(Baseline):
    extra = module = "nlopt"

    @property
    @abstractmethod
    def algorithm(self) -> str:
        """NLopt's name for it."""

    def prepare(self, optimizer: Any, task: BaselineTask) -> None:
        """Pass the settings on."""

    @override
    def solve(self, task: BaselineTask) -> None:
        nlopt = self.library()
        optimizer = nlopt.opt(getattr(nlopt, self.algorithm), len(task.box))
        low, high = task.ends
        start = task.start_or_centre
        optimizer.set_lower_bounds(low)
        optimizer.set_upper_bounds(high)
        optimizer.set_maxeval(task.budget)
        self.prepare(optimizer, task)
        raised: list[BaseException] = []

        def guarded(function: Callable[[Array], Any], x: Array) -> Any:
            # Not every algorithm passes an exception on, or heeds a stop at once.
            try:
                return 0.0 if raised else function(x)
            except BaseException as error:
                raised.append(error)
                optimizer.force_stop()
                return 0.0

        f = always_finite(task.f)
        optimizer.set_min_objective(lambda x, _gradient: guarded(f, x))
        if g := task.constraints:
            for index in range(len(g(start))):
                optimizer.add_inequality_constraint(
                    lambda x, _gradient, index=index: guarded(lambda x: float(g(x)[index]), x)
                )
        try:
            optimizer.optimize(start)
        except (nlopt.ForcedStop, nlopt.RoundoffLimited):
            pass
        finally:
            if raised:
                raise raised[0]


@attrs.frozen
class NloptDirect(_NLopt):
    algorithm = "GN_DIRECT"

    magic_eps: float = real(0.0, least=0)

    @override
    def prepare(self, optimizer: Any, task: BaselineTask) -> None:
        optimizer.set_param("magic_eps", self.magic_eps)


@attrs.frozen
class NloptDirectL(NloptDirect):
    algorithm = "GN_DIRECT_L"


@attrs.frozen
class NloptCrs(_NLopt):
    algorithm = "GN_CRS2_LM"

    seed: int = count(0, least=0)

    @override
    def prepare(self, optimizer: Any, task: BaselineTask) -> None:
        self.library().srand(self.seed)


@attrs.frozen
class NloptAgs(_NLopt):
    algorithm = "GN_AGS"
    honoured = ("constraints",)

    @override
    def check(self, problem: Problem) -> None:
        super().check(problem)
        _check_room(problem.dimension, "variables")
        _check_room(len(problem.constraints), "constraints")

    @override
    def solve(self, task: BaselineTask) -> None:
        if task.constraints is None:
            super().solve(task)
            return
        # How many values a constraint gives shows only at a trial.
        values = task.constraints(task.start_or_centre)
        _check_room(len(values), "constraints, of which an equality counts as two")
        # NLopt reports a search that found no feasible point as a failure, with no message.
        with suppress(getattr(self.library(), "runtime_error", RuntimeError)):
            super().solve(task)


def _check_room(count: int, what: str) -> None:
    if count > _AGS_ROOM:
        raise CompositionError(f"this baseline takes at most {_AGS_ROOM} {what}, not {count}")


@attrs.frozen
class NloptMlsl(_NLopt):
    """Multi-level single linkage (Rinnooy Kan & Timmer 1987) on Sobol points, with BOBYQA.

    Attributes:
        local_xtol: A descent ends when its steps are this share of each side.
        sobol: False for random points, which a restart takes, since Sobol's would be the same.
    """

    population: int = count(4)
    local_xtol: float = real(1e-7, above=0)
    sobol: bool = flag(True)
    seed: int = count(0, least=0)

    @property
    @override
    def algorithm(self) -> str:
        return "G_MLSL_LDS" if self.sobol else "G_MLSL"

    @override
    def reseeded(self, seed: int) -> Baseline:
        return attrs.evolve(self, seed=seed, sobol=False)

    @override
    def prepare(self, optimizer: Any, task: BaselineTask) -> None:
        nlopt, (low, high) = self.library(), task.ends
        nlopt.srand(self.seed)
        descent = nlopt.opt(nlopt.LN_BOBYQA, len(task.box))
        descent.set_xtol_abs(self.local_xtol * (high - low))
        optimizer.set_local_optimizer(descent)
        optimizer.set_population(self.population)
