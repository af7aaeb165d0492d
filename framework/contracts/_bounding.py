"""The contract of a bounding rule and of its cells."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Literal

from typing_extensions import override

from ._array_form import ArrayForm
from ._component import Component, promise_holds
from ._context import Context
from ._numeric import Point

Geometry = Literal["interval", "box"]


class Cell(ABC):
    """A piece of the domain that is not yet ruled out. Each bounding rule brings its own kind.

    A cell is assessed, waits, is selected, names its points, and is split once their values are
    in. Other components can count only on what is declared here: even under an `IntervalRule` the
    first cell is no `Interval`, since it has no trials yet.

    Attributes:
        size: How wide it is, in the lengths in which its slopes are measured. With a given
            constant that is its diameter. Without one a rule may rescale the variables: `Boxes`
            and `Diagonal` stretch every side of the domain to the longest.
        value: The least value sampled in it; infinite if there is none.
        slope: The steepest slope between its samples, from `Context.slope`; 0 if there is none.
            For a `smooth` rule, the least gradient constant that its samples allow.
        place: A number that breaks ties, lowest first. On an interval, the left end.
        bound: Set by `assess`. f is nowhere lower in the cell, if the constant is true.
        score: Set by `assess`. The bound, unless the rule has a sharper guess. A score of `inf`
            with a bound of `-inf` says that every sample failed: such cells are seldom visited.
        constant: Set by the engine: the constant of the last assessment.
        waiting: Set by the engine: whether the cell can be selected.
    """

    __slots__ = ("bound", "constant", "place", "score", "size", "slope", "value", "waiting")

    def __init__(
        self, size: float, place: float, value: float = math.inf, slope: float = 0.0
    ) -> None:
        self.size = size
        self.place = place
        self.value = value
        self.slope = slope
        self.bound = self.score = -math.inf
        self.constant = math.nan
        self.waiting = False

    @abstractmethod
    def assess(self, constant: float) -> None:
        """Set `bound` and `score` for this constant.

        Called when the cell is new, and again whenever it is revised while waiting. Multiply a
        cone's depth by `ROUND_UP`, so that rounding cannot raise the bound.
        """

    @abstractmethod
    def points(self, count: int) -> Sequence[Point]:
        """Return the points to evaluate, all within the domain.

        Called with `count` 1 when the cell is selected, and perhaps before. If a batch has room
        that no other cell can fill, it is called again with the number of points that would fit.
        The last answer counts. Any number of points may be returned, whatever the count.
        If there are none, `split_without_trials` is called in place of `split`.
        """

    @abstractmethod
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence["Cell"]:
        """Return the cells that replace this one, given the values at its points.

        Called once. A failed trial has the value `inf`. The children must cover the cell, except
        for pieces where f is proved to exceed `Context.best`.
        """

    @abstractmethod
    def extent(self) -> tuple[Point, Point]:
        """Return the low and high ends of the cell, or the corners of the least box that holds it.

        Called at any time, also before `assess` and after `split`. The result's `regions` are
        made from these.
        """

    def split_without_trials(self) -> Sequence["Cell"] | None:
        """Return the cells that replace this one, as `split` does, when `points` gave none.

        None says that float64 cannot split the cell, which then limits what can be proved.
        """
        return None

    def neighbours(self) -> Iterable["Cell"]:
        """The adjacent cells, as far as the rule keeps track of them."""
        return ()

    def mean_value(self) -> float:
        """The value that its bound is measured down from, if that is a mean. Otherwise `value`."""
        return self.value

    def __lt__(self, other: "Cell") -> bool:
        return self.place < other.place


class Settled(Cell):
    """A piece that needs no more trials, handed back so that its bound is counted."""

    __slots__ = ("_extent",)

    def __init__(self, left: float, right: float, bound: float) -> None:
        super().__init__(right - left, left, value=bound)
        self.bound = self.score = bound
        self._extent = left, right

    @override
    def assess(self, constant: float) -> None:
        """Keep the bound that was proved."""

    @override
    def points(self, count: int) -> Sequence[Point]:
        return ()

    @override
    def split(self, points: Sequence[Point], values: Sequence[float]) -> Sequence[Cell]:
        return ()

    @override
    def extent(self) -> tuple[Point, Point]:
        return self._extent


class BoundingRule(Component):
    """Where is a cell sampled, how low can f be in it, and what is left afterwards?

    The rule answers through its own kind of `Cell`. For intervals with two sampled ends, subclass
    `IntervalRule` instead.
    """

    #: On an "interval" points are floats; in a "box" they are tuples.
    geometry: ClassVar[Geometry] = "interval"
    #: The rule drops pieces on the strength of the constant. If that is an estimate which may
    #: grow, the engine brings them back, and calls `root` again for them.
    discards: ClassVar[bool] = False
    #: The rule reads `Context.tol`, and relies on cells within it being closed.
    needs_tol: ClassVar[bool] = False
    #: Its constant bounds the change of the gradient: it is the problem's `gradient_constant`.
    smooth: ClassVar[bool] = False
    #: The rule reads `Context.gradient`. A trial without a finite gradient then counts as failed.
    needs_gradient: ClassVar[bool] = False
    #: Cells name points that others have named. Each is evaluated and paid for only once.
    shares_points: ClassVar[bool] = False
    #: Its cells have a `slope`, from which an estimator can learn.
    gives_slopes: ClassVar[bool] = True
    #: Its cells know their `neighbours`.
    tracks_neighbours: ClassVar[bool] = False
    #: The constant sets a cell's bound and score, but not where it is sampled or cut.
    cuts_ignore_constant: ClassVar[bool] = False

    @override
    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.cuts_ignore_constant = promise_holds(cls, "cuts_ignore_constant", {"root", "point"})
        if judged_by_trials(cls):
            cls.gives_slopes = cls.tracks_neighbours = True

    @abstractmethod
    def root(self, context: Context) -> Cell:
        """Return a cell for the whole domain. Called before the run's first trial.

        It is called again only if the rule `discards` under an estimate. The `context` may then
        have a part of the interval as its domain.
        """

    def array_form(self, context: Context, constant: float) -> ArrayForm | None:
        """Return the same rule on tables, or None to be run cell by cell.

        Called once, after `root`, if the run can go in array rounds. The constant is a fact.
        """
        return None

    @property
    def reads_estimates(self) -> bool:
        """False if the rule uses a constant only when that is known, as `Context.constant`."""
        return True

    def remark(self, context: Context) -> str:
        """A sentence for the result's message, when a run ends with cells still open."""
        return ""


def judged_by_trials(rule: BoundingRule | type[BoundingRule]) -> bool:
    """Whether an estimator that learns sees the intervals between trials, not the rule's cells."""
    return rule.discards and rule.geometry == "interval" and not rule.smooth
