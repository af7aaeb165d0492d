"""Array rounds for a rule that bounds boxes from the graph. Trials only improve the record."""

import math
from collections.abc import Callable

import numpy as np
from typing_extensions import override

from ....contracts import Array, GraphForm, Site
from ..._plan import Plan
from ..._run_context import RunContext
from ..trials._archive import Archive
from ._rounds import Rounds

#: Between two rounds of boxes a refiner may ask for this many trials, so that none can stall a run.
_REFINER_TURNS = 50


class GraphRounds(Rounds):
    """A round either tries points, the form's or the refiner's, or splits boxes."""

    form: GraphForm
    context: RunContext

    def __init__(
        self,
        plan: Plan,
        archive: Archive,
        context: RunContext,
        form: GraphForm,
        max_cells: int | None,
    ) -> None:
        super().__init__(plan, archive, context, form, max_cells)
        refiner = plan.solver.refiner
        self._refinement = None if refiner is None else refiner.start(context)
        self._refiner_turns = 0
        self._asked: Site | None = None
        self._starts = plan.space.starts
        self._note_record()
        for site, value in archive.known_values().items():
            self._observe(site, value)

    @override
    def request(self, room: int, should_stop: Callable[[float], bool]) -> Array | None:
        if not should_stop(math.inf) and (points := self._candidates()).size:
            self._points = points[:, :room]
            return self._points
        self._refiner_turns = 0
        return super().request(room, should_stop)

    @override
    def deliver(self, values: Array) -> None:
        self._note_record()
        for at, value in enumerate(values.tolist()):
            self._observe(tuple(self._points[:, at].tolist()), value)
        if not len(values):
            super().deliver(values)

    @override
    def tightener(self) -> Callable[[Array, Array], tuple[Array, Array]]:
        return self.form.tightener()

    def _candidates(self) -> Array:
        self._asked = None
        if starts := self._starts:
            self._starts = []
            return np.array(starts).T
        if (points := self.form.take_candidates()).size or self._refinement is None:
            return points
        self._refiner_turns += 1
        if self._refiner_turns > _REFINER_TURNS or (point := self._refinement.ask()) is None:
            return points
        site = np.array(self._plan.view.site(point))
        self._asked = point
        return np.where(self._plan.space.integer, site.round(), site)[:, None]

    def _observe(self, site: Site, value: float) -> None:
        if self._refinement is not None:
            self.context.log.sites.extend(site)
            self.context.log.values.append(value)
            if self._asked is None:
                self._refinement.observe(site, value)
            else:
                self._refinement.tell(self._asked, value)

    def _note_record(self) -> None:
        self.context.best, self.context.best_point = self._archive.best, self._archive.best_site
        if self._plan.tol is not None and self._archive.best < math.inf:
            self.context.tol = self._plan.slack(self._archive.best)

    @override
    def _select(self, room: int) -> Array | None:
        # Smaller rounds keep a deep search from piling up a full block at every level.
        shrink = 16 if self._open > self._max_cells else 1
        wanted = max(1, min(self.form.round_size(), self._block) // shrink)
        while (table := self._lowest(wanted)) is not None and not table.size:
            pass
        return table

    @override
    def _admit(self, children: Array) -> None:
        self.ncells = self.form.ncells
        stuck = children.compress(self.form.needs(children) == 0, axis=1)
        if stuck.size and (bound := float(stuck[0].min())) < self._unsplittable:
            self._unsplittable = bound
            if bound < self._plan.closing_level(self._archive.best):
                self.stuck_at = tuple(self.form.extent(stuck)[0][:, stuck[0].argmin()].tolist())
        self._park(self._still_open(children))
