"""The conformance check of a selection rule."""

import math

from typing_extensions import override

from holderopt.estimators import Given, LocalTuning
from holderopt.framework import Cell, SelectionRule
from holderopt.framework.contracts._checks import brief

from ._harness._cases import Case, compositions, draw_cases, on_problem, rules_for
from ._harness._drive import Drive
from ._harness._faults import Fault, show_cell
from ._harness._functions import GivenProblem, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt
from ._harness._leaks import check_no_leak
from ._harness._watch import CellWatch


def check_selection_rule(
    rule: SelectionRule,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Check that a rule gives back every waiting cell unchanged, and keeps its promises.

    Those are `least_bound`, which enters certificates, and `lowest_first`. A revised cell's turn
    must not depend on the score that it had before. See `check`.
    """
    rng, cases = begin(rule, SelectionRule, seed, cases)
    problem = read_given(problem)
    solvers = compositions(
        bounding=rules_for(problem), estimator=[Given(), LocalTuning(floor=0)], selection=[rule]
    )
    drawn = on_problem(problem, draw_cases(rng, solvers, cases))
    check_no_leak(rule, drawn)
    hunt(rule, drawn, _examine)


def _examine(case: Case) -> None:
    drive = Drive(case, watch := _QueueWatch(case.parts.selection))
    drive.to_the_end()
    drive.check_certificate()
    if not case.parts.estimator.fixed:
        watch.revise_one()
    watch.drain()


class _QueueWatch(CellWatch):
    def __init__(self, rule: SelectionRule) -> None:
        super().__init__()
        self._rule = rule
        self._pushed: dict[Cell, tuple[float, float]] = {}

    @override
    def queued(self, cell: Cell) -> None:
        self._pushed[cell] = cell.bound, cell.score

    @override
    def selecting(self) -> None:
        if not self.stale:
            self._waited = self._waiting()

    @override
    def selected(self, cell: Cell | None) -> None:
        super().selected(cell)
        if self.stale:
            return
        waiting = self._waited
        if cell is not None and not (isinstance(cell, Cell) and cell in self._pushed):
            raise Fault("bad-answer", f"pop gave {brief(cell)}, which was never pushed.")
        for other in waiting:
            self._check_untouched(other)
        if cell is None:
            if waiting:
                raise Fault(
                    "lost-cell",
                    f"pop has no cell to give, though {show_cell(*waiting[0].extent())} was pushed "
                    "and is still waiting.",
                )
            return
        least = min(other.score for other in waiting)
        if self._rule.lowest_first and cell.score > least:
            raise Fault(
                "false-promise",
                f"It claims `lowest_first`, but took the score {cell.score:.10g} while "
                f"{least:.10g} was waiting.",
            )

    @override
    def after_trial(self) -> None:
        claimed = self.queue.least_bound()
        least = min((cell.bound for cell in self._waiting()), default=math.inf)
        if claimed is not None and not claimed <= least:
            raise Fault(
                "unsound-bound",
                f"least_bound gave {claimed:.10g}, but a waiting cell has the bound {least:.10g}.",
            )

    def revise_one(self) -> None:
        """Revise the least promising cell from two different scores, and compare its turns.

        The order that a rule means is not known, but both queues see the same calls, and the same
        scores in the end.
        """
        if len(cells := self._waiting()) < 2:
            return
        cell = max(cells, key=lambda cell: cell.score)
        (near, turn), (far, other) = (self._turn(cell, cells, factor) for factor in (1.01, 1e6))
        if turn != other and cell.score not in (near, far):
            raise Fault(
                "stale-entry",
                f"The cell {show_cell(*cell.extent())} has the score {cell.score:.10g}. It comes "
                f"at turn {turn} if it was first pushed with {near:.10g}, but at turn {other} if "
                f"with {far:.10g}. A revised cell is pushed again and still waits, so pass over "
                "its old entry, as CellQueue.ordered_by(key) does.",
            )

    def _turn(self, revised: Cell, cells: list[Cell], factor: float) -> tuple[float, int]:
        """The cell's score under so many times its constant, and its turn once that is revised."""
        queue, constant = self._rule.start(self.context), revised.constant
        revised.constant = factor * constant
        revised.assess(revised.constant)
        old_score, turn = revised.score, 1
        for cell in cells:
            queue.push(cell)
        revised.constant = constant
        revised.assess(constant)
        queue.push(revised)
        for _ in range(4 * len(cells)):
            if (popped := queue.pop()) is revised or popped is None:
                break
            turn += popped.waiting
            popped.waiting = False
        for cell in cells:
            cell.waiting = True
        return old_score, turn

    def drain(self) -> None:
        """Select all that is left, which shows a lost cell however long a run would hide it."""
        while self._waiting() and (cell := self.queue.pop()) is not None:
            if cell.waiting:
                cell.waiting = False
                self.after_trial()

    def _waiting(self) -> list[Cell]:
        return [cell for cell in self._pushed if cell.waiting]

    def _check_untouched(self, cell: Cell) -> None:
        if not cell.waiting or (cell.bound, cell.score) != self._pushed[cell]:
            raise Fault(
                "bad-answer",
                f"It changed the cell {show_cell(*cell.extent())}. A queue may only read `bound`, "
                "`score` and `waiting`.",
            )
