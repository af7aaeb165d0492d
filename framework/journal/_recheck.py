"""Evaluate two recorded trials again, to see that the objective is still the journal's."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._answers import Answer, call_of, read_answer
from .._errors import JournalError, warn
from ..contracts import EPS
from ..engine._plan import Plan
from ._file import Entry

#: Takes x as the objective does, and returns what that returns.
Evaluate = Callable[[Any], Any]

#: An objective that does not repeat its own values may miss by this many times their spread.
_NOISE_ALLOWANCE = 30


def recheck(
    plan: Plan, trials: list[Entry], evaluate: Evaluate | None, path: str, edited: bool
) -> None:
    """Refuse the journal if a value differs. `edited` says that the objective's code does."""
    problem = plan.problem
    finite = [trial for trial in trials if math.isfinite(trial["value"])]
    if not finite or problem.objective is None:
        return

    def value_at(trial: Entry) -> float:
        x, call = plan.space.x(trial["site"]), evaluate or call_of(problem)
        argument = np.array(x)[..., None] if problem.vectorized else plan.space.x(trial["site"])
        return read_answer(problem, call(argument), x)

    chosen = _most_telling(plan, finite)
    # Near zero, a value has the rounding of the larger terms that cancelled in it.
    rounding = 4 * EPS * max(abs(number) for trial in chosen for number in _numbers(trial["value"]))
    doubt = "code differs" if edited and plan.proves else ""
    for trial in chosen:
        recorded, value = trial["value"], value_at(trial)
        if (miss := _distance(value, recorded)) <= rounding:
            continue
        spread = max(_distance(value, value_at(trial)) for _ in range(2))
        if not miss <= _NOISE_ALLOWANCE * spread < math.inf:
            raise JournalError(
                f"the journal {path} belongs to another run: the objective or its args differ. "
                f"At x = {plan.space.x(trial['site'])} it gave {_shown(recorded)} there and gives "
                f"{_shown(value)} here"
            )
        doubt = "values vary from call to call"
    if doubt:
        warn(
            f"the objective's {doubt}, so it may not be the one that wrote the journal {path}. "
            "The trials that were checked fit, and the run resumes. If f has changed anywhere, "
            "use a new journal: the result would be false"
        )


def _numbers(value: float) -> list[float]:
    slopes = value.gradient.tolist() if isinstance(value, Answer) else []
    return [value, *(slope if math.isfinite(slope) else 0.0 for slope in slopes)]


def _distance(a: float, b: float) -> float:
    """The most by which two values differ, or their gradients, beyond their last few digits."""
    pairs = zip(_numbers(a), _numbers(b), strict=False)
    return max(abs(p - q) - 1e-12 * abs(q) for p, q in pairs) if math.isfinite(a + b) else math.inf


def _shown(value: float) -> str:
    return f"{value}" + (f" and the gradient {value.gradient}" if isinstance(value, Answer) else "")


def _most_telling(plan: Plan, trials: list[Entry]) -> list[Entry]:
    """The best trial, and one far from it. Different functions often agree at ends and centres."""
    best = min(trials, key=lambda trial: plan.sign * trial["value"])
    low, high = np.array(plan.space.low), np.array(plan.space.high)
    shares = (np.array([trial["site"] for trial in trials]) - low) / (high - low)
    distances = np.linalg.norm(shares - shares[trials.index(best)], axis=1)
    to_special = np.abs(2 * shares - np.round(2 * shares))
    # A point in the thick of the domain comes before any distance.
    merit = np.where(distances > 0, distances + (to_special > 1e-6).sum(axis=1) * len(low), -1)
    return [best, trials[merit.argmax()]] if merit.max() > 0 else [best]
