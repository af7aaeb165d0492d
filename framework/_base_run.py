"""What the loop for cells and the loop for tables share."""

import math

from . import _report
from ._ledger import Ledger
from ._monitor import Cells, Monitor
from ._plan import Plan
from ._result import Progress, Result
from ._stopping import Stop


class BaseRun:
    def __init__(self, plan: Plan, ledger: Ledger, cells: Cells) -> None:
        self.plan = plan
        self.ledger = ledger
        self.monitor = Monitor(plan, ledger, cells)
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
