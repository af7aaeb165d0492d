"""Bound the minimum of a sum by proving that of each independent part, in a run of its own."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from ...._errors import TracingError
from ...._problem import Problem
from ....contracts import Array, Model, RunState, Site, Stop, StopCriterion
from ....expressions import Evaluator, GraphSizeError, separate
from .._run import PavingSetup
from ._run import Evaluate, MinimumRun

#: The regions are all the combinations of those of the parts, up to this many.
_MOST_REGIONS = 1024


@attrs.frozen
class _Share(StopCriterion):
    """A part's share of the tolerance. The budgets are those of the whole run."""

    tol: float | None
    max_evals = max_boxes = sys.maxsize

    @override
    def check(self, state: RunState) -> Stop | None:
        return None


def setups_of_parts(whole: PavingSetup) -> list[tuple[list[int], PavingSetup]]:
    """The variables and the setup of each part; none unless there are several."""
    model = whole.model
    try:
        nodes = [] if model.conditions or model.opaque else separate(model.graph, model.objective)
    except GraphSizeError:
        return []
    if len(nodes) < 2:
        return []
    tol = whole.tol / (len(nodes) + 1) if whole.tol and whole.closes_at_tol else None
    solver, parts = whole.solver.replace(stop=_Share(tol)), []
    for node, axes in zip(nodes, model.graph.variables_of_each(nodes), strict=True):
        graph, (objective,) = model.graph.extract([node], axes)
        flags = model.integer[axes], model.logarithmic[axes]
        part = Model(graph, model.domain[:, axes], objective, (), 0.0, *flags)
        problem = Problem(
            None,
            part.domain[..., 0].T,
            integrality=part.integer[:, 0],
            scale=np.where(part.logarithmic[:, 0], "log", "linear").tolist(),
            x0=[[site[axis] for axis in axes] for site in whole.space.starts] or None,
        )
        parts.append((axes, PavingSetup(solver, problem, part)))
    return parts


def on_the_graph(model: Model) -> Evaluate:
    """The trials of a part, since f has no parts to call."""
    evaluator = Evaluator(model.graph, [model.objective])
    return lambda site: evaluator.at(site)[0]


class SumOfParts:
    """In a round, the parts whose gaps are above the mean make a round each. The bounds add up."""

    width = math.inf

    def __init__(self, setup: PavingSetup, parts: Sequence[tuple[list[int], MinimumRun]]) -> None:
        self._space = setup.space
        self._axes, self._runs = zip(*parts, strict=True)
        self._tried: Site | None = None

    @property
    def ncells(self) -> int:
        return sum(run.monitor.ncells for run in self._runs)

    @property
    def finished(self) -> bool:
        return all(run.boxes.finished for run in self._runs) or self._is_empty()

    @property
    def stuck_at(self) -> Site | None:
        return self._with_records([run.boxes.stuck_at for run in self._runs])

    def least_bound(self) -> float:
        if self._is_empty():
            return math.inf
        try:
            return math.nextafter(math.fsum(run.monitor.floor() for run in self._runs), -math.inf)
        except OverflowError:
            return -math.inf

    recount_least_bound = least_bound

    def step(self, room: float) -> None:
        gaps = {at: run.monitor.gap for at, run in enumerate(self._runs) if not run.boxes.finished}
        wide = min(sum(gaps.values()) / len(gaps), max(gaps.values()))
        for at in sorted(gaps, key=lambda at: (self._runs[at].monitor.ncells > 0, -gaps[at])):
            if gaps[at] >= wide and room >= 1:
                room -= self._advance(at, room)

    def take_points(self) -> Iterable[Array]:
        """The records of the parts, joined, if that is a new point."""
        sites = [run.archive.best_site for run in self._runs]
        if not all(sites) or (site := self._joined(sites)) == self._tried:
            return []
        self._tried = site
        return [np.array(site)]

    def corners(self, tighten: bool) -> Callable[[], tuple[Array, Array]]:
        for run in self._runs:
            run.tightens = tighten
        regions = [run.regions() for run in self._runs]

        def combined() -> tuple[Array, Array]:
            boxes = np.array([self._space.low, self._space.high])[..., None]
            for axes, pieces in zip(self._axes, regions, strict=True):
                sides = np.array(pieces).T
                if boxes.shape[2] * len(pieces) > _MOST_REGIONS:
                    sides = np.stack([sides[0].min(axis=1), sides[1].max(axis=1)])[..., None]
                count, boxes = boxes.shape[2], boxes.repeat(sides.shape[2], axis=2)
                boxes[:, axes] = np.tile(sides, count)
            return boxes[0], boxes[1]

        return combined

    def corner_at_infinity(self) -> Site | None:
        return self._with_records([run.corner_at_infinity() for run in self._runs])

    def snapshot(self) -> dict[str, Any]:
        return {"parts": [run.snapshot() for run in self._runs], "tried": self._tried}

    def restore(self, saved: dict[str, Any]) -> None:
        self._tried = saved["tried"] and tuple(saved["tried"])
        for run, part in zip(self._runs, saved["parts"], strict=True):
            run.restore(part)

    def _advance(self, at: int, room: float) -> int:
        """Return how many boxes it took."""
        run, before = self._runs[at], self._runs[at].monitor.ncells
        try:
            run.step(room)
        except TracingError:
            names = (f"x[{self._space.free[axis]}]" for axis in self._axes[at])
            point = zip(names, run.archive.refused_at or (), strict=False)
            raise TracingError(
                f"at {', '.join(f'{name} = {value}' for name, value in point)} a term of the "
                "objective has a value that its graph does not. A proof needs a value that is "
                "reached in float64 without infinity or NaN"
            ) from None
        return int(run.monitor.ncells - before)

    def _is_empty(self) -> bool:
        return any(run.proved_empty() for run in self._runs)

    def _with_records(self, places: list[Site | None]) -> Site | None:
        sites = [at or run.archive.best_site for at, run in zip(places, self._runs, strict=True)]
        return self._joined(sites) if any(places) else None

    def _joined(self, sites: list[Site | None]) -> Site:
        x = np.clip(0.0, self._space.low, self._space.high)
        for axes, site in zip(self._axes, sites, strict=True):
            if site is not None:
                x[axes] = site
        return tuple(x.tolist())
