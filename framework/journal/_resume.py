"""Attach a journal to a fresh run, and keep it up to date."""

import os

from .._errors import JournalError
from ..contracts import Site
from ..engine._plan import Plan
from ..engine.cells._cell_run import CellRun
from ._code_digest import code_digest
from ._file import Entry, Journal
from ._identity import identity, sites_digest
from ._recheck import Evaluate, recheck
from ._replay import replay
from ._revisions import solver_of


def resume(
    run: CellRun, path: str | os.PathLike[str], evaluate: Evaluate | None, serial: bool
) -> None:
    """Replay the journal into `run`, and record from there on. A refused one is left unchanged.

    Args:
        evaluate: Calls the objective where its trials run; None for this process.
        serial: Each trial is told before the next is asked for, so the trials imply the asks.
    """
    plan, code = run.plan, code_digest(run.plan.problem)
    journal = Journal(path)
    try:
        header, entries = journal.read()
        notes: list[Entry] = []
        if header is not None:
            if (solver := solver_of(header, plan.solver)) is not plan.solver:
                run.restart(plan := Plan(solver, plan.problem, plan.model))
            _compare(header, identity(plan, run.archive), journal.path)
            trials = [entry for entry in entries if "trial" in entry]
            for trial in trials:
                trial["site"] = _site(trial, plan, journal.path)
            edited = header.get("code") not in (None, code)
            recheck(plan, trials, evaluate, journal.path, edited)
            notes = replay(run, entries)
        journal.begin()
        if header is None:
            journal.write_header({**identity(plan, run.archive), "code": code})
        for note in notes:
            journal.write(note)
    except BaseException:
        journal.close()
        raise
    run.listener = _Recorder(journal, plan, serial)


class _Recorder:
    """The run's `Listener`."""

    def __init__(self, journal: Journal, plan: Plan, serial: bool) -> None:
        self._journal = journal
        self._x = plan.space.x
        self._serial = serial

    def asked(self, count: int, together: bool, sites: list[Site], held: int) -> None:
        if not self._serial:
            entry = {"ask": count, "together": bool(together), "got": len(sites), "held": held}
            self._journal.write({**entry, "points": sites_digest(sites)})

    def told(self, number: int, site: Site, value: float) -> None:
        self._journal.write_trial(number, self._x(site), value)

    def close(self) -> None:
        self._journal.close()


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
