"""The loop for cells: number the trials, keep them within the budget, and take in their values."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from typing_extensions import override

from ...._errors import InputError
from ...._result import Result
from ....contracts import Site
from ....contracts._numeric import GOLDEN
from ..._events import Listener
from .._plan import Plan
from .._run import SamplingRun
from ..audits._audited import AuditedArchive
from ._clock import time_is_up
from ._known_points import KnownPoints
from ._search import CellSearch, Request

#: The points of a first round come in the order of their places. Beyond this many they are
#: interleaved, or a budget that ends within the round would leave much of the domain unseen.
_MOST_IN_ORDER = 64
#: A spare point may itself be known, so a batch is topped up this many times at most.
_SPARE_DRAWS = 20


class CellRun(SamplingRun):
    """Trials are known by their numbers. `Run` checks what users pass, and this class trusts it.

    A round never depends on the budget. The search makes all of it, and what the budget cannot
    pay for is held back, so that a run resumed with a larger budget equals an unbroken one.

    Args:
        known: Values for minimising, of trials that the archive has counted but may not keep.
        former: Repeat the points that journals of versions 1 and 2 repeat, since they depend on it.

    Attributes:
        issued: The number of the next trial.
        unsaved: The trials that were taken in though the journal failed to store them.
    """

    def __init__(
        self,
        plan: Plan,
        archive: AuditedArchive,
        listeners: Sequence[Listener] = (),
        known: dict[Site, float] | None = None,
        former: bool = False,
    ) -> None:
        known = archive.known_values() | (known or {})
        self._search = CellSearch(plan, archive, known, former, listeners)
        super().__init__(plan, archive, self._search)
        self._known = KnownPoints(plan, known, self._search, self.monitor)
        # Sweeps and descents that run side by side can meet, and a piece with a failed trial is
        # sampled afresh. A plain partition never repeats a point, and is spared the looking up.
        self._may_repeat = bool(plan.solver.bounding.discards or plan.solver.refiner) and not former
        self.listeners = listeners
        self.issued = 0
        self._pending: dict[int, Request] = {}
        self._held: deque[Request] = deque()
        self._round: dict[int, float | None] = {}
        self._round_missing = 0
        self._to_reissue: list[int] = []
        self.unsaved: set[int] = set()

    def ask(self, count: int, together: bool = False) -> dict[int, Site]:
        """Return up to `count` trials to evaluate."""
        if self._to_reissue or self._held:
            self._stop_if_late()
        if self._to_reissue:
            self.flush()
            if issued := self._reissue(count):
                return issued
        if self._round and together:
            raise InputError("tell every trial of the present round before asking for another")
        room = self._room
        if count > room:
            count = min(count, max(room, self.plan.affordable)) if together else room
        if room > 0 and not self._held:
            self._request(count, together, self.monitor.should_stop)
        issued = self._issue(count if count < room else room, together)
        if not (issued or self._pending):
            self.conclude()
        if issued and self.listeners:
            try:
                for listener in self.listeners:
                    listener.asked(count, together, issued, len(self._held))
            except OSError as error:
                self._to_reissue += issued
                self.attach_result(error)
                raise
        return issued

    def tell(self, number: int, value: float) -> None:
        """Take the value of a trial that is `awaited`."""
        if type(value) is not float:
            self.archive.check_length(self._pending[number][0], value)
        for listener in self.listeners:
            site, job, _ = self._pending[number]
            listener.chosen(number, job.chooser)
            try:
                listener.told(number, site, value)
            except OSError as error:
                # The value may be an hour's work, so it counts at once, even within a round.
                self._round[number] = value
                self._finish_round()
                self.unsaved.add(number)
                self.attach_result(error)
                raise
        if number in self._round:
            self._round[number] = value
            self._round_missing -= 1
            if not self._round_missing:
                self._finish_round()
        else:
            self._take_in(self._pending.pop(number), value)
        if self.archive.failures:
            self.archive.warn_of_failure()

    def evaluate_alone(self, evaluate: Callable[[Site], float], most: int) -> None:
        """Make up to `most` trials without ask and tell, if nothing needs their bookkeeping."""
        if self._pending or self._held or self._known.in_use or self.listeners:
            return
        before = self.archive.nfev
        try:
            self._search.evaluate_alone(evaluate, min(most, self._room), self.monitor.should_stop)
        finally:
            self.issued += self.archive.nfev - before
        self.archive.warn_of_failure()

    def awaited(self, number: int) -> Site | None:
        """The site of a trial that was handed out and is not told yet."""
        request = self._pending.get(number)
        return request[0] if request and self._round.get(number) is None else None

    def unanswered(self) -> dict[int, Site]:
        return self._still_awaited(self._pending)

    def request_of(self, number: int) -> Request:
        return self._pending[number]

    @property
    def in_round(self) -> bool:
        return bool(self._round)

    @property
    def done(self) -> bool:
        monitor = self.monitor
        if self._still_awaited(self._to_reissue) or (self._held and self._room > 0):
            return False
        if self._pending:
            return monitor.should_stop(math.inf)
        ended = monitor.stop is not None or self._room <= 0
        if ended or not self._search.choose(monitor.should_stop):
            self.conclude()
            self.close()
        return monitor.stop is not None

    @override
    def stop(self, status: str, message: str) -> None:
        self._finish_round()
        self._to_reissue.clear()
        self._held.clear()
        super().stop(status, message)

    @override
    def result(self) -> Result:
        if not self._pending or self.archive.nfev >= self.max_evals:
            _ = self.done
        return super().result()

    def flush(self) -> None:
        with self._storing():
            for listener in self.listeners:
                listener.flush()

    @override
    def close(self) -> None:
        with self._storing():
            super().close()

    def attach_result(self, error: BaseException) -> None:
        """Let an error carry the finished trials out with it."""
        error.holderopt_result = super().result()  # type: ignore[attr-defined]

    # What a journal needs besides, in order to bring a fresh run to a recorded state.

    def restart(
        self, plan: Plan, known: dict[Site, float] | None = None, *, former: bool = False
    ) -> None:
        """Begin the search again, with all trials so far as initial ones. The clock runs on."""
        plan.started = self.plan.started
        CellRun.__init__(self, plan, self.archive, self.listeners, known, former)

    def take_over(
        self,
        trials: list[tuple[Site, float]],
        unanswered: dict[int, Site],
        issued: int,
        *,
        search_again: bool,
    ) -> None:
        """Count trials that this search did not ask for, and await these in place of its own.

        Without `search_again` the search is left behind, and the run must stop.
        """
        self._finish_round()
        values = {site: self.archive.record(site, value) for site, value in trials}
        if search_again:
            self.restart(self.plan, values)
        self._pending = {n: self._search.request_at(site) for n, site in unanswered.items()}
        self._held.clear()
        self._known.expect(unanswered.values())
        self.issued = issued

    def repeat_ask(
        self, count: int, got: int, together: bool, *, may_stop: bool = False, as_made: bool = False
    ) -> dict[int, Site]:
        """Repeat an ask for `count` trials that gave `got`, whatever the present budget.

        Args:
            may_stop: Let the stop criteria end the ask early.
            as_made: Keep the order in which the search makes the trials, even in a first round.
        """
        if not self._held:
            should_stop = self.monitor.should_stop if may_stop else lambda _: False
            self._request(count, together and not as_made, should_stop)
        return self._issue(got, together)

    def adopt(self, trials: dict[Site, float], first_number: int) -> None:
        """Count trials made for this run off its present path, and renumber the pending ones."""
        self._finish_round()
        values = {site: self.archive.record(site, value) for site, value in trials.items()}
        followers = self._known.adopt(values)
        pending, self._pending, self.issued = self._pending.values(), {}, first_number
        for request in self._known.unknown([*pending]):
            self._pending[self.issued] = request
            self.issued += 1
        self._held = deque(self._known.unknown([*self._held, *followers]))

    def carry_on(self) -> None:
        """End a replay. `ask` hands out the unanswered trials again, as far as the budget goes."""
        unanswered = list(self.unanswered())
        room = max(0, self._room + len(unanswered))
        self._to_reissue = unanswered[:room]
        for number in self._round.keys() & unanswered[room:]:
            del self._round[number]
            self._round_missing -= 1
        if not self._round_missing:
            self._finish_round()

    def _stop_if_late(self) -> None:
        """Trials that an earlier call left over are made whatever else stops the run."""
        if stop := time_is_up(self.monitor):
            self.stop(stop.status, stop.message)

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.attach_result(error)
            raise

    @property
    def _room(self) -> int:
        return self.max_evals - self.archive.nfev - len(self._pending)

    def _request(self, count: int, spread: bool, should_stop: Callable[[float], bool]) -> None:
        """Have the search make `count` trials whose values are not known yet."""
        if self._may_repeat and (count > 1 or self._pending or self.archive.failures):
            self._may_repeat = False
            under_way = [request[0] for request in self._pending.values()]
            self._known.share_all(self.archive.known_values(), under_way)
        requests = self._search.request(count, should_stop)
        if self._known.in_use:
            more, requests = requests, []
            while more:
                requests += self._known.unknown(more)
                missing = min(count - len(requests), self._known.points_left())
                more = self._search.request(int(missing), should_stop) if missing else []
            for _ in range(_SPARE_DRAWS if requests and self._known.leaves_gaps else 0):
                # Repeated points have left gaps, and every cell is in flight.
                missing = min(count - len(requests), self._known.points_left())
                if not missing or should_stop(math.inf):
                    break
                requests += self._known.unknown(self._search.spares(int(missing)))
        if spread and not self.issued and len(requests) > _MOST_IN_ORDER:
            order = sorted(range(len(requests)), key=lambda index: index * GOLDEN % 1)
            requests = [requests[index] for index in order]
        self._held += requests

    def _issue(self, most: int, together: bool) -> dict[int, Site]:
        issued, held, pending = {}, self._held, self._pending
        for number in range(self.issued, self.issued + min(most, len(held))):
            pending[number] = request = held.popleft()
            issued[number] = request[0]
        self.issued += len(issued)
        if together and len(issued) > 1:
            self._round = dict.fromkeys(issued)
            self._round_missing = len(issued)
        return issued

    def _reissue(self, count: int) -> dict[int, Site]:
        numbers = list(self._still_awaited(self._to_reissue))
        self._to_reissue = numbers[count:]
        return self._still_awaited(numbers[:count])

    def _still_awaited(self, numbers: Iterable[int]) -> dict[int, Site]:
        return {n: site for n in numbers if (site := self.awaited(n)) is not None}

    def _finish_round(self) -> None:
        # One at a time, so that an interruption leaves the others to be taken in later.
        for number in list(self._round):
            if (value := self._round.pop(number)) is not None:
                self._take_in(self._pending.pop(number), value)

    def _take_in(self, request: Request, value: float) -> None:
        value = self.archive.record(site := request[0], value)
        self._search.deliver(request, value)
        if self._known.in_use:
            self._known.note(site, value)
