"""What a reader must know before trusting the figures of a study. Every summary carries it."""

from collections.abc import Iterable

from .._judging._evidence import CAVEATS
from .._judging._results import CONTRADICTED, StudyResults, record_of, unranked
from .._reading._success import Success

#: The status of a run whose own trials contradict its constant.
REFUTED = "constant-refuted"

_NAMES_SHOWN = 5


def warnings_about(results: StudyResults) -> list[str]:
    rows, success = results.rows, record_of(results).success
    margin = (success if success.measure == "accuracy" else Success()).threshold
    apart = unranked(results)
    rivals = [r for r in rows if r.tol is not None and r.solver not in apart]
    ranked, goals = [r.solver for r in rivals], {(r.tol, r.rtol) for r in rivals}
    names_by_note = {
        "A known value contradicts the bound of {}. Such a run counts as neither solved nor "
        "certified.": [f"{r.solver} on {r.problem}" for r in rows if r.status == CONTRADICTED],
        "A run refuted the constant that it was given on {}. A certificate there that rests on "
        "the same constant proves nothing.": [r.problem for r in rows if r.status == REFUTED],
        "A run beat the stated optimum of {}. That optimum is wrong, and so is any figure that "
        "rests on it.": [r.problem for r in rows if r.error < -margin],
        "The tolerances differ, and a looser one is easier to certify. Only the solvers with the "
        "tightest are ranked, which leaves out {}.": list(apart),
        "Some tolerances are tighter in tol and others in rtol, so the ranks of {} compare "
        "different goals.": ranked if success.measure == "certified" and len(goals) > 1 else [],
        **{
            f"{caveat} This concerns {{}}.": [r.problem for r in rows if caveat in r.caveat]
            for caveat in CAVEATS
        },
    }
    return [note.format(_listed(names)) for note, names in names_by_note.items() if names]


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _NAMES_SHOWN
    return ", ".join(distinct[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
