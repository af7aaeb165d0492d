"""Prove the minimum of a sum by proving that of each independent part, in a run of its own."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import attrs
import numpy as np
from typing_extensions import override

from ...._errors import TracingError
from ...._problem import Problem
from ...._result import Result
from ....contracts import Array, Context, RunState, Site, Stop, StopCriterion
from ....expressions import Evaluator, GraphSizeError, separate
from ..._model import Model
from ..._monitor import Monitor
from ..._plan import Plan
from ..trials._archive import Archive

#: The regions are all the combinations of those of the parts, up to this many.
_MOST_REGIONS = 1024


class PartRun(Protocol):
    archive: Archive
    monitor: Monitor

    def ask(self) -> Array | None: ...
    def tell_each(self, values: Sequence[float]) -> None: ...
    def result(self) -> Result: ...


@attrs.frozen
class _Share(StopCriterion):
    """A part's share of the tolerance. The budgets are those of the whole run."""

    tol: float | None
    max_evals = max_boxes = sys.maxsize

    @override
    def check(self, state: RunState) -> Stop | None:
        return None


def plans_of_parts(plan: Plan) -> list[tuple[list[int], Plan]]:
    """The variables and the plan of each part; none unless there are several."""
    assert plan.model is not None
    graph, space = plan.model.graph, plan.space
    if plan.model.constraints:
        return []
    try:
        nodes = separate(graph, plan.model.objective)
    except GraphSizeError:
        return []
    if len(nodes) < 2:
        return []
    tol = plan.tol / (len(nodes) + 1) if plan.tol and plan.closes_at_tol else None
    solver, parts = plan.solver.replace(stop=_Share(tol)), []
    for node in nodes:
        axes = graph.variables_of(node)
        part, (objective,) = graph.extract([node], axes)
        problem = Problem(
            None,
            [(space.low[axis], space.high[axis]) for axis in axes],
            integrality=[space.integer[axis] for axis in axes],
            scale=["log" if space.logarithmic[axis] else "linear" for axis in axes],
            x0=[[site[axis] for axis in axes] for site in space.starts] or None,
        )
        parts.append((axes, Plan(solver, problem, Model(part, objective))))
    return parts


class _Part:
    def __init__(self, axes: list[int], run: PartRun) -> None:
        self.axes = axes
        self.run = run
        model = run.monitor.plan.model
        assert model is not None
        self._evaluator = Evaluator(model.graph, [model.objective])
        self.finished = False

    @property
    def is_empty(self) -> bool:
        """Whether it is proved to be defined nowhere."""
        return (
            self.run.archive.best_site is None and self.run.monitor.cells.least_bound() == math.inf
        )

    def advance(self, free: list[int]) -> None:
        """Make one round. Its trials are made on the graph, since f has no parts to call.

        `free` has the user's index of each variable of the whole run.
        """
        if (x := self.run.ask()) is None:
            self.finished = True
            return
        before = self.run.archive.nfev
        try:
            self.run.tell_each([self._evaluator.at(point)[0] for point in x.T])
        except TracingError:
            point = zip(self.axes, x[:, self.run.archive.nfev - before - 1].tolist(), strict=True)
            place = ", ".join(f"x[{free[axis]}] = {value}" for axis, value in point)
            raise TracingError(
                f"at {place} a term of the objective has a value that its graph does not. A proof "
                "needs a value that is reached in float64 without infinity or NaN"
            ) from None


class SeparateRounds:
    """Stands in for `Rounds`. The part with the widest gap goes next, and the bounds add up."""

    def __init__(
        self, plan: Plan, context: Context, runs: Sequence[tuple[list[int], PartRun]]
    ) -> None:
        self.context = context
        self._space = plan.space
        self._parts = [_Part(axes, run) for axes, run in runs]
        self._tried: Site | None = None
        self._starts = plan.space.starts

    def request(self, room: int, should_stop: Callable[[float], bool]) -> Array | None:
        """The records of the parts, joined, if that is a new point. Otherwise a round of a part."""
        if should_stop(math.inf):
            return None
        if starts := self._starts[:room]:
            self._starts = []
            return np.array(starts).T
        sites = [part.run.archive.best_site for part in self._parts]
        open_parts = [part for part in self._parts if not part.finished]
        if all(sites) and (site := self._joined(sites)) != self._tried:
            self._tried = site
            return np.array(site)[:, None]
        if not open_parts:
            return None
        max(open_parts, key=lambda part: part.run.monitor.gap).advance(self._space.free)
        return np.empty((0, 0))

    def deliver(self, values: Array) -> None:
        """The archive has taken the record."""

    @property
    def ncells(self) -> int:
        return sum(part.run.monitor.ncells for part in self._parts)

    @property
    def stuck_at(self) -> Site | None:
        places = [part.run.monitor.cells.stuck_at for part in self._parts]
        records = [part.run.archive.best_site for part in self._parts]
        sites = [place or record for place, record in zip(places, records, strict=True)]
        return self._joined(sites) if any(places) else None

    def least_bound(self) -> float:
        if any(part.is_empty for part in self._parts):
            return math.inf
        floors = [part.run.monitor.floor() for part in self._parts]
        try:
            return math.nextafter(math.fsum(floors), -math.inf)
        except OverflowError:
            return -math.inf

    recount_least_bound = least_bound

    def corners(self) -> Iterator[tuple[Array, Array]]:
        yield np.array(self._space.low)[:, None], np.array(self._space.high)[:, None]

    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        regions = [(part.axes, part.run.result().regions) for part in self._parts]

        def combine(lows: Array, highs: Array) -> tuple[Array, Array]:
            boxes = np.stack([lows, highs])
            for axes, pieces in regions:
                sides = np.array(pieces).T
                if boxes.shape[2] * len(pieces) > _MOST_REGIONS:
                    sides = np.stack([sides[0].min(axis=1), sides[1].max(axis=1)])[..., None]
                count, boxes = boxes.shape[2], boxes.repeat(sides.shape[2], axis=2)
                boxes[:, axes] = np.tile(sides, count)
            return boxes[0], boxes[1]

        return combine

    def _joined(self, sites: list[Site | None]) -> Site:
        x = np.array(self._space.low)
        for part, site in zip(self._parts, sites, strict=True):
            if site is not None:
                x[part.axes] = site
        return tuple(x.tolist())
