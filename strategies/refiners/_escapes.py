"""Share the trials between the global search, its descents, and escapes from the record's basin."""

import math
from collections.abc import Callable, Sequence

from typing_extensions import override

from holderopt.framework.contracts import Context, Point

from ._incumbent import Incumbent, Stage
from ._multistart import Descend, LocalRun, Multistart
from ._stages import Escape

#: Unless f is rugged or constrained, escapes begin after this many trials over the dimension.
_QUIET_START = 800
#: f is rugged once an escape has seen this many minima.
_RUGGED_SEEN = 6
#: It is also rugged once the descents have found this many.
_RUGGED_FOUND = 30
#: Or once this many, and at least half of those found, lay within this share of a first step.
_RUGGED_SHORT, _SHORT = 4, 0.3
#: Or, without constraints, once descents have run this many trials times n² without a rest.
_RUGGED_LONG = 50
#: The trials to wait for each that an escape spent in vain: at first if f is rugged, and at most.
_RUGGED_PAUSE, _LONGEST_PAUSE = 0.1, 40.0
#: Otherwise the first pause is (this / n)³, since a partition sees less in more variables.
_EVEN_DIMENSION = 4
#: A failure lengthens the pause slowly if f is rugged or it found a new minimum, else quickly.
_SLOWLY, _QUICKLY = 1.05, 3.0
#: Points this close, in shares of the sides, count as one basin.
_BASIN = 1e-3


class _Account:
    """The trials that one escape has spent in vain. Each failure counts `backoff` times."""

    def __init__(self, escape: Escape) -> None:
        self.escape = escape
        self.attempts = 0
        self.wasted = 0.0
        self.backoff = 1.0


class _EscapeAttempt:
    """An escape under way, and the descent after it."""

    search: LocalRun

    def __init__(self, account: _Account, incumbent: Incumbent) -> None:
        self.account, self.incumbent = account, incumbent
        self.seen = 0
        self._origin, self.record = incumbent.x, incumbent.value

    @property
    def is_elsewhere(self) -> bool:
        return self.incumbent.distance(self._origin) > _BASIN


class Escapes(Multistart):
    """When no descent is waiting, runs the escape that has wasted the fewest trials.

    After one that fails comes a pause in proportion to its cost, longer each time, in which the
    global search has the trials. The pauses are short where that search is weak: on a rugged
    function, under constraints, and in many variables.
    """

    def __init__(
        self,
        descend: Descend,
        context: Context,
        allowance: float,
        escapes: Sequence[Escape],
        carry_on: Callable[[Incumbent], Stage[None]],
    ) -> None:
        super().__init__(descend, context, on_interval=False, allowance=allowance, by_gradient=True)
        self._accounts = [_Account(escape) for escape in escapes]
        self._carry_on = carry_on
        self._dimension = len(context.low)
        self._found = self._short = self._last_rest = 0
        self._long = _RUGGED_LONG * self._dimension**2
        self._rugged = False
        self._attempt: _EscapeAttempt | None = None
        self._due = 0 if context.constrained else _QUIET_START / self._dimension

    @override
    def ask(self) -> Point | None:
        if not self._ready:
            self._last_rest = self.trials
        elif not self._attempt and self.trials > self._last_rest + self._long:
            # A descent that crawls must not keep the escapes waiting.
            if not self._context.constrained:
                self._note_rugged()
            self._escape_if_due()
        return super().ask()

    @override
    def _find_work(self) -> None:
        super()._find_work()
        if not self._ready:
            self._escape_if_due()

    def _escape_if_due(self) -> None:
        context, now = self._context, self.trials
        if now < self._due or self._attempt is not None or context.best_point is None:
            return
        usable = [one for one in self._accounts if self._rugged or not one.escape.for_ripples]
        if not usable:
            return
        account = min(usable, key=lambda account: account.wasted)
        seed = 1 + sum(one.attempts for one in self._accounts)
        incumbent = Incumbent(context, context.best_point, context.best, _BASIN, seed)
        self._attempt = attempt = _EscapeAttempt(account, incumbent)
        start = self._sample(context.best_point, math.inf)
        attempt.search = LocalRun(self._steps(attempt), start, 0.0)
        self._advance(attempt.search, None)

    def _steps(self, attempt: _EscapeAttempt) -> Stage[None]:
        account, incumbent = attempt.account, attempt.incumbent
        attempt.seen = yield from account.escape.leave(incumbent, account.attempts)
        if incumbent.value < (math.inf if attempt.is_elsewhere else attempt.record):
            attempt.search.reach = incumbent.stride
            yield from self._carry_on(incumbent)

    @override
    def _finish(self, search: LocalRun) -> None:
        (_, start, _), end, reach = search.path[0], search.path[-1], search.reach
        moved = bool(reach) and len(search.path) > 1
        is_new = moved and self._paths.around(end, self._neighbours, reach) is not None
        self._found += is_new
        super()._finish(search)
        if self._attempt is not None and search is self._attempt.search:
            self._settle(self._attempt, is_new)
        else:
            self._short += is_new and math.dist(start, end[1]) < _SHORT * reach
        if self._found >= _RUGGED_FOUND or self._short >= max(_RUGGED_SHORT, self._found / 2):
            self._note_rugged()

    def _settle(self, attempt: _EscapeAttempt, is_new: bool) -> None:
        account, trials = attempt.account, max(attempt.incumbent.trials, 1)
        self._attempt = None
        account.attempts += 1
        if attempt.seen >= _RUGGED_SEEN:
            self._note_rugged()
        if attempt.incumbent.value < attempt.record and attempt.is_elsewhere:
            account.backoff = 1.0
            return
        pause = (_EVEN_DIMENSION / self._dimension) ** 3
        pause = min(pause, 1) if self._context.constrained else pause
        pause = account.backoff * (min(pause, _RUGGED_PAUSE) if self._rugged else pause)
        self._due = self.trials + min(pause, _LONGEST_PAUSE) * trials
        account.wasted += account.backoff * trials
        if pause < _LONGEST_PAUSE:
            account.backoff *= _SLOWLY if is_new or self._rugged else _QUICKLY

    def _note_rugged(self) -> None:
        if not self._rugged:
            self._rugged, self._due = True, 0
