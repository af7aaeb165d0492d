"""The conformance check of a bounding rule."""

import math
import random
from collections.abc import Sequence

from typing_extensions import override

from holderopt.estimators import FiniteDifferences, Given, LocalTuning
from holderopt.framework import BoundingRule, Cell, Problem
from holderopt.framework._solver import paves
from holderopt.reducers import Hilbert
from holderopt.strategies import DepthFirst, LowestBound

from ._array_form import examine_array_form
from ._harness._cases import Case, compositions, draw_cases, on_problem
from ._harness._claims import Piece
from ._harness._drive import Drive
from ._harness._extents import extent_of
from ._harness._faults import Fault, show_cell
from ._harness._functions import Cones, GivenProblem, UsersFunction, read_given
from ._harness._hunt import DEFAULT_CASES, begin, hunt
from ._harness._leaks import check_no_leak
from ._harness._sampled_claims import claims_about
from ._harness._watch import PointWatch
from ._techniques import check_graph_rule


def check_bounding_rule(
    rule: BoundingRule, *, problem: GivenProblem = None, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Check that a rule samples within its cells, bounds them soundly and loses no part of them.

    Each bound and each dropped piece is held against the lowest function that the trials so far
    allow. For a smooth rule, or on a given problem, they are held against f itself, at some
    thousands of points. An array form must be sound too, and make the same cells. A cell
    need not fill its `extent`. On a problem with no constant the rule is only run, and its bounds
    are held against the check's own functions. See `check`.
    """
    rng, cases = begin(rule, BoundingRule, seed, cases)
    problem = read_given(problem)
    if paves(rule):
        check_graph_rule(rule, problem, seed, cases)
        return
    if problem is not None and problem.constant is problem.gradient_constant is None:
        _run_without_constant(rule, problem, rng, cases)
        problem = None
    solvers = compositions(
        bounding=[rule],
        estimator=[Given(), LocalTuning(floor=0)],
        selection=[LowestBound(), DepthFirst()],
    )
    if problem is not None or rule.discards:
        # Without the constant there would be no bound to check, and nothing is dropped for good.
        solvers = [solver for solver in solvers if solver.estimator.proves]
    drawn = on_problem(problem, draw_cases(rng, solvers, cases))
    check_no_leak(rule, drawn)
    hunt(rule, drawn, _examine)
    hunt(rule, drawn[: 3 + cases // 4], examine_array_form)


def _run_without_constant(
    rule: BoundingRule, problem: Problem, rng: random.Random, cases: int
) -> None:
    solvers = compositions(
        bounding=[rule],
        estimator=[LocalTuning(floor=0), FiniteDifferences()],
        selection=[LowestBound()],
        reducer=[None, Hilbert(level=5)],
    )
    drawn = on_problem(problem, draw_cases(rng, solvers, max(cases, len(solvers))))
    hunt(rule, drawn, lambda case: Drive(case, PointWatch()).to_the_end())


def _examine(case: Case) -> None:
    drive = Drive(case, watch := _RuleWatch(case.function))
    drive.to_the_end()
    # Cells that need no new trial can be made after the last one.
    watch.after_trial()
    holds = case.cones is not None and case.parts.estimator.proves
    if isinstance(case.function, UsersFunction):
        if refutation := drive.refutation:
            detail = "The problem's promise is false, or else the rule's slopes are."
            raise Fault("false-constant", f"{detail} {refutation}")
        holds = all(map(math.isfinite, watch.values))
    watch.claims.judge(constant_holds=holds, discards=case.parts.bounding.discards)
    drive.check_certificate()
    watch.select_the_rest()


class _RuleWatch(PointWatch):
    def __init__(self, function: Cones | UsersFunction) -> None:
        super().__init__()
        self.claims = claims_about(function, self.sites, self.values)
        self._pieces: dict[Cell, Piece] = {}

    @override
    def split(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        super().split(parent, children)
        whole = None if parent is None else self._pieces[parent]
        pieces = [Piece(extent_of(*child.extent())) for child in children]
        self._pieces.update(zip(children, pieces, strict=True))
        self.claims.note_split(whole, pieces)

    @override
    def queued(self, cell: Cell) -> None:
        self._note(cell)

    @override
    def after_trial(self) -> None:
        for cell in self.cells:
            self._note(cell)

    def select_the_rest(self) -> None:
        """Ask some late cells for several points, which a run does only while cells are few."""
        for cell in [cell for cell in self.cells if cell.waiting][-3:]:
            if points := cell.points(1):
                self.before_trial(cell, [*points, *cell.points(4)])

    def _note(self, cell: Cell) -> None:
        if (piece := self._pieces[cell]).bound != cell.bound:
            extent = piece.extent = extent_of(*cell.extent())
            if not cell.size >= 0:
                raise Fault("bad-answer", f"{show_cell(*extent)} has the size {cell.size}.")
            if cell.score == math.inf and all(map(math.isfinite, self.values)):
                raise Fault(
                    "bad-answer",
                    f"{show_cell(*extent)} has an infinite score, which says that its trials "
                    "failed. None has.",
                )
            self.claims.note_bound(piece, cell.bound)
