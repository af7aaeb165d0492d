"""Bound the minimum of a model by one paving."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from ....contracts import Array, Site
from ....contracts._round import Round
from ..._base_run import side_by_side
from ..._closed_cells import ClosedCells
from .._loop import Paving
from .._paver import SMALLEST, Settled
from .._table import BoxTable
from ._archive import ProofArchive
from ._infinity import corner_at_infinity
from ._multipliers import multipliers_at

#: The boxes bounded before the first dive. Each later one waits four times as long.
_FIRST_DIVE = 4000
#: Under constraints a box is costly. So the domain is assessed so many times before it is cut, and
#: a round has at most so many boxes, or else this share of all so far.
_UNCUT, _SMALL_ROUND, _GROWTH = 3, 32, 0.25
#: It has more if they have fewer sides in all than this, and fewer if their linear programs would
#: have more than about so many entries.
_ROUND_SIDES, _ROUND_ENTRIES = 256, 80_000
#: There, a refiner is given the middle of the lowest box whenever the run has grown so many times.
_NEXT_START = 256


@attrs.define
class _Notes:
    """Of the boxes that are settled, and of when to look for points next."""

    least_settled: float = math.inf
    least_stuck: float = math.inf
    stuck_at: Site | None = None
    next_dive: int = _FIRST_DIVE
    next_start: int = 0


class MinimumBoxes:
    """Tells the paving of the record, and takes from it the settled boxes and the points to try."""

    def __init__(self, paving: Paving, archive: ProofArchive) -> None:
        self._paving, self._model = paving, paving.model
        self._archive, self._setup = archive, archive.setup
        self._closed = ClosedCells(self._model.graph.dimension)
        self._notes = _Notes()
        size = self._model.graph.dimension + len(self._model.conditions)
        self._affordable = max(2, _ROUND_ENTRIES // max(size, 1) ** 2)
        self._points: list[Array] = []

    @property
    def ncells(self) -> int:
        return self._paving.ncells

    @property
    def finished(self) -> bool:
        return self._paving.finished

    @property
    def width(self) -> float:
        return self._paving.width

    @property
    def stuck_at(self) -> Site | None:
        return self._notes.stuck_at

    def least_bound(self) -> float:
        return min(self._notes.least_settled, self._paving.least_bound())

    recount_least_bound = least_bound

    def step(self, room: float) -> None:
        paving, notes, end = self._paving, self._notes, self.ncells + room
        if self._model.conditions:
            small = max(_SMALL_ROUND, _ROUND_SIDES // max(self._model.graph.dimension, 1))
            most = max(min(self._affordable, small), _GROWTH * self.ncells)
            room = min(room, most if self.ncells >= _UNCUT else 1)
        children = paving.step(room, **self._news())
        self._take(paving.state.found, paving.state.settled)
        paving.state = attrs.evolve(paving.state, settled=())
        if self._model.conditions and self.ncells == _UNCUT:
            # That a technique cannot shrink the whole domain says little about its parts.
            paving.state = attrs.evolve(paving.state, wakes_at={})
        if self._model.conditions and self.ncells >= notes.next_start:
            # The middle of a box is seldom feasible, but a refiner can descend from it. If no box
            # is left, one trial still reports the violation and checks the constraints.
            notes.next_start = _NEXT_START * self.ncells
            if len(children) or self.ncells == 1:
                sides = children.lowest().sides if len(children) else self._model.domain
                self._points.append(self._model.middles(sides)[:, 0])
        if self.ncells >= notes.next_dive and len(children):
            notes.next_dive = 4 * self.ncells
            self._dive(children, end)

    def take_points(self) -> Iterable[Array]:
        points, self._points = self._points, []
        return points

    def corners(self, tighten: bool) -> Callable[[], tuple[Array, Array]]:
        best = self._archive.best
        corners = self._corners_within(self._setup.ceiling(best))
        if not tighten:
            return lambda: corners
        if self._model.conditions and self._affordable < self._paving.batch_size:
            return functools.partial(self._paving.paver.tightened, self._affordable, best, *corners)
        return functools.partial(self._paving.tightener(best), *corners)

    def corner_at_infinity(self) -> Site | None:
        best, site = self._archive.best, self._archive.best_site
        if site is not None:
            best = min(best, self._model.encloser.enclose_exactly(np.array(site))[0][1, 0])
        sides = np.array(self._corners_within(math.nextafter(best, -math.inf)))
        return corner_at_infinity(self._paving.paver, best, sides, self._points)

    def _corners_within(self, ceiling: float) -> tuple[Array, Array]:
        near = [table.take(table.bound <= ceiling).sides for table in self._paving.tables()]
        return side_by_side([self._closed.corners(ceiling), *((s[0], s[1]) for s in near)])

    def snapshot(self) -> dict[str, Any]:
        closed, notes = self._closed.tables.copy(), attrs.evolve(self._notes)
        return {"paving": self._paving.snapshot(), "closed": closed, "notes": notes}

    def restore(self, saved: dict[str, Any]) -> None:
        self._paving.restore(saved["paving"])
        self._closed.tables, self._notes = saved["closed"], _Notes(**saved["notes"])
        self._notes.stuck_at = self._notes.stuck_at and tuple(self._notes.stuck_at)

    def _news(self) -> dict[str, Any]:
        found, best, site = self._paving.state.found, self._archive.best, self._archive.best_site
        # No work on other boxes can raise the certificate above the bound of one that is stuck.
        level = min(self._setup.closing_level(best), self._notes.least_stuck)
        news: dict[str, Any] = {"cutoff": min(found.cutoff, best), "level": level}
        if site is not None and (found.record is None or site != tuple(found.record)):
            news["record"] = record = np.array(site)
            if self._model.conditions:
                news["multipliers"] = multipliers_at(self._model, record)
        return news

    def _take(self, found: Round, settled: Settled) -> None:
        notes, best = self._notes, self._archive.best
        if found.candidate is not None:
            self._points.insert(0, found.candidate)
        self._points += found.starts
        ceiling = self._setup.ceiling(best)
        for verdict, table in settled:
            notes.least_settled = min(notes.least_settled, table.least_bound)
            near = table.bound <= ceiling
            low, high = table.sides[..., near]
            self._closed.add_many(low, high, table.bound[near], ceiling)
            if verdict == SMALLEST and table.least_bound < notes.least_stuck:
                notes.least_stuck = table.least_bound
                low, high = table.lowest().sides[..., 0]
                notes.stuck_at = tuple(np.where(high == math.inf, high, low).tolist())

    def _dive(self, table: BoxTable, end: float) -> None:
        """Follow the lowest box down, as long as the budget lasts.

        That finds records in cusps, and shows a pole before all the boxes around it are cut.
        """
        paving, points, candidate = self._paving, self._points, None
        while len(table) and self.ncells < end:
            cutoff = paving.state.found.cutoff
            if not table.least_bound < min(self._setup.closing_level(cutoff), cutoff):
                break
            outcome = paving.probe(table.lowest(), end - self.ncells)
            candidate = candidate if outcome.found.candidate is None else outcome.found.candidate
            table = outcome.open
            stuck = [boxes for verdict, boxes in outcome.settled if verdict == SMALLEST]
            if stuck and stuck[0].least_bound <= table.least_bound:
                self._take(Round(True), ((SMALLEST, stuck[0].lowest()),))
                break
        self._points = points if candidate is None else [candidate, *points]
