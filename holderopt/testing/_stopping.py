"""The conformance check of a stop criterion."""

import math
import random
from collections.abc import Iterator
from typing import Any, Self

import attrs
from typing_extensions import override

from holderopt.framework import Stop, StopCriterion
from holderopt.framework.contracts._checks import brief, is_real

from ._harness._faults import Fault
from ._harness._hunt import DEFAULT_CASES, attempt, begin, hunt, report
from ._harness._leaks import check_unchanged

_STATES_PER_CASE = 10


def check_stop_criterion(
    criterion: StopCriterion, *, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Check that a criterion answers from the state alone, and stops when it says it will.

    Its promises are `max_evals` and `tol`. See `check`.
    """
    rng, cases = begin(criterion, StopCriterion, seed, cases)
    hunt(criterion, [_State()], lambda _: _examine_promises(criterion))
    states = [_State(), *(_draw(rng, criterion) for _ in range(_STATES_PER_CASE * cases))]
    _check_no_leak(criterion, states, rng)
    hunt(criterion, states, lambda state: _examine(criterion, state))


@attrs.frozen
class _State:
    """A `RunState`. By default, that of a run before its first trial."""

    nfev: int = 0
    fun: float = math.nan
    maximize: bool = False
    gap: float = math.inf
    width: float = math.inf
    elapsed: float = 0.0
    since_improvement: int = 0
    waiting = False
    ncells = 0

    @property
    def lower_bound(self) -> float:
        return -math.inf if math.isnan(self.fun) else self.fun - (0 if self.maximize else self.gap)

    @property
    def upper_bound(self) -> float:
        return math.inf if math.isnan(self.fun) else self.fun + (self.gap if self.maximize else 0)

    def simpler(self) -> Iterator[Self]:
        changes: list[dict[str, Any]] = [{"maximize": False}, {"elapsed": 0.0}]
        changes += [{"gap": math.inf}, {"width": math.inf}]
        if not math.isnan(self.fun):
            changes += [{"fun": 0.0}, {"since_improvement": 0}, {"nfev": 1, "since_improvement": 0}]
        # A state whose `fun` is NaN differs even from its own copy, so `variations` will not do.
        return (
            attrs.evolve(self, **change)
            for change in changes
            if any(getattr(self, name) != value for name, value in change.items())
        )

    @override
    def __str__(self) -> str:
        return "a state with " + ", ".join(f"{k}={v}" for k, v in attrs.asdict(self).items())


def _draw(rng: random.Random, criterion: StopCriterion) -> _State:
    def size() -> float:
        return rng.choice((0.0, 10 ** rng.uniform(-12, 6), 10 ** rng.uniform(-3, 3)))

    cap, tol = criterion.max_evals or 100, criterion.tol or 1e-3
    nfev = rng.choice((1, 2, cap, cap + 1, round(10 ** rng.uniform(0, 6))))
    maximize = rng.random() < 0.5
    if rng.random() < 0.1:
        return _State(nfev, maximize=maximize, elapsed=size(), since_improvement=nfev)
    gap = rng.choice((math.inf, tol, tol / 2, tol * 1.001, size()))
    width, idle = rng.choice((math.inf, size())), rng.choice((0, rng.randrange(nfev)))
    return _State(nfev, rng.choice((-1, 1)) * size(), maximize, gap, width, size(), idle)


def _check_no_leak(criterion: StopCriterion, states: list[_State], rng: random.Random) -> None:
    before = repr(criterion)
    answers: dict[int, object] = {}

    def ask(state: _State) -> None:
        answer = criterion.check(state)
        check_unchanged(criterion, before)
        if (first := answers.setdefault(id(state), answer)) != answer:
            raise Fault(
                "state-leak",
                f"It answered the same state first with {first} and then with {answer}. `check` "
                "must depend on the state alone.",
            )

    for state in [*states, *rng.sample(states, len(states))]:
        if (fault := attempt(ask, state)) is not None and fault.name == "state-leak":
            raise report(criterion, fault, state)


def _examine_promises(criterion: StopCriterion) -> None:
    tol, cap = criterion.tol, criterion.max_evals
    if not (tol is None or (is_real(tol) and 0 < tol < math.inf)):
        raise Fault("bad-answer", f"`tol` must be None or a number above 0, not {brief(tol)}.")
    if not (cap is None or (isinstance(cap, int) and cap > 0)):
        raise Fault("bad-answer", f"`max_evals` must be None or an int above 0, not {brief(cap)}.")


def _examine(criterion: StopCriterion, state: _State) -> None:
    stop: object = criterion.check(state)
    tol, cap = criterion.tol, criterion.max_evals
    if tol is not None and not math.isnan(state.fun):
        tol = max(tol, criterion.rtol * abs(state.fun))
    if stop is None:
        if cap is not None and state.nfev >= cap:
            raise Fault("false-promise", f"It has max_evals = {cap}, but goes on at {state.nfev}.")
        if criterion.ends_at_tol and tol is not None and state.gap <= tol:
            raise Fault(
                "false-promise",
                f"It has tol = {tol:g}, but goes on at the gap {state.gap:g}. If reaching tol is "
                "not enough to stop, `ends_at_tol` must be False.",
            )
    elif not (isinstance(stop, Stop) and isinstance(stop.status, str) and stop.status):
        raise Fault("bad-answer", f"check must return a Stop or None, not {brief(stop)}.")
    elif stop.status == "gap" and (state.gap == math.inf or state.gap > (tol or math.inf)):
        raise Fault(
            "false-promise",
            f'The status "gap" says that the tolerance is proved, but the gap is {state.gap:g}.',
        )
