"""What the loop for cells and the loop for tables share."""

import math

from .._result import Progress, Result
from ..contracts import Stop
from . import _report
from ._monitor import Cells, Monitor
from ._plan import Plan
from .sampling.trials._archive import Archive


class BaseRun:
    def __init__(self, plan: Plan, archive: Archive, cells: Cells) -> None:
        self.plan = plan
        self.archive = archive
        self.monitor = Monitor(plan, archive, cells)
        self.max_evals = plan.max_evals

    def stop(self, status: str, message: str) -> None:
        """End the run for a reason of the caller's."""
        self.monitor.stop = self.monitor.stop or Stop(status, message)

    def conclude(self) -> None:
        """Settle why the run ends, now that it has nothing to ask."""
        if not self.monitor.should_stop(math.inf):
            self.monitor.stop = _report.out_of_cells(self.monitor)

    def progress(self) -> Progress:
        return _report.progress(self.monitor)

    def result(self) -> Result:
        return _report.result(self.monitor)
