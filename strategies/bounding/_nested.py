"""The nested scheme, which searches a box one variable at a time."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework import (
    CompositionError,
    FailedTrialWarning,
    InputError,
    Problem,
    Solver,
    Trial,
)
from holderopt.framework.contracts import (
    BoundingRule,
    Cell,
    Context,
    Site,
    checked,
    evenly_between,
)

from .._stops import Gap, MaxEvals, Width
from ._cones import LowerEnvelope

_INF = math.inf
#: The points of each search in the first pass: few, so that a small budget sees the whole box.
_FIRST_POINTS = 4
#: Passes can be free, where float64 has no new point to offer. This many end the run.
_MOST_PASSES = 52


def _check_solver(name: str, solver: Any) -> Any:
    if not isinstance(solver, Solver):
        raise InputError(f'{name} must be a Solver, such as preset("a3"), not {solver!r:.60}')
    if solver.bounding.smooth or solver.bounding.needs_gradient or solver.estimator.needs_graph:
        raise CompositionError(
            "the solver of Nested must work from values alone: the least of f over the later "
            "variables has no gradient and no graph"
        )
    return solver


@attrs.frozen
class Nested(BoundingRule):
    """Searches the first variable, and takes as each value a whole search of the later ones.

    The scheme runs in passes, each with twice the points for a search. With a known constant, a
    search then goes on until cones prove its share of the tolerance. They hang from the bounds of
    the searches below, so the proof holds whatever the `solver` does.

    The estimator's settings, the selection rule and `xtol` belong to that solver, and draw a
    warning on the outer one. A batch is filled from the innermost search alone, so large batches
    gain little.

    Attributes:
        solver: Makes each search, with an estimator and a selection rule of its own. If it has a
            `stop`, that ends each search, and a heuristic run has only one pass. With None, each
            search samples where the cones are lowest, for the constant of the whole run.
    """

    solver: Solver | None = attrs.field(
        default=None, validator=checked(_check_solver, optional=True)
    )

    geometry = "box"
    # A pass repeats many trials of the one before.
    shares_points = True

    @property
    @override
    def reads_estimates(self) -> bool:
        return self.solver is None

    @override
    def unused(self, solver: Solver) -> dict[str, str]:
        unused, one_cell = {}, "its only cell is the whole box"
        if not solver.selection.lowest_first:
            name = type(solver.selection).__name__
            unused[f"use of {name}"] = f"{one_cell}. Give the selection rule to its solver"
        if solver.stop and any(isinstance(stop, Width) for stop in solver.stop.alternatives()):
            unused["use of xtol"] = f"{one_cell}. Give xtol to its solver"
        return unused

    @override
    def root(self, context: Context) -> Cell:
        if (solver := self.solver) is not None:
            try:
                solver.estimator.given(context.constant)
            except InputError as error:
                raise CompositionError(
                    "the solver of Nested takes its constant from the whole run. Pass constant, "
                    "and make Given() the estimator of both"
                ) from error
            needs_tol = solver.bounding.needs_tol or solver.selection.needs_tol
            if needs_tol and solver.stop is None and context.tol:
                solver = solver.replace(stop=Gap(context.tol / len(context.low)))
        return _WholeBox(_Scheme(solver, context))


class _Scheme:
    """The searches that are under way, one for each of the first few variables.

    Attributes:
        passes: How many are finished.
        constant, steepest: The constant of the whole run, and the slope from which it is estimated.
        bound: What the passes so far have proved.
    """

    def __init__(self, solver: Solver | None, context: Context) -> None:
        self.solver, self.context = solver, context
        self.passes = 0
        self.diameter = math.dist(context.low, context.high)
        self.constant = self.steepest = 0.0
        self.bound = -_INF
        self._lines = [_Line(self, ())]

    def ask(self, count: int) -> list[Site]:
        """The next points of the innermost search, after ending and opening others as needed."""
        lines, context = self._lines, self.context
        while lines:
            line = lines[-1]
            innermost = len(lines) == len(context.low)
            if points := [(*line.fixed, x) for x in line.ask(count if innermost else 1)]:
                if innermost:
                    return points
                lines.append(_Line(self, points[0]))
            elif len(lines) > 1:
                lines.pop()
                self.tell(line.fixed[-1], line.best, line.floor())
            else:
                self.passes += 1
                would_repeat = context.constant is None and self.solver and self.solver.stop
                lines[:] = [] if would_repeat or self.passes == _MOST_PASSES else [_Line(self, ())]
        return []

    def tell(self, x: float, best: tuple[float, Site], floor: float) -> None:
        """Hand a result to the innermost search that is open."""
        self._lines[-1].tell(x, best, floor)
        if len(self._lines) == 1 and self.context.constant is not None:
            floor = self._lines[0].floor()
            self.bound = max(self.bound, floor if floor < _INF else -_INF)


class _Line:
    """The search of one variable, with the earlier ones `fixed`."""

    def __init__(self, scheme: _Scheme, fixed: Site) -> None:
        self._scheme, self.fixed, context = scheme, fixed, scheme.context
        axis = len(fixed)
        low, high = context.low[axis], context.high[axis]
        self._budget = _FIRST_POINTS * 2**scheme.passes
        if context.integer[axis]:
            # Many more points than whole numbers would only repeat trials.
            first, last = map(math.exp, (low, high)) if context.logarithmic[axis] else (low, high)
            self._budget = min(self._budget, math.ceil(3 * (last - first)))
        self._cones = LowerEnvelope(low, high, context.exponent, (high - low) / self._budget)
        #: The value and the site of the lowest trial: of all, and behind each point.
        self.best: tuple[float, Site] = _INF, ()
        self._behind: dict[float, tuple[float, Site]] = {}
        self._asked: list[Trial] = []
        self._run = None
        if (solver := scheme.solver) is not None:
            solver = solver.replace(stop=solver.stop or MaxEvals(self._budget))
            line = Problem(None, (low, high), constant=context.constant, exponent=context.exponent)
            self._run = solver.start(line, history=False)

    def ask(self, count: int) -> list[float]:
        """All points to try next, or none if the search is over."""
        scheme = self._scheme
        known = scheme.context.constant is not None
        if known and not self._asked and self.floor() >= self._goal():
            return []
        if self._run is not None:
            if count > len(self._asked):
                self._asked += self._run.ask(count - len(self._asked))
            if self._asked or not known:
                return [trial.x for trial in self._asked]
        bound, _, left, right, point = self._cones.lowest(scheme.constant)
        if bound == _INF or (not known and len(self._behind) >= self._budget):
            return []
        if not left < point < right:
            return [end for end in (left, right) if end not in self._behind][:1]
        return [point] if count == 1 else evenly_between(left, right, count)

    def tell(self, x: float, best: tuple[float, Site], floor: float) -> None:
        """Take the lowest trial behind the point x, and a value that f is not below there."""
        scheme, (value, site) = self._scheme, best
        self.best, self._behind[x] = min(self.best, best), best
        for neighbour in self._cones.add(x, floor):
            other, at = self._behind.get(neighbour, (_INF, ()))
            if max(value, other) < _INF:
                slope = scheme.context.slope(site, value, at, other, math.dist(site, at))
                scheme.steepest = max(scheme.steepest, slope)
        if self._run is None or not self._asked:
            return
        if value < _INF:
            self._run.tell(self._asked.pop(0), value)
            return
        # The whole run has warned of the failure, and has named all of its point.
        with warnings.catch_warnings(action="ignore", category=FailedTrialWarning):
            self._run.tell(self._asked.pop(0), value)

    def floor(self) -> float:
        """With a known constant, f is proved not to be below this behind the line."""
        if self._scheme.context.constant is None:
            return self.best[0]
        return self._cones.lowest(self._scheme.constant).bound

    def _goal(self) -> float:
        """The floor at which the search has proved enough.

        The gaps of the levels add. So a search with k of the n variables left may end k/n of the
        way from its own best value down to the tolerance below the run's.
        """
        scheme, context, own = self._scheme, self._scheme.context, self.best[0]
        if own == _INF:
            return own
        tol = context.tol or scheme.constant * (scheme.diameter / _FIRST_POINTS) ** context.exponent
        level: float = context.best - tol / 2**scheme.passes
        return level + (own - level) * len(self.fixed) / len(context.low)


class _WholeBox(Cell):
    """The scheme's only cell. After each trial a new one takes its place."""

    __slots__ = ("_scheme",)

    def __init__(self, scheme: _Scheme) -> None:
        super().__init__(scheme.diameter, 0, scheme.context.best, scheme.steepest)
        self._scheme = scheme

    @override
    def assess(self, constant: float) -> None:
        self._scheme.constant = constant
        # Searches end when the next point is looked for, and that may raise the bound.
        self._scheme.ask(1)
        self.bound = self.score = self._scheme.bound

    @override
    def points(self, count: int) -> Sequence[Site]:
        return self._scheme.ask(count)

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        for point, value in zip(points, values, strict=True):
            self._scheme.tell(point[-1], (value, point), value)
        return [_WholeBox(self._scheme)]

    @override
    def extent(self) -> tuple[Site, Site]:
        return self._scheme.context.low, self._scheme.context.high
