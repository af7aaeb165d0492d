"""The allowance for a function's own rounding, and a probe that tells when it is too small.

A function that is computed in float32, or as the difference of large numbers, is a staircase. Its
steps break any promise, and halving a stretch again and again, towards the steeper half, finds one.
"""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import attrs
import numpy as np

from holderopt.estimators import Given
from holderopt.framework import Hypothesis, Problem, Result, Solver, Trials
from holderopt.framework._answers import value_of
from holderopt.framework._problem import RoundedProblem
from holderopt.framework._values import read_value
from holderopt.framework.contracts import Array
from holderopt.strategies import Boxes, LowestBound

from ._limits import Limits
from ._stretches import OFF_CENTRE

#: A jump above this share of the most that g can vary is taken for a fault of the promise.
_LARGEST_JUMP = 1 / 256
#: One rounding errs by half a jump. This many jumps leave room for several.
_JUMPS_ALLOWED = 4
#: Residuals above this share of the most that g can vary are out of rounding's reach.
_CLOSE_CALL = 1 / 16
_MOST_HALVINGS = 80
_FLOAT32_EPS = 2.0**-23

Found = TypeVar("Found")


@attrs.frozen
class Allowed(Generic[Found]):
    """The last search, with the allowance that it had.

    Attributes:
        doubt: Why nothing is proved, if that is so.
        probed: False if the budget ended a probe that was called for.
    """

    found: Found
    allowance: float
    nfev: int
    doubt: str | None = None
    probed: bool = True


UNPROBED = "before g's rounding could be measured."


def variation(problem: Problem) -> float:
    """The most that the function can vary over the domain."""
    assert problem.constant is not None
    return problem.constant * math.pow(problem.diameter, problem.exponent)


def rounding_within(allowance: float, function: str = "g") -> Hypothesis:
    statement = f"Each computed value of {function} is within {allowance:.2g} of the exact one."
    return Hypothesis("rounding", statement)


def generous_allowance(problem: Problem) -> float:
    """The most that a probe can ask for."""
    return _JUMPS_ALLOWED * _LARGEST_JUMP * variation(problem)


def allowing_for_rounding(
    problem: Problem,
    allowance: float,
    search: Callable[[RoundedProblem, int], tuple[Found, Result, bool]],
    max_evals: int | None,
    limits: Limits,
) -> Allowed[Found]:
    """Search, and search again with a larger allowance for as long as g shows larger jumps.

    Args:
        search: Takes the problem and the trials spent so far. It returns its findings, its last
            run with all trials counted in `nfev`, and whether they rest on a close call.
    """
    spent, fields = 0, attrs.asdict(problem, recurse=False)
    while True:
        found, run, close = search(RoundedProblem(**fields, rounding=allowance), spent)
        spent += run.nfev
        refuted = run.status == "constant-refuted"
        doubt = run.message if refuted else None
        if not (close or refuted):
            return Allowed(found, allowance, spent)
        # One trial is kept for a new search.
        room = math.inf if max_evals is None else max_evals - spent - 1
        jump, cost = _probe(problem, run, allowance / 2, room, limits)
        spent += cost
        if jump is None or room < cost:
            return Allowed(found, allowance, spent, doubt, probed=jump is not None)
        if jump > _LARGEST_JUMP * variation(problem):
            if jump > 2 * allowance and not refuted:
                doubt = f"The constant is too small: g jumps by {jump:.3g}. Nothing is proved."
            return Allowed(found, allowance, spent, doubt)
        if limits.out_of_time and (refuted or jump > allowance / 2):
            return Allowed(found, allowance, spent, doubt or f"{limits.reached} {UNPROBED}")
        finite = np.isfinite(run.trials.fun)
        trials = Trials(run.trials.x[finite], run.trials.fun[finite])
        if refuted:
            # Under a curved cone, no probe can see values being rounded to float32.
            jump = max(jump, _FLOAT32_EPS * float(abs(trials.fun).max()))
        wider = RoundedProblem(**fields, rounding=_JUMPS_ALLOWED * jump)
        if jump <= allowance / 2 or (refuted and _refutes(trials, wider)):
            return Allowed(found, allowance, spent, doubt)
        allowance = wider.rounding


def is_close(residual: float, problem: Problem) -> bool:
    """Whether a residual is so small that rounding could hide a root behind it."""
    return residual <= _CLOSE_CALL * variation(problem)


def _refutes(trials: Trials, problem: RoundedProblem) -> bool:
    run = Solver(Boxes(), Given(), LowestBound()).start(problem, initial=trials)
    return run.result().status == "constant-refuted"


def _probe(
    problem: Problem, run: Result, harmless: float, room: float, limits: Limits
) -> tuple[float | None, int]:
    """Return the jump found, or None if there was no room to look, and the trials made."""
    assert problem.constant is not None
    if not (problem.dimension and math.isfinite(run.fun)):
        return 0.0, 0
    (a, g_a), (b, g_b) = _where_to_probe(problem, run)
    cost = 0
    if g_a == g_b:
        # No trial has another value, but the farthest corner may.
        if room < 1 or limits.out_of_time:
            return None, 0
        low, high = np.array(problem.box).T
        b = np.asarray(np.where(a - low > high - a, low, high), dtype=np.float64)
        g_b, cost = evaluate(problem, b), 1
    while harmless < abs(g_a - g_b) < math.inf and cost < _MOST_HALVINGS:
        middle = a + (b - a) * OFF_CENTRE
        if (middle == a).all() or (middle == b).all():
            break
        if cost >= room or limits.out_of_time:
            return None, cost
        g, cost = evaluate(problem, middle), cost + 1
        if not math.isfinite(g):
            return 0.0, cost
        if abs(g - g_a) / OFF_CENTRE > abs(g - g_b) / (1 - OFF_CENTRE):
            b, g_b = middle, g
        else:
            a, g_a = middle, g
    jump = abs(g_a - g_b) - problem.constant * math.dist(a, b) ** problem.exponent
    return jump if math.isfinite(jump) else 0.0, cost


def evaluate(problem: Problem, point: Array) -> float:
    x = float(point[0]) if problem.scalar else point.copy()
    return read_value(value_of(problem, x), x)


def _where_to_probe(problem: Problem, run: Result) -> list[tuple[Array, float]]:
    """A trial where rounding matters, and the nearest one with a clearly different value."""
    finite = np.isfinite(run.trials.fun)
    x, g = run.trials.x.reshape(len(finite), -1)[finite], run.trials.fun[finite]
    clearly, at = _LARGEST_JUMP * variation(problem), len(g) - 1
    if run.status != "constant-refuted":
        # Of the trials near zero, rounding is coarsest at the one farthest from the origin.
        at = int(np.where(abs(g) <= abs(g).min() + clearly, abs(x).max(axis=1), -1).argmax())
    rises = abs(g - g[at])
    distances = np.where(rises >= min(rises.max(), clearly), abs(x - x[at]).max(axis=1), math.inf)
    return [(x[row], float(g[row])) for row in (at, distances.argmin())]
