"""Give cells their constants, and keep them current at an amortised O(log k) a trial."""

import math
from collections.abc import Iterable, Sequence

from ...._errors import ContractError
from ....contracts import Cell, Estimate, Stop
from ...trials._archive import Archive
from .._run_context import RunContext
from ._frontier import Frontier

#: Revising all cells is paid from a credit, counted in cells. The opening credit keeps runs of a
#: few thousand trials exact, and each trial adds to it.
_OPENING_CREDIT = 100_000
_CREDIT_PER_TRIAL = 1


class Assessor:
    def __init__(
        self,
        estimate: Estimate,
        context: RunContext,
        frontier: Frontier,
        archive: Archive,
        proves: bool,
    ) -> None:
        self._estimate = estimate
        self._context = context
        self._frontier = frontier
        self._archive = archive
        # The archive holds trials only against a Hölder constant for the whole domain.
        self._checks_slopes = proves and (context.constant is None or context.smooth)
        self._spent = 0
        self.ncells = 0
        # A long heuristic run makes many cells too small to split. Those are closed at once.
        self._finest = -1.0 if proves else math.ulp(max(map(abs, context.low + context.high)))

    def admit(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        """Assess the children of a split, then whatever the split has made out of date."""
        estimate, context, frontier = self._estimate, self._context, self._frontier
        estimate.update(parent, children)
        self.ncells += len(children)
        for cell in children:
            cell.constant = constant = estimate.constant(cell)
            if not constant >= cell.slope:
                self._inspect(cell, constant)
            cell.assess(constant)
            if cell.size > self._finest or cell.points(1):
                frontier.add(cell)
            else:
                frontier.close(cell)
        if context.revising_all and self._affordable():
            self._revise_all()
        elif context.revised:
            self._revise_named()

    def reassess(self, cell: Cell) -> None:
        cell.constant = self._estimate.constant(cell)
        cell.assess(cell.constant)

    def largest_constant(self, cells: Iterable[Cell]) -> float:
        return max(map(self._estimate.constant, cells))

    def _affordable(self) -> bool:
        credit = _OPENING_CREDIT + _CREDIT_PER_TRIAL * self._archive.nfev
        return self._spent + len(self._frontier.waiting) <= credit

    def _revise_all(self) -> None:
        self._context.revising_all = False
        self._context.revised.clear()
        self._spent += len(self._frontier.waiting)
        for cell in self._frontier.waiting:
            self.reassess(cell)
        self._frontier.requeue_all()

    def _revise_named(self) -> None:
        cells, self._context.revised = self._context.revised, []
        for cell in cells:
            if cell.waiting:
                score, bound = cell.score, cell.bound
                cell.constant = constant = self._estimate.constant(cell)
                cell.assess(constant)
                if cell.score != score or cell.bound != bound:
                    self._frontier.requeue(cell)

    def _inspect(self, cell: Cell, constant: float) -> None:
        """A constant below the cell's slope may be invalid, or refuted."""
        name = type(self._estimate).__name__
        if not constant >= 0:
            raise ContractError(f"{name}.constant gave {constant}, which is negative or NaN")
        if self._checks_slopes and cell.slope > constant * (1 + 1e-6):
            self._archive.refutation = self._archive.refutation or Stop(
                "constant-refuted",
                f"The constant {constant} that {name} gave for the cell {cell.extent()} is too "
                f"small: its trials need at least {cell.slope}.",
            )
