"""Bring a new run to the state that its journal records, without evaluating."""

import math
import os
import sys
import warnings
from typing import TYPE_CHECKING

import numpy as np

from ._errors import JournalError
from ._fingerprint import Fingerprint, fingerprint, unchanged
from ._identity import identity
from ._journal import Entry, Journal, points_digest
from ._monitor import budget_spent
from ._numeric import Site
from ._plan import MAX_BATCH, Plan
from ._values import read_value

if TYPE_CHECKING:
    from ._run import Run


def resume(run: "Run", path: str | os.PathLike[str]) -> None:
    """Replay the journal into `run`, and attach it. A refused journal is left unchanged."""
    plan = run._plan
    expected, objective = identity(plan, run._ledger), fingerprint(plan.problem)
    journal = Journal(path)
    try:
        header, entries = journal.read()
        if header is None:
            journal.begin()
            journal.note_header({**expected, "objective": objective})
        else:
            _compare(header, expected, journal.path)
            trials = [entry for entry in entries if "trial" in entry]
            for trial in trials:
                trial["site"] = _site(trial, plan, journal.path)
            notes: list[Entry] = []
            if objective is not None and not _recognised(objective, [header, *entries]):
                _spot_check(plan, trials, journal.path)
                notes.append({"objective": objective})
            notes += _Replay(run).follow(entries)
            journal.begin()
            for note in notes:
                journal.write(note)
    except BaseException:
        journal.close()
        raise
    journal.objective = objective
    run._journal = journal


def note_what_the_objective_kept(run: "Run") -> None:
    """After evaluating, record which of its data the objective has not changed itself."""
    journal = run._journal
    if journal is not None and journal.objective is not None and journal.close.alive:
        kept = unchanged(journal.objective, fingerprint(run._plan.problem) or {})
        if kept != journal.objective:
            journal.write({"objective": kept})


def _compare(header: Entry, expected: Entry, path: str) -> None:
    differences = [
        f"{key} is {header.get(key)} there and {value} here"
        for key, value in expected.items()
        if header.get(key) != value
    ]
    if differences:
        raise JournalError(f"the journal {path} belongs to another run: {'; '.join(differences)}")


def _site(trial: Entry, plan: Plan, path: str) -> Site:
    x, box = trial["x"], plan.problem.box
    if len(x) != len(box) or not all(a <= at <= b for at, (a, b) in zip(x, box, strict=True)):
        raise JournalError(f"trial {trial['trial']} of the journal {path} is outside the bounds")
    return tuple(x[axis] for axis in plan.space.free)


def _recognised(objective: Fingerprint, entries: list[Entry]) -> bool:
    seen = (entry.get("objective") for entry in entries)
    return any(isinstance(one, dict) and one and unchanged(one, objective) == one for one in seen)


def _spot_check(plan: Plan, trials: list[Entry], path: str) -> None:
    """The objective's code or data has changed. Let two trials show whether its values have."""
    problem = plan.problem
    finite = [trial for trial in trials if math.isfinite(trial["value"])]
    if not finite or problem.objective is None:
        return
    best = min(finite, key=lambda trial: plan.sign * trial["value"])
    # Different functions often agree at the ends, the centre and the optimum; seldom here.
    other = finite[len(finite) // 3]
    for trial in [best] if other is best else [best, other]:
        x = plan.space.x(trial["site"])
        argument = np.array(x)[..., None] if problem.vectorized else plan.space.x(trial["site"])
        value = read_value(problem.objective(argument, *problem.args), x)
        if not math.isclose(value, trial["value"], rel_tol=1e-12):
            raise JournalError(
                f"the journal {path} belongs to another run: the objective or its args differ. "
                f"At x = {x} it gave {trial['value']} there and gives {value} here"
            )
    warnings.warn(
        f"the objective's code or data differs from that in the journal {path}. The trials that "
        "were checked agree, so it resumes; use a new journal if f has changed anywhere",
        RuntimeWarning,
        stacklevel=6,
    )


class _Replay:
    """Repeats the asks and tells of a journal, whatever the present budget.

    The run may take another path, as under another maths library. The trials from there on are
    strays: they still count, and are used if the run comes to their points.
    """

    def __init__(self, run: "Run") -> None:
        self._run = run
        self._strays: dict[Site, float] | None = None
        self._notes: list[Entry] = []

    def follow(self, entries: list[Entry]) -> list[Entry]:
        """Return the lines that a later replay needs in order to do the same."""
        run = self._run
        run._room = sys.maxsize
        asks = _asks(entries)
        for entry in entries:
            if "trial" in entry:
                self._tell(entry)
            elif "ask" in entry and self._strays is None:
                self._ask(entry, entry is asks[-1] and not _goes_on(entry, entries))
            elif "renumber" in entry:
                run._adopt(self._strays or {}, max(entry["renumber"], run._issued))
                self._strays = None
        if self._strays is not None:
            # No id is used again, or a late tell could give its value to another point.
            used = run._issued + len(entries) + sum(ask["ask"] for ask in asks)
            first = used + max([0, *(entry.get("renumber", 0) for entry in entries)])
            run._adopt(self._strays, first)
            self._notes.append({"renumber": first})
        run._room = self._room()
        run._unsent = [trial.id for trial in run.pending]
        if run._room < 0:
            spent = budget_spent(run.max_evals)
            run.stop(spent.status, spent.message)
        return self._notes

    def _room(self) -> int:
        """What is left of the present budget."""
        return self._run.max_evals - self._run._ledger.nfev - len(self._run._pending)

    def _ask(self, entry: Entry, is_last: bool) -> None:
        run, got = self._run, entry["got"]
        if entry["together"] and run._round:
            self._strays = {}
            return
        count = before = entry["widened"]
        if is_last and entry["together"]:
            # A round that the old budget cut short is completed, as an unbroken run would have.
            count = max(count, min(entry["ask"], self._room()))
        trials = run.ask(min(count, MAX_BATCH), together=entry["together"])
        if count > before:
            self._notes.append({"widen": count})
        if points_digest(trials[:got]) != entry["points"]:
            self._strays = {}

    def _tell(self, entry: Entry) -> None:
        run, number = self._run, entry["trial"]
        if self._strays is None:
            if number == run._issued and not run._round:
                run.ask()
            request = run._pending.get(number)
            if request and request[0] == entry["site"] and run._round.get(number) is None:
                run.tell(number, entry["value"])
                return
            self._strays = {}
        self._strays[entry["site"]] = entry["value"]


def _asks(entries: list[Entry]) -> list[Entry]:
    """The asks, each marked with the size that a later budget has widened it to."""
    asks: list[Entry] = []
    for entry in entries:
        if "ask" in entry:
            entry["widened"] = entry["got"]
            asks.append(entry)
        elif "widen" in entry and asks:
            asks[-1]["widened"] = max(1, entry["widen"])
    return asks


def _goes_on(ask: Entry, entries: list[Entry]) -> bool:
    """Whether the run went on after this round, one trial at a time."""
    position = next(index for index, entry in enumerate(entries) if entry is ask)
    return bool(sum("trial" in entry for entry in entries[position:]) > ask["widened"])
