"""What all baselines share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from holderopt.framework import CompositionError, Problem
from holderopt.framework._bounds import check_finite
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

#: The limits of a study that hold for a baseline too.
BUDGETS = ("max_evals", "max_time")
#: Stands for infinity where a library breaks down on that.
HUGE = 1e30
#: The libraries count in C integers.
_MOST = 2**31 - 1


def count(default: int | None, least: int = 1) -> Any:
    check = checked(check_count, optional=default is None, least=least, most=_MOST)
    return attrs.field(default=default, validator=check)


def real(default: float | None, **limits: Any) -> Any:
    check = checked(check_real, optional=default is None, **limits)
    return attrs.field(default=default, validator=check)


def flag(default: bool) -> Any:
    return attrs.field(default=default, validator=checked(check_flag))


def choice(*choices: str) -> Any:
    return attrs.field(default=choices[0], validator=checked(check_choice, choices=choices))


@attrs.frozen
class BaselineTask:
    """What a baseline is to minimise. The functions enforce the budget, by raising.

    Attributes:
        constraints: Gives finite values, which are all at most 0 at a feasible point.
        whole: The positions of the whole variables.
        start: The user's starting point.
    """

    f: Objective
    box: Box
    budget: int
    constraints: Callable[[Array], Array] | None = None
    whole: tuple[int, ...] = ()
    start: Array | None = None

    @property
    def integrality(self) -> list[bool]:
        return [axis in self.whole for axis in range(len(self.box))]

    @property
    def ends(self) -> Array:
        """The lower and the upper corner."""
        return np.array(self.box, dtype=float).T

    @property
    def start_or_centre(self) -> Array:
        low, high = self.ends
        return low + (high - low) / 2 if self.start is None else self.start

    @property
    def start_inside(self) -> Array:
        """SciPy refuses a start that its rescaling puts outside the box."""
        low, high = self.ends
        margin = np.minimum(4 * np.spacing(abs(low) + abs(high)), (high - low) / 2)
        inside: Array = np.clip(self.start_or_centre, low + margin, high - margin)
        return inside


@attrs.frozen
class Baseline(ABC):
    """A solver of another library."""

    extra: ClassVar[str]
    module: ClassVar[str]
    #: Which of "constraints" and "integrality" it takes.
    honoured: ClassVar[tuple[str, ...]] = ()

    max_evals: int | None = count(None)
    max_time: float | None = real(None, above=0)

    @classmethod
    def library(cls) -> Any:
        return require(cls.module, cls.extra)

    @property
    def package(self) -> str:
        """That whose version is recorded."""
        return self.extra

    def honours(self, keyword: str) -> bool:
        return keyword in self.honoured

    def check(self, problem: Problem) -> None:
        """Refuse a problem of which this solver would have to ignore a part."""
        check_finite(problem.box, " for a baseline")
        if problem.constraints and not self.honours("constraints"):
            raise CompositionError("this baseline cannot honour constraints")
        if problem.integrality and not self.honours("integrality"):
            raise CompositionError("this baseline cannot keep variables whole")

    def run(self, task: BaselineTask) -> None:
        """`solve`, and if the solver is a random one, start it anew whenever it ends by itself.

        Some end with every tolerance at 0: on a plateau, or when rounding halts a descent.
        """
        self.solve(task)
        if (seed := getattr(self, "seed", None)) is not None:
            random = np.random.default_rng(seed)
            for _ in range(task.budget):
                anew = attrs.evolve(task, start=np.asarray(random.uniform(*task.ends)))
                self.reseeded(int(random.integers(_MOST))).solve(anew)

    def reseeded(self, seed: int) -> "Baseline":
        return attrs.evolve(self, **{"seed": seed})

    @abstractmethod
    def solve(self, task: BaselineTask) -> None:
        """Make trials until a function raises, or the solver ends by itself."""


def always_finite(f: Objective) -> Objective:
    """`f`, with the worst value so far in place of infinity."""
    worst = -math.inf

    def finite(x: Array) -> float:
        nonlocal worst
        if (value := f(x)) < math.inf:
            worst = max(worst, value)
            return value
        return worst if worst > -math.inf else HUGE

    return finite
