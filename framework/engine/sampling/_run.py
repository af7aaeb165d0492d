"""What the loop for cells and the loop for tables share: the verdicts of a search by trials."""

import math
from collections.abc import Callable, Iterable
from itertools import starmap
from typing import Protocol

from typing_extensions import override

from ..._regions import merge
from ..._result import Progress
from ...contracts import Array, Context, Stop
from .._base_run import BaseRun, side_by_side
from .._monitor import Cells
from ._plan import Plan
from .audits._audited import AuditedArchive


class SampledCells(Cells, Protocol):
    @property
    def context(self) -> Context:
        """That of the bounding rule."""

    def corners(self) -> Iterable[tuple[Array, Array]]:
        """The corners of the cells that may hold an optimum, some at a time."""


class SamplingRun(BaseRun):
    archive: AuditedArchive

    def __init__(self, plan: Plan, archive: AuditedArchive, cells: SampledCells) -> None:
        super().__init__(plan, archive, cells)
        self.plan = plan
        self._cells = cells

    @override
    def _why_stuck(self) -> str:
        plan, archive, gap = self.plan, self.archive, self.monitor.gap
        if plan.curve is not None and gap <= 2 * plan.loss:
            return "The search along the curve is finished."
        message = "float64 cannot resolve the cells that are left."
        if plan.tol is not None:
            reachable = plan.reachable_tol(archive.best, gap)
            reachable += max(archive.best - archive.lowest, 0.0)
            message += f" The tolerance that can be reached here is about {reachable:.2g}."
        return message

    @override
    def _corners(self) -> Callable[[], tuple[Array, Array]]:
        view, corners = self.plan.view, self._cells.corners()
        if len(view.low) == 1:
            lows, highs = merge(*side_by_side(starmap(merge, corners)))
        else:
            lows, highs = side_by_side(corners)
        hulls = view.hulls(lows, highs) if lows.size else (lows, highs)
        return lambda: hulls

    @override
    def _without_a_record(self, now: Progress, stop: Stop) -> Stop:
        plan, archive = self.plan, self.archive
        if not plan.problem.constraints or now.feasible:
            where = " at a feasible point" if plan.problem.constraints else ""
            where += " with a finite gradient" if plan.needs_gradient else ""
            failed = Stop("no-finite-value", f"No finite value was seen{where}. {stop.message}")
            return failed if archive.failures else stop
        tried_all = self.monitor.enumerated or (archive.nfev and not plan.space.dimension)
        if tried_all and not archive.failures:
            return Stop(
                "infeasible", "No point of the domain meets the constraints: all were tried."
            )
        return super()._without_a_record(now, stop)

    @override
    def _remarks(self, now: Progress) -> list[str]:
        plan, archive = self.plan, self.archive
        if archive.refutation:
            return ["Nothing is proved."]
        if archive.voided:
            return [f"{archive.failures} of the trials failed, so nothing is proved."]
        if not self.monitor.proving:
            unused = plan.constant is None and plan.problem.constant is not None
            return [
                "The constant is a guess, so nothing is proved.",
                "This method does not use the constant that was given." if unused else "",
                "Certifying tol takes a known constant." if plan.tol is not None else "",
            ]
        if now.certified or now.gap == math.inf:
            return super()._remarks(now)
        return [
            *super()._remarks(now),
            plan.coarse_curve() if plan.curve_too_coarse else "",
            plan.solver.bounding.remark(self._cells.context) if plan.view.low else "",
        ]
