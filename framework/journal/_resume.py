"""Attach a journal to a fresh run, and keep it up to date."""

import os
import time
from contextlib import suppress
from operator import le

from typing_extensions import override

from .._errors import JournalError, warn
from ..contracts import Site, Stop
from ..engine._base_run import INTERRUPTED
from ..engine._events import Listener, Watched
from ..engine.sampling._plan import Plan
from ..engine.sampling.cells._cell_run import CellRun
from ..engine.sampling.cells._clock import time_is_up
from ._code_digest import code_digest, own_parts
from ._file import Entry, JournalFile, JournalOSError
from ._former import FORMER
from ._identity import method_of, problem_of, release_digest
from ._lines import FORMAT, VERSION, parse, trial_line, written_point
from ._recheck import Evaluate, recheck
from ._replay import replay

#: How often the stop criteria are asked for the time. A shorter replay is always finished.
_SECONDS_PER_LOOK = 0.1


def resume(
    run: CellRun, path: str | os.PathLike[str], evaluate: Evaluate | None, serial: bool
) -> None:
    """Replay the journal into `run`, and record from there on. A refused one is left unchanged.

    Args:
        evaluate: Calls the objective where its trials run; None for this process.
        serial: Each trial is told before the next is asked for, so the trials imply the asks.
    """
    # The replayed trials are no news.
    listeners, run.listeners = run.listeners, ()
    try:
        file = JournalFile(path, FORMAT, VERSION)
        try:
            version = _catch_up(run, file, evaluate)
        except BaseException:
            with suppress(OSError):
                file.close()
            raise
    except JournalOSError as error:
        run.stop(INTERRUPTED.status, INTERRUPTED.message)
        run.attach_result(error)
        raise
    run.listeners = [*listeners, _Recorder(file, version, run.plan, serial)]


class _Recorder(Listener):
    """A file keeps its version, so that its own release can still read it."""

    def __init__(self, file: JournalFile, version: int, plan: Plan, serial: bool) -> None:
        self._file = file
        self._version = version
        self._x = plan.space.x
        self._serial = serial

    @override
    def asked(self, count: int, together: bool, trials: dict[int, Site], held: int) -> None:
        if self._serial:
            return
        entry: Entry = {"ask": count, "together": bool(together), "held": held}
        if self._version < 3:
            entry |= FORMER.asked(trials)
        else:
            points = [written_point(self._x(site)) for site in trials.values()]
            entry |= {"first": min(trials), "at": points}
        self._file.write(entry, sync=False)

    @override
    def told(self, number: int, site: Site, value: float) -> None:
        self._file.write(trial_line(number, self._x(site), value))

    @override
    def flush(self) -> None:
        self._file.flush()

    @override
    def ended(self, run: Watched) -> None:
        self._file.close()


class _Timer:
    """Tells whether the time ran out while resuming, and if so stops the run."""

    def __init__(self, run: CellRun) -> None:
        self._run = run
        self._next_look = time.monotonic() + _SECONDS_PER_LOOK
        self._late = False

    def __call__(self) -> bool:
        if not self._late and (now := time.monotonic()) > self._next_look:
            self._next_look, monitor = now + _SECONDS_PER_LOOK, self._run.monitor
            if stop := time_is_up(monitor):
                message = f"{stop.message} It was too short to resume the journal's search."
                monitor.stop, self._late = Stop(stop.status, message), True
        return self._late


def _catch_up(run: CellRun, file: JournalFile, evaluate: Evaluate | None) -> int:
    """Bring the run and the file to one state. Return the file's version."""
    header, entries = file.read(parse)
    plan, code = run.plan, code_digest(run.plan.problem)
    made_by = {"own": own_parts(plan.solver), "release": release_digest()}
    if header is None:
        identity = problem_of(plan, run.archive) | method_of(plan)
        file.write_header({**identity, **made_by, "code": code})
        return VERSION
    if header["version"] < 3:
        plan = Plan(FORMER.solver_of(header, plan.solver), plan.problem, plan.model)
        run.restart(plan, former=True)
        header |= made_by
    for entry in entries:
        if "method" in entry:
            header |= {key: entry["method"].get(key) for key in method_of(plan) | made_by}
    unanswered = _has_unanswered(entries)
    changes = _changes(header, run, file.path, unanswered)
    _locate(entries, plan, file.path)

    out_of_time = _Timer(run)
    trials = [entry for entry in entries if "trial" in entry]
    edited = header.get("code") not in (None, code)
    recheck(plan, trials, evaluate, file.path, edited, out_of_time)
    if header["version"] >= 3:
        notes = replay(run, entries, out_of_time)
    else:
        # Only a whole replay finds the points of unanswered trials.
        notes = FORMER.replay(run, entries, (lambda: False) if unanswered else out_of_time)
    if notes and made_by["own"] and not changes:
        names = " or ".join(type(getattr(plan.solver, role)).__name__ for role in made_by["own"])
        changes = f"it asks for other points, so {names} may have been edited"
    if changes:
        warn(
            f"the method is not the one that wrote the journal {file.path}: {changes}. The "
            "recorded trials count, and the run goes on with the present method. For a run of "
            "that method alone, use a new journal"
        )
        if header["version"] >= 3:
            # With the new method noted, the warning is given only once.
            notes.append({"method": method_of(plan) | made_by})
    for note in notes:
        file.write(note)
    file.flush()
    return int(header["version"])


def _changes(header: Entry, run: CellRun, path: str, unanswered: bool) -> str:
    """Refuse the journal of another run. Otherwise say how the method has changed, if it has."""
    of_problem = _differences(header, problem_of(run.plan, run.archive))
    of_method = _differences(header, method_of(run.plan))
    # In another release the same call may mean other parts, and a trial under way must not be lost.
    may_change = header["version"] >= 3 and (
        unanswered or header.get("release") != release_digest()
    )
    if of_problem or (of_method and not may_change):
        differences = "; ".join(of_problem + of_method)
        raise JournalError(f"the journal {path} belongs to another run: {differences}")
    solver, then = run.plan.solver, header.get("own")
    edits = [
        f"the code or a default of {type(getattr(solver, role)).__name__} differs"
        for role, digest in own_parts(solver).items()
        if not isinstance(then, dict) or then.get(role) != digest
    ]
    return "; ".join(of_method or edits)


def _differences(header: Entry, expected: Entry) -> list[str]:
    return [
        f"{key} is {header.get(key)} there and {value} here"
        for key, value in expected.items()
        if header.get(key) != value
    ]


def _has_unanswered(entries: list[Entry]) -> bool:
    waiting = 0
    for entry in entries:
        # The trials of a serial run have no asks.
        waiting = max(0, waiting + entry.get("got", 0) - ("trial" in entry))
    return waiting > 0


def _locate(entries: list[Entry], plan: Plan, path: str) -> None:
    """Give each recorded point its site."""
    box, free = plan.problem.box, plan.space.free
    lows, highs = zip(*box, strict=True)

    def site(x: list[float], number: int) -> Site:
        if len(x) != len(box) or not (all(map(le, lows, x)) and all(map(le, x, highs))):
            raise JournalError(f"trial {number} of the journal {path} is outside the bounds")
        return tuple(x if len(free) == len(box) else [x[axis] for axis in free])

    for entry in entries:
        if "trial" in entry:
            entry["site"] = site(entry["x"], entry["trial"])
        elif "at" in entry:
            entry["sites"] = [
                site(x, number) for number, x in enumerate(entry["at"], entry["first"])
            ]
