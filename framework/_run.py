"""A run, driven by ask and tell."""

import math
import operator
from types import TracebackType
from typing import Any, NoReturn, Self

from . import _report
from ._checks import brief, check_count
from ._errors import InputError, InputTypeError
from ._journal import Journal
from ._ledger import Ledger
from ._monitor import Monitor, budget_spent
from ._numeric import Site
from ._plan import MAX_BATCH, Plan
from ._result import Progress, Result
from ._search import Request, Search
from ._stopping import Stop
from ._values import read_value


class Trial:
    """A point that a run wants evaluated.

    Attributes:
        id: Its number in the run, from 0.
        x: A float or a fresh array, as the objective takes it.
    """

    __slots__ = ("_site", "id", "x")

    def __init__(self, id: int, x: Any, site: Site) -> None:
        self.id = id
        self.x = x
        self._site = site

    def __repr__(self) -> str:
        return f"Trial(id={self.id}, x={self.x!r})"


class Run:
    """One solver at work on one problem. Get one from `Solver.start`.

    Any number of trials may be in flight, and they may be told in any order. The bounds in
    `progress()` and `result()` are true at every moment.
    """

    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self._plan = plan
        self._ledger = ledger
        self._known = ledger.known_values()
        self._search = Search(plan, ledger, self._known)
        self._monitor = Monitor(plan, ledger, self._search)
        self._should_stop = self._monitor.should_stop
        self._x = plan.space.x
        self._pending: dict[int, Request] = {}
        self._issued = 0
        self._room = plan.max_evals - ledger.nfev
        self._round: dict[int, float | None] = {}
        self._round_missing = 0
        self._journal: Journal | None = None
        self._unsent: list[int] = []
        #: Set by the serial driver, whose asks are then implied by the journal's trials.
        self._tells_at_once = False

    def ask(self, count: int = 1, *, together: bool = False) -> list[Trial]:
        """Return `count` trials to evaluate.

        There are fewer at the end of the run, and none when it is `done` or can only go on once
        a pending trial is told. After resuming, the trials left unanswered come first.

        Args:
            together: Make these trials a round. Their values are taken in when the last is told,
                in the order asked, so that timing cannot change the run.
        """
        if type(count) is not int or not 0 < count <= MAX_BATCH:
            count = check_count("count", count, most=MAX_BATCH)
        if self._unsent and (unsent := self._reissue(count)):
            return unsent
        if self._round and together:
            raise InputError("tell every trial of the present round before asking for another")
        trials = []
        for request in self._request(count if count < self._room else self._room):
            self._pending[self._issued] = request
            trials.append(Trial(self._issued, self._x(request[0]), request[0]))
            self._issued += 1
            self._room -= 1
        if together and len(trials) > 1:
            self._round = dict.fromkeys(trial.id for trial in trials)
            self._round_missing = len(trials)
        if self._journal is not None and trials and (count > 1 or not self._tells_at_once):
            self._journal.note_ask(count, together, trials)
        return trials

    def tell(self, trial: Trial | int, value: Any) -> None:
        """Report the value of a trial, given as itself or by its id. NaN or ±inf means it failed.

        An unknown trial, one told before, or a value that is not a real number raises an
        `InputError` and leaves the run as it was.
        """
        number = trial.id if type(trial) is Trial else self._number(trial)
        request = self._pending.get(number)
        if request is None or (type(trial) is Trial and trial._site != request[0]):
            raise self._unknown(trial, number)
        site = request[0]
        if type(value) is not float:
            value = float(value) if isinstance(value, float) else read_value(value, self._x(site))
        in_round = number in self._round
        if in_round and self._round[number] is not None:
            raise self._unknown(trial, number)
        if self._journal is not None:
            self._journal.note_trial(number, self._x(site), value)
        if in_round:
            self._round[number] = value
            self._round_missing -= 1
            if not self._round_missing:
                self._finish_round()
        else:
            del self._pending[number]
            self._search.deliver(request, self._ledger.record(site, value))
        if self._ledger.failures:
            self._note_failures()

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        return [self._trial(number) for number in self._pending if self._round.get(number) is None]

    @property
    def done(self) -> bool:
        """Whether the run will ask for no more trials. Pending ones may still be told."""
        if self._unsent and any(number in self._pending for number in self._unsent):
            return False
        if self._pending:
            return self._should_stop(math.inf)
        ended = self._monitor.stop is not None or self._room <= 0
        if ended or not self._search.choose(self._should_stop):
            self._conclude()
        if self._monitor.stop is not None:
            self.close()
        return self._monitor.stop is not None

    def stop(self, status: str = "stopped", message: str = "The run was stopped.") -> None:
        """End the run for a reason of the caller's. Values told so far all count."""
        self._finish_round()
        self._unsent.clear()
        self._monitor.stop = self._monitor.stop or Stop(status, message)

    def progress(self) -> Progress:
        """The best trial and the bounds, in O(log k)."""
        return _report.progress(self._monitor)

    def result(self) -> Result:
        """The full result as of now, in O(k). The run can go on afterwards."""
        if not self._pending:
            _ = self.done
        return _report.result(self._monitor)

    @property
    def max_evals(self) -> int:
        """The budget, which is a default if the solver sets none."""
        return self._plan.max_evals

    def close(self) -> None:
        """Release the journal. A run that is `done`, or used in `with`, does so itself."""
        if self._journal is not None:
            self._journal.close()

    def __reduce__(self) -> NoReturn:
        raise InputTypeError("a run cannot be copied or pickled; to resume it, give it a journal")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def _evaluate_alone(self, most: int) -> None:
        """Make up to `most` trials here, for as long as the search's short cut lasts."""
        if self._pending or self._known or self._journal is not None:
            return
        objective, args, to_x = self._plan.problem.objective, self._plan.problem.args, self._x
        assert objective is not None

        takes_float = self._plan.space.scalar and not args

        def evaluate(site: Site) -> float:
            value = objective(site[0]) if takes_float else objective(to_x(site), *args)
            return float(value) if isinstance(value, float) else read_value(value, to_x(site))

        before = self._ledger.nfev
        try:
            self._search.evaluate_alone(evaluate, min(most, self._room), self._should_stop)
        finally:
            self._issued += self._ledger.nfev - before
            self._room -= self._ledger.nfev - before
        if self._ledger.failures:
            self._note_failures()

    def _request(self, count: int) -> list[Request]:
        requests = self._search.request(count, self._should_stop) if count > 0 else []
        if self._known:
            requests = self._answer_known(requests, count)
        if not requests and not self._pending:
            self._conclude()
        return requests

    def _answer_known(self, requests: list[Request], count: int) -> list[Request]:
        """Answer from the values that the user supplied, and ask for other trials instead."""
        unknown: list[Request] = []
        while requests:
            for request in requests:
                if request[0] in self._known:
                    self._search.deliver(request, self._known.pop(request[0]))
                    self._monitor.invalidate()
                else:
                    unknown.append(request)
            missing = count - len(unknown)
            requests = self._search.request(missing, self._should_stop) if missing else []
        return unknown

    def _conclude(self) -> None:
        monitor = self._monitor
        if not monitor.should_stop(math.inf):
            spent = self._room <= 0
            monitor.stop = budget_spent(self.max_evals) if spent else _report.out_of_cells(monitor)

    def _finish_round(self) -> None:
        # One at a time, so that an interruption leaves the others to be taken in later.
        for number in list(self._round):
            if (value := self._round.pop(number)) is not None:
                request = self._pending.pop(number)
                self._search.deliver(request, self._ledger.record(request[0], value))

    def _note_failures(self) -> None:
        ledger = self._ledger
        if ledger.best_site is None and ledger.nfev >= self._plan.patience:
            self._monitor.stop = self._monitor.stop or budget_spent(ledger.nfev)
        ledger.warn_of_failure()

    def _adopt(self, trials: dict[Site, float], first_id: int) -> None:
        """Count trials made for this run off its present path, and give pending ones new ids."""
        self._finish_round()
        for site, value in trials.items():
            self._known[site] = self._ledger.record(site, value)
        requests, self._pending, self._issued = self._pending.values(), {}, first_id
        for request in requests:
            if request[0] in self._known:
                self._search.deliver(request, self._known.pop(request[0]))
            else:
                self._pending[self._issued] = request
                self._issued += 1

    def _reissue(self, count: int) -> list[Trial]:
        unanswered = {trial.id for trial in self.pending}
        numbers = [number for number in self._unsent if number in unanswered]
        self._unsent = numbers[count:]
        return [self._trial(number) for number in numbers[:count]]

    def _trial(self, number: int) -> Trial:
        site = self._pending[number][0]
        return Trial(number, self._x(site), site)

    @staticmethod
    def _number(trial: Any) -> int:
        try:
            return operator.index(trial)
        except TypeError:
            raise InputError(
                f"tell takes a trial from ask, or its id; not {brief(trial)}"
            ) from None

    def _unknown(self, trial: Trial | int, number: int) -> InputError:
        answered = number not in self._pending or self._round.get(number) is not None
        if answered and 0 <= number < self._issued:
            return InputError(f"trial {number} was already told, or is no longer wanted")
        return InputError(f"unknown trial: this run did not ask for {brief(trial)}")
