"""CMA-ES, from Hansen's package `cma`."""

import math
import threading
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array

from ._base import Baseline, BaselineTask, Objective, always_finite, count, real

#: The package's tolerances are absolute, and made for sides of about this length.
_SIDE = 10.0
_GLOBALS = threading.RLock()


@contextmanager
def _borrowed(cma: Any, seed: int) -> Iterator[None]:
    """Set two globals of the package for one run at a time.

    It draws from numpy's generator, and its constraint handler's logger would write into the
    current folder. Replacing that logger is the package's own way to silence it.
    """
    with _GLOBALS:
        state, logger = np.random.get_state(), cma.constraints_handler._Logger
        np.random.seed(seed)
        cma.constraints_handler._Logger = cma.logger.LoggerDummy
        try:
            yield
        finally:
            np.random.set_state(state)
            cma.constraints_handler._Logger = logger


@attrs.frozen
class _Cma(Baseline):
    """Whenever a run converges, the next starts at a random point with twice the population.

    Attributes:
        sigma: The first step size, as a share of each side.
    """

    extra = module = "cma"

    seed: int = count(0, least=0)
    sigma: float = real(0.2, above=0)

    @classmethod
    @override
    def library(cls) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Could not import matplotlib")
            return super().library()

    @abstractmethod
    def converge(
        self, strategy: Any, f: Objective, constraints: Callable[[Array], Array] | None
    ) -> None:
        """Drive one `CMAEvolutionStrategy` until it stops."""

    @override
    def solve(self, task: BaselineTask) -> None:
        low, high = task.ends
        unit = np.where(task.integrality, 1.0, (high - low) / _SIDE)
        sides = (high - low) / unit
        # The package cannot work in one dimension, so that gets a second, which has no effect.
        spare = [_SIDE] * (len(sides) == 1)
        reach = np.r_[sides, spare]
        options = {
            "bounds": [[0.0] * len(reach), reach.tolist()],
            "CMA_stds": reach / _SIDE,
            "integer_variables": list(task.whole),
            "seed": math.nan,
            "verbose": -9,
            "signals_filename": "",
        }

        def in_box(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
            return lambda y: function(low + unit * np.asarray(y)[: len(low)])

        f, g = in_box(always_finite(task.f)), task.constraints and in_box(task.constraints)
        start = None if task.start is None else np.r_[(task.start - low) / unit, spare]
        with _borrowed(self.library(), self.seed), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="cma")
            for _ in range(task.budget):
                start = np.random.uniform(0.1 * reach, 0.9 * reach) if start is None else start
                strategy = self.library().CMAEvolutionStrategy(start, self.sigma * _SIDE, options)
                self.converge(strategy, f, g)
                start, options["popsize"] = None, 2 * strategy.popsize


@attrs.frozen
class CmaIpop(_Cma):
    """IPOP-CMA-ES (Auger & Hansen 2005). Constraints enter an augmented Lagrangian."""

    honoured = ("constraints", "integrality")

    @override
    def converge(
        self, strategy: Any, f: Objective, constraints: Callable[[Array], Array] | None
    ) -> None:
        if constraints is None:
            strategy.optimize(f)
        else:
            merit = self.library().ConstrainedFitnessAL(f, constraints, logging=0)
            strategy.optimize(merit, callback=merit.update)


@attrs.frozen
class CmaLq(_Cma):
    """lq-CMA-ES (Hansen 2019), in which a quadratic model ranks most points without a trial."""

    @override
    def converge(
        self, strategy: Any, f: Objective, constraints: Callable[[Array], Array] | None
    ) -> None:
        surrogate = self.library().fitness_models.SurrogatePopulation(f)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, surrogate(points))
            strategy.inject([surrogate.model.xopt])
