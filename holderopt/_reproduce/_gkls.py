"""The mean trials of Sergeyev & Kvasov (2006) on the GKLS classes, and of a rival."""

import math
import statistics
from collections.abc import Iterator
from operator import sub

import attrs
from typing_extensions import override

from holderopt import problems
from holderopt._api._configure import preset
from holderopt._evaluation import Execution
from holderopt.framework import Problem, Solver
from holderopt.framework.contracts import Site
from holderopt.framework.engine._events import Listener, Watched
from holderopt.problems import CatalogueProblem

from ._rows import Figure

_PUBLISHED = {
    "sergeyev-kvasov": {
        **{"2s": 176, "2h": 676, "3s": 736, "3h": 2007},
        **{"4s": 5014, "4h": 16473, "5s": 5130, "5h": 30472},
    },
    # No published table was at hand, so these were measured with iOpt 0.5.0.
    "hilbert-strongin": {"2s": 278, "2h": 657},
}
_REASONS = {
    "sergeyev-kvasov": "the cause is not known",
    "hilbert-strongin": "theirs is iOpt's, with another curve and a reliability for each class",
}
#: A trial succeeds within this share of the domain's volume around the minimiser, by dimension.
_VOLUMES = {2: 1e-4, 3: 1e-6, 4: 1e-6, 5: 1e-7}
#: A run ends unsolved after this many trials, by dimension.
_CAPS = {2: 10_000, 3: 100_000, 4: 100_000, 5: 100_000}


def rows(dimension: int, quick: bool) -> Iterator[Figure]:
    cap = _CAPS[dimension]
    for method, means in _PUBLISHED.items():
        for label in (label for label in means if label.startswith(str(dimension))):
            case = f"class {label}, {method}"
            if quick and (label.endswith("h") or method != "sergeyev-kvasov"):
                yield Figure(
                    case, means[label], "not run", "too many trials to run in the quick form"
                )
                continue
            counts = [trials_to_minimiser(p, method, cap) for p in problems.suite(f"gkls-{label}")]
            mean: int | str = round(statistics.mean(count or cap for count in counts))
            if unsolved := counts.count(None):
                mean = f"{mean} ({unsolved} unsolved, each counted as {cap})"
            yield Figure(case, means[label], mean, "" if mean == means[label] else _REASONS[method])


def success_distance(dimension: int) -> float:
    """How near the minimiser a trial must be, in every coordinate of the box [-1, 1]^n."""
    return 2 * math.pow(_VOLUMES[dimension], 1 / dimension)


def trials_to_minimiser(problem: CatalogueProblem, method: str, cap: int) -> int | None:
    """The number of the first trial near the global minimiser, or None if there is none."""
    solver = preset(method, max_evals=cap)
    return first_trial_near(problem, solver, success_distance(problem.dimension))


def first_trial_near(problem: CatalogueProblem, solver: Solver, distance: float) -> int | None:
    """The same for any solver and any distance, which counts in each coordinate."""
    (minimiser,) = problem.x_min
    assert isinstance(minimiser, tuple)
    arrival = _Arrival(minimiser, distance)
    Execution(history=False).solve(solver, Problem(problem.objective, problem.bounds), [arrival])
    return arrival.trials


@attrs.define
class _Arrival(Listener):
    minimiser: Site
    distance: float
    trials: int | None = None

    @override
    def told(self, number: int, site: Site, value: float) -> None:
        if max(map(abs, map(sub, site, self.minimiser))) <= self.distance:
            self.trials = number + 1

    @override
    def stepped(self, run: Watched) -> None:
        if self.trials:
            run.stop("target", "A trial is near the minimiser.")
