"""Replay a journal of version 1 or 2, whose asks hold only a digest of their points."""

from collections.abc import Callable

from holderopt.framework.contracts import Site
from holderopt.framework.engine._budgets import MAX_BATCH
from holderopt.framework.engine.sampling.cells._cell_run import CellRun
from holderopt.framework.journal._file import Entry
from holderopt.framework.journal._identity import digest
from holderopt.framework.journal._replay import repeat_ask, repeated_trial


def former_line(entry: Entry) -> Entry | None:
    match entry:
        case {"ask": int(count), "together": bool(), "got": int(got), "points": str()}:
            known = entry.keys() <= {"ask", "together", "got", "held", "points"}
            is_sound = known and 0 < got <= count and type(entry.get("held", 0)) is int
            return entry if is_sound else None
        case {"objective": dict()} | {"widen": int()} | {"renumber": int()} if len(entry) == 1:
            return entry
    return None


def former_ask(trials: dict[int, Site]) -> Entry:
    """The digest of the points keeps an id from reaching another point."""
    return {"got": len(trials), "points": digest(repr([*trials.values()]))}


def former_replay(
    run: CellRun, entries: list[Entry], out_of_time: Callable[[], bool]
) -> list[Entry]:
    """Repeat the asks and tells. Return the lines that a later replay needs to do the same.

    The run may take another path, as under another maths library. The trials from there on still
    count, and are used if the run comes to their points.
    """
    off_path: dict[Site, float] | None = None
    entries, late = _without_old_lines(entries), False
    for entry in entries:
        late = late or out_of_time()
        if "renumber" in entry:
            run.adopt(off_path or {}, max(entry["renumber"], run.issued))
            off_path = None
        elif off_path is None and (late or not _repeated(run, entry)):
            off_path = {}
        if off_path is not None and "trial" in entry:
            off_path[entry["site"]] = entry["value"]
    notes = []
    if off_path is not None:
        # No id is used again, or a late tell could give its value to another point.
        used = run.issued + sum(entry.get("ask", 1) for entry in entries)
        first = used + max([0, *(entry.get("renumber", 0) for entry in entries)])
        run.adopt(off_path, first)
        notes.append({"renumber": first})
    run.carry_on()
    return [] if late else notes


def _repeated(run: CellRun, entry: Entry) -> bool:
    """Repeat one line. Return whether the run does as it did then."""
    if "trial" in entry:
        return repeated_trial(run, entry)
    got, together = entry["got"], entry["together"]
    if together and run.in_round:
        return False
    if "held" in entry:
        issued = repeat_ask(run, entry)
    else:
        # In version 1 the search was asked for no more trials than the budget had room for.
        count = min(entry.get("widen") or got, MAX_BATCH)
        issued = run.repeat_ask(count, count, together, as_made=True)
    return bool(digest(repr([*issued.values()][:got])) == entry["points"])


def _without_old_lines(entries: list[Entry]) -> list[Entry]:
    """Version 1 had digests of the objective, and lines that widen the ask before them."""
    last_ask: Entry = {}
    for entry in entries:
        if "ask" in entry:
            last_ask = entry
        elif "widen" in entry:
            last_ask["widen"] = max(1, entry["widen"])
    return [entry for entry in entries if entry.keys() & {"ask", "trial", "renumber"}]
