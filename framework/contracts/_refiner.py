"""The contract of a refiner."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from typing import ClassVar, TypeAlias

from ._bounding import Geometry
from ._component import Component
from ._context import Context
from ._numeric import Point

#: A local search as a generator: it yields lists of points, and is sent their values.
Steps: TypeAlias = Generator[Sequence[Point], Sequence[float], object]


class Refinement(ABC):
    """The local searches of one run. They are driven by ask and tell, like the run itself."""

    @abstractmethod
    def observe(self, point: Point, value: float) -> None:
        """Learn of a trial that the refiner did not ask for. A failed trial has the value `inf`.

        Called once its value is in, also while points from `ask` are unanswered.
        """

    @abstractmethod
    def ask(self) -> Point | None:
        """Return a point within the domain to evaluate now, or None to give the turn to a cell.

        Called before every selection, also while earlier points are still unanswered. The global
        search advances only on None, so the refiner decides its own share of the budget. The
        prover asks between its rounds instead, and only some dozens of times in a row.
        """

    @abstractmethod
    def tell(self, point: Point, value: float) -> None:
        """Receive the value of a point from `ask`; `inf` if the trial failed.

        Values may come in any order, and some never come if the run ends first.
        """


class Refiner(Component):
    """Which local trials are worth making now?

    They count against the budget and improve the record. They never enter a bound, so no refiner
    can make a certificate false.
    """

    #: On an "interval" points are floats, and behind a reducer they lie along the curve. In a
    #: "box" they are tuples of the problem's free variables, whatever the bounding rule.
    geometry: ClassVar[Geometry] = "box"
    #: The refiner reads `Context.gradient` where there is one, so `jac` is of use to it.
    uses_gradient: ClassVar[bool] = False

    @abstractmethod
    def start(self, context: Context) -> Refinement:
        """Return a fresh `Refinement`. Called once per run."""
