"""Bring a fresh run to the state that its journal records, without evaluating.

The run repeats the asks and tells for as long as it asks for the recorded points. Where it does
not, as after a change to its parts, it needs nothing but the lines: it takes their trials as
known, awaits their unanswered ones, and begins its search again.
"""

from collections.abc import Callable

from ..contracts import Site
from ..engine._budgets import MAX_BATCH
from ..engine.sampling.cells._cell_run import CellRun
from ._file import Entry


def replay(run: CellRun, entries: list[Entry], out_of_time: Callable[[], bool]) -> list[Entry]:
    """Return the lines that a later replay needs to do the same. Out of time, it only counts."""
    book, on_path, late = _Book(), True, False
    for entry in entries:
        late = late or out_of_time()
        if "restart" in entry:
            if on_path := not late:
                book.hand_over(run, search_again=True)
        elif "ask" in entry or "trial" in entry:
            on_path = on_path and not late and _repeated(run, entry)
            book.note(entry, is_told=on_path)
    if not on_path:
        book.hand_over(run, search_again=not late)
    run.carry_on()
    return [] if on_path or late else [{"restart": book.issued}]


class _Book:
    """What the lines say, whatever the run does."""

    def __init__(self) -> None:
        self.issued = 0
        self._unanswered: dict[int, Site] = {}
        self._untold: list[tuple[Site, float]] = []

    def note(self, entry: Entry, is_told: bool) -> None:
        if "ask" in entry:
            self._unanswered.update(enumerate(entry["sites"], entry["first"]))
            self.issued = max(self.issued, entry["first"] + entry["got"])
            return
        number = entry["trial"]
        is_new = self._unanswered.pop(number, None) is not None or number >= self.issued
        if is_new and not is_told:
            self._untold.append((entry["site"], entry["value"]))
        self.issued = max(self.issued, number + 1)

    def hand_over(self, run: CellRun, search_again: bool) -> None:
        run.take_over(self._untold, self._unanswered, self.issued, search_again=search_again)
        self._untold = []


def _repeated(run: CellRun, entry: Entry) -> bool:
    """Repeat one line. Return whether the run does as it did then."""
    if "trial" in entry:
        return repeated_trial(run, entry)
    if entry["together"] and run.in_round:
        return False
    return repeat_ask(run, entry) == dict(enumerate(entry["sites"], entry["first"]))


def repeated_trial(run: CellRun, entry: Entry) -> bool:
    number = entry["trial"]
    if number == run.issued and not run.in_round:
        run.repeat_ask(1, 1, together=False)
    if on_path := bool(run.awaited(number) == entry["site"]):
        run.tell(number, entry["value"])
    return on_path


def repeat_ask(run: CellRun, entry: Entry) -> dict[int, Site]:
    count, got = min(entry["ask"], MAX_BATCH), entry["got"]
    # Only a stop criterion makes the search give fewer trials than it is asked for.
    return run.repeat_ask(count, got, entry["together"], may_stop=got + entry["held"] < count)
