"""Bring a new run to the state that its journal records, without evaluating."""

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from ._errors import JournalError
from ._identity import fingerprint, identity
from ._journal import Entry, Journal
from ._numeric import Site
from ._plan import MAX_BATCH, Plan
from ._values import read_value

if TYPE_CHECKING:
    from ._run import Run


def resume(run: "Run", path: str | os.PathLike[str]) -> None:
    """Replay the journal into `run`, and attach it. A refused journal is left unchanged."""
    plan = run._plan
    expected, objective = identity(plan, run._ledger), fingerprint(plan)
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
            seen = [entry.get("objective") for entry in (header, *entries)]
            if objective is not None and objective not in seen:
                _spot_check(plan, trials, journal.path)
            _replay(run, entries)
            journal.begin()
            if objective is not None and objective not in seen:
                journal.note_objective(objective)
    except BaseException:
        journal.close()
        raise
    run._journal = journal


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


def _spot_check(plan: Plan, trials: list[Entry], path: str) -> None:
    """The objective's code or data has changed. Let one trial show whether its values have."""
    problem = plan.problem
    finite = [trial for trial in trials if math.isfinite(trial["value"])]
    if not finite or problem.objective is None:
        return
    # Different functions often agree at the ends, the centre and the optimum; seldom here.
    trial = finite[len(finite) * 2 // 3]
    x = plan.space.x(trial["site"])
    argument = np.asarray(x)[..., None] if problem.vectorized else plan.space.x(trial["site"])
    value = read_value(problem.objective(argument, *problem.args), x)
    if not math.isclose(value, trial["value"], rel_tol=1e-12):
        raise JournalError(
            f"the journal {path} belongs to another run: the objective or its args differ. "
            f"At x = {x} it gave {trial['value']} there and gives {value} here"
        )


def _replay(run: "Run", entries: list[Entry]) -> None:
    strays: list[Entry] = []
    for entry in entries:
        if "trial" in entry:
            if not strays and entry["trial"] == run._issued and not run._round:
                run.ask()
            if strays or not _tell(run, entry):
                strays.append(entry)
        elif "ask" in entry and not strays and not (entry["together"] and run._round):
            run.ask(min(entry["ask"], MAX_BATCH), together=entry["together"])
    if strays:
        # The run has taken another path, as under a smaller budget or another maths library.
        # These trials still count, and are used if the run comes to their points.
        run._adopt({entry["site"]: entry["value"] for entry in strays})
    run._unsent = [trial.id for trial in run.pending]


def _tell(run: "Run", entry: Entry) -> bool:
    number = entry["trial"]
    request = run._pending.get(number)
    if request is None or request[0] != entry["site"] or run._round.get(number) is not None:
        return False
    run.tell(number, entry["value"])
    return True
