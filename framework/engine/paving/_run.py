"""A run of the paving loop: its budgets, its clock, and those who listen to it."""

import math
from typing import Any, Protocol

from typing_extensions import override

from ..._deadline import OutOfTime, time_limit
from ..._problem import Problem
from ...contracts import Model, out_of_time
from .._base_run import BaseRun
from .._budgets import affordable_boxes
from .._monitor import Cells
from .._setup import Parts, Setup
from ..trials._archive import Archive
from ._loop import Setting


class PavingSetup(Setup):
    model: Model

    def __init__(self, solver: Parts, problem: Problem, model: Model | None = None) -> None:
        super().__init__(solver, problem)
        self._take_model(model or self._traced())
        self.afford_boxes_of(len(self.model.graph))

    def afford_boxes_of(self, nodes: int) -> None:
        """Set the default budget for boxes that are enclosed on a graph of this size."""
        self._set_budgets(True, affordable_boxes(nodes))

    @override
    def _unused_promises(self) -> dict[str, str]:
        return super()._unused_promises() | {"exponent": "this method takes no constant"}


class BoxWork(Cells, Protocol):
    """What bounds a model, in rounds: one paving, or several."""

    @property
    def finished(self) -> bool:
        """Whether no open box is left."""

    @property
    def width(self) -> float:
        """The diameter of the box that was selected last."""

    def step(self, room: float) -> object:
        """Make a round, which bounds at most so many boxes."""

    def snapshot(self) -> Any:
        """All that a checkpoint must hold, in parts that no later round changes."""

    def restore(self, saved: Any) -> None:
        """Take a snapshot as a checkpoint gives it back: with a dict for each attrs instance."""


class PavingRun(BaseRun):
    setup: PavingSetup

    def __init__(
        self, setup: PavingSetup, archive: Archive, boxes: BoxWork, setting: Setting
    ) -> None:
        super().__init__(setup, archive, boxes)
        self.boxes = boxes
        self.listeners = setting.listeners

    def finish(self) -> None:
        """Go on until a criterion holds, or no open box is left."""
        try:
            with time_limit(self.setup.seconds_left()):
                while self.step():
                    self.end_step()
        except OutOfTime:
            assert self.setup.stop is not None
            self.monitor.stop = self.monitor.stop or out_of_time(self.setup.stop.most_seconds or 0)

    def step(self, room: float = math.inf) -> bool:
        """Make a round, or return False if the run is over."""
        if self.monitor.should_stop(self.boxes.width) or self.boxes.finished:
            self.conclude()
            return False
        self.boxes.step(min(room, self.setup.max_boxes - self.boxes.ncells))
        self.monitor.invalidate()
        return True

    def snapshot(self) -> dict[str, Any]:
        return {"work": self.boxes.snapshot()}

    def restore(self, saved: dict[str, Any]) -> None:
        self.boxes.restore(saved["work"])
        self.monitor.invalidate()

    @override
    def _why_stuck(self) -> str:
        return "Every box is settled, or too small to cut."
