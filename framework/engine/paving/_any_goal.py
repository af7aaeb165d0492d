"""Pave for a goal whose answer is its boxes. Such a run makes no trials."""

from collections import defaultdict

import numpy as np
from typing_extensions import override

from ..._deadline import time_limit
from ..._paving_result import UNFINISHED, PavingResult
from ...contracts import Goal, Stop
from .._base_run import RUNNING
from .._blocks import affordable_open_cells
from ..trials._archive import Archive
from ._loop import Paving, Setting
from ._paver import Paver
from ._run import PavingRun, PavingSetup


class GoalRun(PavingRun):
    boxes: Paving

    def __init__(self, setup: PavingSetup, goal: Goal, setting: Setting) -> None:
        if not (setup.stop and setup.stop.max_boxes):
            # The settled boxes stay in memory too.
            setup.max_boxes = min(setup.max_boxes, affordable_open_cells(setup.space.dimension))
        paver = Paver(setup.model, goal, setup.solver.bounding, setup.solver.selection)
        super().__init__(setup, Archive(setup, history=False), Paving(paver, setting), setting)

    @override
    def conclude(self) -> None:
        if self.boxes.finished:
            self.monitor.stop = Stop("exhausted", self._why_stuck())

    @time_limit(None)
    def paved(self) -> PavingResult:
        state, space = self.boxes.state, self.setup.space
        by_verdict = defaultdict(list)
        for verdict, table in (*state.settled, *((UNFINISHED, table) for table in state.open)):
            by_verdict[verdict].append(table.sides)
        boxes = {}
        for verdict, sides in by_verdict.items():
            ends = [space.columns(corners) for corners in np.concatenate(sides, axis=-1)]
            boxes[verdict] = np.array(ends).T
        stop = self.monitor.stop or RUNNING
        return PavingResult(
            boxes=boxes,
            ncells=state.ncells,
            status=stop.status,
            message=stop.message,
            hypotheses=self.setup.hypotheses(),
        )
