"""Whether one solver's lead over another is more than the luck of the problems."""

import math
import statistics
from collections.abc import Sequence

import attrs

from ._comparison import Comparison, SolverRuns
from ._paired_test import holm, signed_rank_test

LEVEL = 0.05
#: With fewer problems, not even a win on each of them reaches that level.
FEWEST_PROBLEMS = 6

_MOST_FOR_ALL_PAIRS = 6


@attrs.frozen
class PairedTest:
    """One solver against a rival, problem by problem, with unsolved runs charged.

    Attributes:
        wins, losses: The problems on which it needed less, and more.
        ratio: The geometric mean of its cost over the rival's.
        leads: Whether the test's ranks favour it.
    """

    solver: SolverRuns
    rival: SolverRuns
    wins: int
    losses: int
    ratio: float
    leads: bool
    p: float
    corrected_p: float

    @property
    def significant(self) -> bool:
        return self.corrected_p <= LEVEL


def paired_tests(comparison: Comparison, subjects: Sequence[SolverRuns]) -> list[PairedTest]:
    """Of all pairs of ranked solvers, or if those are many, of the pairs with one of `subjects`.

    The correction is for all pairs in any case, since the same runs may have picked the subjects.
    """
    order = [*subjects, *(solver for solver in comparison.ranking if solver not in subjects)]
    firsts = order if len(order) <= _MOST_FOR_ALL_PAIRS else subjects
    pairs = [(solver, rival) for at, solver in enumerate(firsts) for rival in order[at + 1 :]]
    return _tested(comparison, pairs, math.comb(len(order), 2))


def tests_of_choice(comparison: Comparison, chosen: SolverRuns) -> list[PairedTest]:
    """One that was chosen on other problems, against each of the rest."""
    rivals = [solver for solver in comparison.ranking if solver is not chosen]
    return _tested(comparison, [(chosen, rival) for rival in rivals], len(rivals))


def _tested(
    comparison: Comparison, pairs: list[tuple[SolverRuns, SolverRuns]], tests: int
) -> list[PairedTest]:
    found = []
    for solver, rival in pairs:
        own, other = (
            [statistics.fmean(map(comparison.charged, rows)) for rows in one.by_problem]
            for one in (solver, rival)
        )
        ratios = [a / b for a, b in zip(own, other, strict=True)]
        wins, losses = sum(r < 1 for r in ratios), sum(r > 1 for r in ratios)
        p, leads = signed_rank_test(own, other)
        ratio = statistics.geometric_mean(ratios)
        found.append(PairedTest(solver, rival, wins, losses, ratio, leads, p, p))
    corrected = holm([test.p for test in found], tests)
    return [attrs.evolve(test, corrected_p=p) for test, p in zip(found, corrected, strict=True)]
