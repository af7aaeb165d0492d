"""What a reader must know before trusting the figures of a study. Every summary carries it."""

from collections.abc import Iterable

from .._judging._comparison import Comparison, goals_of
from .._judging._evidence import CAVEATS
from .._judging._results import CONTRADICTED
from .._reading._success import Success

#: The status of a run whose own trials contradict its constant.
REFUTED = "constant-refuted"
UNCONFIRMED = (
    "The attribution of the famularo problems to Famularo, Sergeyev & Pugliese (2002) is "
    "unconfirmed."
)

_NAMES_SHOWN = 5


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
    notes = [UNCONFIRMED] * any(problem.unconfirmed for problem in comparison.problems)
    return notes + [note.format(_listed(names)) for note, names in names_by_note.items() if names]


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
