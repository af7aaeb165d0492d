"""Bring a fresh run to the state that its journal records, without evaluating."""

from ..contracts import Site
from ..engine._budgets import MAX_BATCH
from ..engine.cells._cell_run import CellRun
from ._file import Entry
from ._identity import sites_digest


def replay(run: CellRun, entries: list[Entry]) -> list[Entry]:
    """Repeat the asks and tells. Return the lines that a later replay needs to do the same.

    The run may take another path, as under another maths library. The trials from there on still
    count, and are used if the run comes to their points.
    """
    off_path: dict[Site, float] | None = None
    for entry in entries:
        if "renumber" in entry:
            run.adopt(off_path or {}, max(entry["renumber"], run.issued))
            off_path = None
        elif off_path is None and not _repeated(run, entry):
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
    return notes


def _repeated(run: CellRun, entry: Entry) -> bool:
    """Repeat one line. Return whether the run does as it did then."""
    if "ask" in entry:
        return _repeated_ask(run, entry)
    number = entry["trial"]
    if number == run.issued and not run.in_round:
        run.repeat_ask(1, 1, together=False)
    if on_path := bool(run.awaited(number) == entry["site"]):
        run.tell(number, entry["value"])
    return on_path


def _repeated_ask(run: CellRun, entry: Entry) -> bool:
    count, got, together = min(entry["ask"], MAX_BATCH), entry["got"], entry["together"]
    if together and run.in_round:
        return False
    if "held" in entry:
        # Only a stop criterion makes the search give fewer trials than it is asked for.
        issued = run.repeat_ask(count, got, together, may_stop=got + entry["held"] < count)
    else:
        # In version 1 the search was asked for no more trials than the budget had room for.
        count = min(entry.get("widen") or got, MAX_BATCH)
        issued = run.repeat_ask(count, count, together, as_made=True)
    return bool(sites_digest([*issued.values()][:got]) == entry["points"])
