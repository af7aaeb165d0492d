"""What a comparison comes to, in words."""

from collections.abc import Sequence

from .._judging._comparison import Comparison, SolverRuns, Statistic, Summary, Sweep
from .._judging._significance import (
    FEWEST_PROBLEMS,
    LEVEL,
    PairedTest,
    paired_tests,
    tests_of_choice,
)
from ._text_table import UNSOLVED, counted, listed, mean_text, short_number


def verdict(comparison: Comparison) -> str:
    tests = reported_tests(comparison)
    choices = [
        f"{_choice(sweep, sweep.held_out)} {_against(comparison.named(sweep.best.name), tests)}"
        for sweep in comparison.sweeps
        if sweep.held_out
    ]
    if choices or len(comparison.ranking) < 2:
        return " ".join(choices).strip()
    return f"{_leader(comparison)} {_against(comparison.ranking[0], tests)}".strip()


def reported_tests(comparison: Comparison) -> list[PairedTest]:
    """Of the chosen variants first, or else of the leader."""
    chosen = [comparison.named(sweep.best.name) for sweep in comparison.sweeps if sweep.held_out]
    if len(comparison.problems) < FEWEST_PROBLEMS and not chosen:
        return []
    return paired_tests(comparison, [s for s in chosen if not s.looser] or comparison.ranking[:1])


def cost_text(summary: Summary, name: str) -> str:
    figure: Statistic = getattr(summary, name)
    if not summary.solved:
        return UNSOLVED
    mark = "" if figure.exact else ">"
    if name in ("median", "worst"):
        return mark + short_number(figure.value)
    return mark + mean_text(figure.value, summary.spread if name == "mean" else None)


def p_text(p: float) -> str:
    """With as many digits as tell on which side of the level it is."""
    texts = (f"{p:.{digits}g}" for digits in range(2, 18))
    return next(text for text in texts if (float(text) <= LEVEL) == (p <= LEVEL))


def _leader(comparison: Comparison) -> str:
    ranked, size = comparison.ranking, len(comparison.problems)
    first, second = (comparison.summaries[solver] for solver in ranked[:2])
    if not first.solved:
        return f"No {'ranked ' * (len(ranked) < len(comparison.solvers))}solver solved any problem."
    ties = _equals(comparison)
    who = ranked[0].name + f" and {counted(ties, 'other')}" * (ties > 0)
    feat = f"{short_number(first.solved)} of {counted(size, 'problem')}"
    if first.solved > second.solved:
        return f"Most solved: {who}, with {feat}."
    mean = cost_text(first, "mean")
    return f"Fewest {comparison.unit} among those that solved {feat}: {who}, with a mean of {mean}."


def _equals(comparison: Comparison) -> int:
    """How many others tie with the leader."""
    leader, *others = comparison.ranking
    return sum(comparison.rank(solver) == comparison.rank(leader) for solver in others)


def _choice(sweep: Sweep, held_out: Comparison) -> str:
    tests = tests_of_choice(held_out, held_out.named(sweep.best.name))
    ahead, behind = (sum(t.significant and t.leads == led for t in tests) for led in (True, False))
    choosing = sweep.variants
    ties = f", the first of {_equals(choosing) + 1:,} that tie" * bool(_equals(choosing))
    chosen = f"Chosen on {counted(len(choosing.problems), 'problem')}: {sweep.best.name}{ties}."
    if len(held_out.problems) < FEWEST_PROBLEMS:
        return f"{chosen} Too few problems are left for any lead to be significant."
    return (
        f"{chosen} On the other {len(held_out.problems):,}, it is significantly ahead of {ahead} "
        f"of the {counted(len(tests), 'other variant')}, and behind {behind or 'none'}."
    )


def _against(solver: SolverRuns, tests: Sequence[PairedTest]) -> str:
    rivals: dict[str, list[str]] = {}
    for test in tests:
        if solver in (test.solver, test.rival):
            is_first = test.solver is solver
            side = "ahead of" if test.leads == is_first else "behind"
            finding = (
                f"significantly {side}" if test.significant else "not significantly different from"
            )
            rival = test.rival if is_first else test.solver
            rivals.setdefault(finding, []).append(f"{rival.name} (p = {p_text(test.corrected_p)})")
    findings = "; ".join(f"{finding} {listed(names)}" for finding, names in rivals.items())
    return findings and f"By paired tests, {solver.name} is {findings}."
