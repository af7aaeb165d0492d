"""The narrow view of a run that components get."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ..expressions import Graph
from ._model import Model
from ._numeric import EPS, Array, Point, Site
from ._smoothness import Smoothness, by_axis

if TYPE_CHECKING:
    from ._bounding import Cell

_T = TypeVar("_T")
#: Trials refute a gradient constant only if they need one that is larger by this factor.
_LEEWAY = 1 + 1e-6


class Outcome(NamedTuple):
    """A trial under constraints: f for minimising, the values g, and f's gradient if it has one.

    The trial is feasible if every g is at most 0. An equality gives two, and a NaN is `inf`.
    """

    value: float
    constraints: Array
    gradient: Point | None


class Context:
    """What a component may know about its run. The engine writes it; components only read.

    Everything is stated for minimising, over the free variables. Behind a reducer the domain is
    the curve's interval, and the constant and exponent are those of f along the curve.

    Attributes:
        low, high: The corners of the domain. They have length 1 on an interval.
        exponent: The Hölder exponent.
        constant: The constant that the user gave, or None if the estimator does not use one.
        smooth: Whether constants bound the change of the gradient, for a `smooth` rule, and not
            that of f. The exponent is then 1.
        tol: How far below `best` a bound may lie and still meet the tolerance, once the reducer's
            loss and rounding are taken off. None if the run has no tolerance.
        best: The least value seen, infinite at first.
        best_point: Where it was seen. None at first, and when that place is off the curve.
        graph, objective: In a run that proves from the function itself, f as a node of a graph.
            `best` is then the top of an enclosure, and the value of a trial is the bottom of one.
            `graph` is None in any other run, and wherever the coordinates are not the graph's
            variables, as along a curve.
        constraints: With a graph, the nodes that must be at most 0. An equality has two.
        model: With a graph, the `Model`, which has each equality as what it is.
        constrained: Whether the problem has constraints. In a search by trials, every value that a
            component sees is then the handler's merit, and `outcome` has its parts. `best` is the
            least f at a feasible trial, or until there is one the least merit.
        integer, logarithmic: For each variable, whether it is whole, and whether it has a log
            scale. With a graph, a rule must see to both itself. In a search by trials the engine
            does: a whole variable reaches half a step past its bounds and is rounded for f, and a
            logarithmic one is its logarithm. Both are all False along a curve.
        wide: For each variable, whether it ranges over many decades above zero, and the user has
            left its scale open. All False in a run that proves, and along a curve.
        starts: The points of `x0`, which are the first trials.
        one_constant: Whether the rule or the curve needs a constant that holds on the whole domain.
        known: Points whose values the user supplied. Sampling them is free.
    """

    __slots__ = (
        "_smoothness",
        "best",
        "best_point",
        "constant",
        "constrained",
        "constraints",
        "exponent",
        "graph",
        "high",
        "integer",
        "known",
        "logarithmic",
        "low",
        "model",
        "objective",
        "one_constant",
        "smooth",
        "starts",
        "tol",
        "wide",
    )

    def __init__(
        self,
        low: Site,
        high: Site,
        *,
        exponent: float = 1.0,
        constant: float | None = None,
        tol: float | None = None,
    ) -> None:
        self.low = low
        self.high = high
        self.exponent = exponent
        self.constant = constant
        self.tol = tol
        self.smooth = False
        self.model: Model | None = None
        self.graph: Graph | None = None
        self.objective = -1
        self.constraints: tuple[int, ...] = ()
        self.constrained = self.one_constant = False
        self.integer = self.logarithmic = self.wide = (False,) * len(low)
        self.starts: tuple[Point, ...] = ()
        self.best = math.inf
        self.best_point: Point = None
        self.known: tuple[Point, ...] = ()
        self._smoothness = Smoothness(low, high, constant or 0.0)

    @property
    def record_level(self) -> float:
        """A value below this would beat the best one by more than rounding."""
        best = self.best
        return best - 4 * EPS * abs(best) if best < math.inf else best

    def slope(self, a: Point, f_a: float, b: Point, f_b: float, distance: float) -> float:
        """Return `|f_a - f_b| / distance ** exponent` for two trials, or 0 if either failed.

        Rules take their slopes from here, so that a pair that contradicts a given constant ends
        the run at once.
        """
        rise = abs(f_a - f_b)
        if f_a == math.inf or f_b == math.inf or not distance > 0:
            return 0.0
        slope: float = rise / distance**self.exponent
        if self.constant is not None and slope > self.constant:
            self._too_steep(a, f_a, b, f_b)
        return slope

    def noise(self, value: Any, gradient: Point) -> Any:
        """For a smooth rule: how far rounding, of x and within f, may have moved this value.

        Subtract it from a bound that rests on the value. A rough gradient will do. Like the next
        two methods, it also takes arrays of trials, shaped as in an array round.
        """
        return self._smoothness.noise(value, gradient)

    def curvature(
        self, points: Sequence[Point], values: Sequence[Any], gradient: Point = None
    ) -> Any:
        """Return the least gradient constant that three trials allow, or 0 if one failed.

        They must lie on a line, in order. Their `noise` is allowed for, which in a box takes a
        rough `gradient`, since f may be steep across the line. Smooth rules take their slopes
        from here or from `gradient_slope`, so that a contradiction ends the run at once.
        """
        if not isinstance(values[0], np.ndarray) and (
            math.inf in values or points[1] in points[::2]
        ):
            return 0.0
        return self._weigh(self._smoothness.of_three(points, values, gradient), points, values)

    def gradient_slope(self, a: Point, f_a: Any, g_a: Point, b: Point, f_b: Any, g_b: Point) -> Any:
        """Return the least gradient constant that two trials allow, or 0 if one failed.

        Their `noise` is allowed for. One of the gradients may be None.
        """
        if not isinstance(f_a, np.ndarray) and (math.inf in (f_a, f_b) or a == b):
            return 0.0
        return self._weigh(self._smoothness.of_two(a, f_a, g_a, b, f_b, g_b), (a, b), (f_a, f_b))

    def gradient(self, point: Point) -> Point | None:
        """The gradient at a trial, shaped like its point; None if the trial gave no finite one.

        In an array round, pass the round's points to get all their gradients. Along a curve
        there are none, nor under constraints: see `outcome`.
        """
        return None

    def outcome(self, point: Point) -> Outcome | None:
        """What a trial under constraints gave; None if there was no such trial."""
        return None

    def trials(self) -> tuple[Array, Array]:
        """For a refiner: all trials so far in its coordinates, in O(k).

        Returns the points as the rows of a `(k, n)` array, and their values.
        """
        return np.empty((0, len(self.low))), np.empty(0)

    def map(self, function: Callable[..., _T], tasks: Sequence[tuple[Any, ...]]) -> list[_T]:
        """Return `function(*task)` for each task. A proof with `workers` shares them out.

        All must be picklable. The function is sent to each worker only once.
        """
        return [function(*task) for task in tasks]

    def cells(self) -> Iterable["Cell"]:
        """Every open cell, waiting or in flight. This takes O(k): call it rarely."""
        return ()

    def revise(self, cells: Iterable["Cell"]) -> None:
        """Have these cells assessed again, once the children of the current split are in."""

    def revise_all(self) -> None:
        """Have every waiting cell assessed again.

        This takes O(k), so a long run that keeps asking is served only as often as keeps a trial
        at O(log k). Until then the cells keep the scores they have.
        """

    def _weigh(self, least: Any, points: Sequence[Point], values: Sequence[Any]) -> Any:
        """Hold the least gradient constant of some trials against the given one, and return it."""
        if isinstance(least, np.ndarray):
            least = np.fmax(least, 0)
            at = least.argmax()
            worst = [[float(row[at]) for row in by_axis(point)] for point in points]
            self._weigh(float(least[at]), worst, [float(value[at]) for value in values])
            return least
        if not least > 0:
            return 0.0
        if self.constant is None:
            self._smoothness.constant = max(self._smoothness.constant, least)
        elif least > self.constant * _LEEWAY:
            sites = (tuple(by_axis(point)) for point in points)
            self._too_curved(least, list(zip(sites, values, strict=True)))
        return least

    def _too_curved(self, least: float, trials: Sequence[tuple[Site, float]]) -> None:
        """The engine's context refutes the constant with these trials."""

    def _too_steep(self, a: Point, f_a: float, b: Point, f_b: float) -> None:
        """The engine's context holds this pair against the constant, allowing for rounding."""
