"""Evaluate two recorded trials again, to see that the problem is still the journal's."""

import copy
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._answers import as_argument, call_of, read_answer, worst_violation
from .._deadline import OutOfTime
from .._errors import JournalError, warn
from ..contracts import EPS
from ..engine.sampling._plan import Plan
from ._file import Entry

#: Takes x as the objective does, and returns what that returns. While it waits for a worker it
#: calls its second argument, which may raise.
Evaluate = Callable[[Any, Callable[[], None]], Any]

#: An objective that does not repeat its own values may miss by this many times their spread.
_NOISE_ALLOWANCE = 30


def recheck(
    plan: Plan,
    trials: list[Entry],
    evaluate: Evaluate | None,
    path: str,
    edited: bool,
    out_of_time: Callable[[], bool],
) -> None:
    """Refuse the journal if a value differs. `edited` says that the problem's code does."""
    problem = plan.problem
    if not trials or problem.objective is None:
        return

    calls = itertools.count()

    def check_time() -> None:
        if out_of_time():
            raise OutOfTime

    def value_at(trial: Entry) -> float:
        if next(calls):
            check_time()
        argument = as_argument(problem, copy.copy(x := plan.space.x(trial["site"])))
        returned = evaluate(argument, check_time) if evaluate else call_of(problem)(argument)
        return read_answer(problem, returned, x)

    try:
        doubt = _doubt(plan, _most_telling(plan, trials), value_at, path, edited)
    except OutOfTime:
        doubt = "values were not all checked in the time given"
    if doubt:
        whose = "the objective's or a constraint's" if problem.constraints else "the objective's"
        warn(
            f"{whose} {doubt}, so it may not be the one that wrote the journal {path}. The run "
            "resumes from the recorded trials. If the function has changed anywhere, use a new "
            "journal: the result would be false"
        )


def _doubt(
    plan: Plan, chosen: list[Entry], value_at: Callable[[Entry], float], path: str, edited: bool
) -> str:
    """What speaks against the objective, short of a refusal. It may be empty."""
    problem = plan.problem
    # Near zero, a value has the rounding of the larger terms that cancelled in it.
    rounding = 4 * EPS * max(_size(trial["value"]) for trial in chosen)
    # Any method reaches a verdict once it has tried every point of a finite domain.
    doubt = "code differs" if edited and (plan.proves or plan.space.size < math.inf) else ""
    for trial in chosen:
        recorded, value = trial["value"], value_at(trial)
        if math.isfinite(value) and not math.isfinite(recorded):
            # A failure may have been an accident, such as a timeout, so it refuses no journal.
            doubt = "value is finite where a recorded trial failed"
        if (miss := _distance(value, recorded)) <= rounding:
            continue
        spread = max(_distance(value, value_at(trial)) for _ in range(2))
        if not miss <= _NOISE_ALLOWANCE * spread < math.inf:
            raise JournalError(
                f"the journal {path} belongs to another run: the objective or its args differ"
                f"{', or a constraint does' if problem.constraints else ''}. "
                f"At x = {plan.space.x(trial['site'])} it gave {_shown(recorded)} there and gives "
                f"{_shown(value)} here"
            )
        doubt = "values vary from call to call"
    return doubt


def _parts(value: float) -> dict[str, Any]:
    """The value, and its gradient and constraints if it has them."""
    extras = {name: getattr(value, name, None) for name in ("gradient", "constraints")}
    return {"value": float(value)} | {name: a for name, a in extras.items() if a is not None}


def _size(value: float) -> float:
    numbers = np.abs(np.hstack([*_parts(value).values()]))
    return float(numbers[np.isfinite(numbers)].max(initial=0.0))


def _distance(a: float, b: float) -> float:
    """The most by which two trials differ, beyond the last few digits of each number.

    If f failed at `b`, only the constraints are compared.
    """
    shared = [name for name in _parts(a) if name in _parts(b)]
    if not math.isfinite(b):
        shared.remove("value")
    p, q = (np.hstack([[], *(_parts(trial)[name] for name in shared)]) for trial in (a, b))
    if p.shape != q.shape or (np.isfinite(p) != np.isfinite(q)).any():
        return math.inf
    p, q = p[np.isfinite(p)], q[np.isfinite(q)]
    return float((np.abs(p - q) - 1e-12 * np.abs(q)).max(initial=0.0))


def _shown(value: float) -> str:
    return " and ".join(f"the {name} {part}" for name, part in _parts(value).items())


def _rank(plan: Plan, value: float) -> tuple[float, float]:
    """The least is the trial that the result reports: feasibility comes before the value."""
    miss = worst_violation(_parts(value).get("constraints")) if plan.problem.constraints else 0.0
    return miss, plan.sign * value if math.isfinite(value) else math.inf


def _most_telling(plan: Plan, trials: list[Entry]) -> list[Entry]:
    """The best trial, and one far from it. Different functions often agree at ends and centres."""
    best = min(trials, key=lambda trial: _rank(plan, trial["value"]))
    trials = [best, *([trial for trial in trials if math.isfinite(trial["value"])] or trials)]
    low, high = np.array(plan.space.low), np.array(plan.space.high)
    shares = (np.array([trial["site"] for trial in trials]) - low) / (high - low)
    distances = np.linalg.norm(shares - shares[0], axis=1)
    to_special = np.abs(2 * shares - np.round(2 * shares))
    # A point in the thick of the domain comes before any distance.
    merit = np.where(distances > 0, distances + (to_special > 1e-6).sum(axis=1) * len(low), -1)
    return [best, trials[merit.argmax()]] if merit.max() > 0 else [best]
