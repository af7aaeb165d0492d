"""What a solver's table comes to on each problem, however it was spelt."""

from collections.abc import Sequence
from typing import Any

import attrs

from holderopt._loading import Snapshot
from holderopt.framework import Problem, Solver
from holderopt.framework.engine._budgets import budget_without_goal
from holderopt.framework.engine._setup import unused_in

from ._baselines import Baseline
from ._faults import Faults
from ._parts import ROLES, Reader
from ._problems import StudyProblem
from ._variants import Variant


@attrs.frozen
class SolverDescription:
    """One variant on one problem.

    Attributes:
        meaning: Plain data, which is equal for tables that differ only in their spelling.
        composition: Its parts, as text.
        unused: What in those parts has no effect, and why.
        budgets: Its `max_evals`, `max_boxes` and `max_time`, as far as they are set.
    """

    meaning: Any
    composition: str = ""
    unused: tuple[str, ...] = ()
    budgets: dict[str, float] = attrs.field(factory=dict)


def describe_on_each(
    variant: Variant, problems: Sequence[StudyProblem], code: Snapshot
) -> list[SolverDescription]:
    alike = {problem.signature: problem for problem in problems}
    described = {signature: _describe(variant, one, code) for signature, one in alike.items()}
    return [described[problem.signature] for problem in problems]


def _describe(variant: Variant, problem: StudyProblem, code: Snapshot) -> SolverDescription:
    reader = Reader(code.load, Faults())
    try:
        shape, built = variant.read(problem, reader)
        budgets = {k: v for k, v in _budgets(built, shape).items() if v is not None}
        if isinstance(built, Baseline):
            return SolverDescription(reader.meaning_of(built), repr(built), budgets=budgets)
        parts = [part for role in ROLES if (part := getattr(built, role)) is not None]
        composition = ", ".join(map(repr, parts))
        return SolverDescription(reader.meaning_of(built), composition, unused_in(built), budgets)
    except (Exception, SystemExit):
        # The user's parts may raise anything. The run then fails too, and gives the reason.
        return SolverDescription([variant.table, variant.limits])


def _budgets(built: Solver | Baseline, shape: Problem) -> dict[str, Any]:
    if isinstance(built, Baseline):
        trials = built.max_evals or budget_without_goal(shape)
        return {"max_evals": trials, "max_time": built.max_time}
    if built.stop is None:
        return {"max_evals": budget_without_goal(shape)}
    return {
        "max_evals": built.stop.max_evals,
        "max_boxes": built.stop.max_boxes,
        "max_time": built.stop.most_seconds,
    }
