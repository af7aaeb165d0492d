"""What a reader must know before trusting the figures of a study. Every summary carries it."""

from collections.abc import Iterator, Sequence

from .._judging._comparison import UNUSED_MARK, Comparison, SolverRuns, goals_of
from .._judging._evidence import CAVEATS
from .._judging._record import ProblemRecord
from .._judging._results import CONTRADICTED
from .._reading._success import Success
from ._text_table import listed

#: The status of a run whose own trials contradict its constant.
REFUTED = "constant-refuted"
UNCONFIRMED = (
    "The attribution of the famularo problems to Famularo, Sergeyev & Pugliese (2002) is "
    "unconfirmed."
)
SECONDS = (
    "Fewer boxes may take longer. Times include the tracing, depend on the machine and its load, "
    "and decide no rank."
)

_FOUND_NOT_PROVED = (
    "These figures count the boxes until the optimum is found, which a prover often does at once. "
    "To compare the proofs, set success.certified = true."
)
_UNKNOWN_OPTIMUM = "‡ The optimum is not known, so the best value of any run stands in for it."


def warnings_about(comparison: Comparison) -> list[str]:
    success = comparison.success
    rows = [row for solver in comparison.solvers for row in solver.rows]
    margin = (success if success.measure == "accuracy" else Success()).threshold
    beaten = [row.problem for row in rows if row.error < -margin]
    constrained = {problem.name for problem in comparison.problems if problem.constrained}
    apart = [solver.name for solver in comparison.solvers if solver.looser]
    rivals = [e for e in comparison.solvers if goals_of(e) and not e.looser]
    ranked, goals = [e.name for e in rivals], {goal for e in rivals for goal in goals_of(e)}
    names_by_note = {
        "A known value contradicts the bound of {}. Such a run counts as neither solved nor "
        "certified.": [f"{r.solver} on {r.problem}" for r in rows if r.status == CONTRADICTED],
        "A run refuted the constant that it was given on {}. A certificate there that rests on "
        "the same constant proves nothing.": [r.problem for r in rows if r.status == REFUTED],
        "A run beat the stated optimum of {}. That optimum is wrong, and so is any figure that "
        "rests on it.": [name for name in beaten if name not in constrained],
        "A feasible trial beat the stated optimum of {}. Either that optimum is wrong, or "
        "equality_tol leaves so much room.": [name for name in beaten if name in constrained],
        "The tolerances differ, and a looser one is easier to certify. Only the solvers with the "
        "tightest are ranked, which leaves out {}.": apart,
        "Some tolerances are tighter in tol and others in rtol, so the ranks of {} compare "
        "different goals.": ranked if success.measure == "certified" and len(goals) > 1 else [],
        **{
            f"{caveat} This concerns {{}}.": [r.problem for r in rows if caveat in r.caveat]
            for caveat in CAVEATS
        },
    }
    return [
        *[UNCONFIRMED] * any(problem.unconfirmed for problem in comparison.problems),
        *[_FOUND_NOT_PROVED] * (comparison.unit == "boxes" and not comparison.of_proofs),
        *_unequal_budgets(comparison),
        *unused_notes(comparison.solvers),
        *(note.format(listed(names)) for note, names in names_by_note.items() if names),
    ]


def unused_notes(solvers: Sequence[SolverRuns]) -> list[str]:
    """What the mark in a solver's label means."""
    reasons = dict.fromkeys(reason for solver in solvers for reason in solver.variant.unused)
    return [
        f"{UNUSED_MARK} In {listed(s.name for s in solvers if reason in s.variant.unused)}, "
        f"{reason}. So the figures say nothing about it."
        for reason in reasons
    ]


def charge_note(comparison: Comparison) -> str:
    charges = {p.dimension: comparison.charges[p.dimension] for p in comparison.problems}
    amounts = [f"{charges[n]:,.0f} for n = {n}" for n in sorted(charges)]
    if len(set(charges.values())) == 1:
        amounts = [f"{max(charges.values()):,.0f}"]
    return (
        f"However early it ended, an unsolved run is charged the {comparison.unit} of the largest "
        f"budget or the longest run: {', '.join(amounts)}."
    )


def marked_name(problem: ProblemRecord) -> str:
    return problem.name + " †" * problem.unconfirmed + " ‡" * (problem.optimum is None)


def footnotes(problems: Sequence[ProblemRecord]) -> list[str]:
    """What the marks of `marked_name` mean."""
    notes = [f"† {UNCONFIRMED}"] * any(problem.unconfirmed for problem in problems)
    return notes + [_UNKNOWN_OPTIMUM] * any(problem.optimum is None for problem in problems)


def _unequal_budgets(comparison: Comparison) -> Iterator[str]:
    """For each kind of budget, how it differs on the first problem on which it does."""
    budgets = {solver.name: solver.variant.budgets for solver in comparison.solvers}
    for limit in dict.fromkeys(limit for own in budgets.values() for limit in own):
        for place, problem in zip(comparison.places, comparison.problems, strict=True):
            holders: dict[str, list[str]] = {}
            for name, own in budgets.items():
                value = own[limit][place] if limit in own else None
                shown = "not set" if value is None else f"{value:,.15g}"
                holders.setdefault(shown, []).append(name)
            if len(holders) > 1:
                values = "; ".join(f"{value} for {listed(who)}" for value, who in holders.items())
                yield (
                    f"The budgets differ, so the solvers do not compete as equals. On "
                    f"{problem.name}, {limit} is {values}."
                )
                break
