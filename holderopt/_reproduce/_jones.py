"""The trials of DIRECT and its kin on the nine problems of Jones, Perttunen & Stuckman (1993)."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from holderopt import problems
from holderopt._api._configure import preset
from holderopt._api._minimize import minimize
from holderopt.framework import CellQueue, Context, RunState, SelectionRule, Stop, StopCriterion
from holderopt.problems import CatalogueProblem
from holderopt.strategies.selection._size_classes import SizeClasses

from ._rows import Figure, count_row

#: As given in the result files of DIRECTGO (Stripinis & Paulavičius), in the order of the suite.
_PUBLISHED = (155, 145, 145, 199, 571, 191, 195, 293, 2967)
#: No published table was at hand, so these are the counts of `GN_ORIG_DIRECT_L` in NLopt 2.11.
_LOCALLY_BIASED = (147, 141, 139, 111, 295, 115, 159, 137, 2043)
#: From the same files. The papers' own tables were not at hand.
_BIRECT = (1200, 1180, 1140, 352, 764, 274, 242, 334, 1780)
_DISIMPL_V = (2485, 719, 754, 261, 6700, 17, 372, 375, 4509)
_TIES = "rounding decides which cells tie"


def rows() -> Iterator[Figure]:
    for method, source, counts in (
        ("direct", "", _PUBLISHED),
        ("direct-l", ", against NLopt", _LOCALLY_BIASED),
    ):
        for problem, count in zip(problems.suite("jones"), counts, strict=True):
            case = f"{problem.name}, {method}{source}"
            yield count_row(case, count, _trials(problem, method), _TIES)


def birect_rows() -> Iterator[Figure]:
    for problem, count in zip(problems.suite("jones"), _BIRECT, strict=True):
        yield count_row(problem.name, count, _trials(problem, "birect"), _TIES)
        if problem.name == "camel":
            trials = _trials(problem, "birect", _camel_multiplied_out)
            yield count_row("camel, multiplied out", count, trials, _TIES)


def disimpl_rows(quick: bool) -> Iterator[Figure]:
    for problem, count in zip(problems.suite("jones"), _DISIMPL_V, strict=True):
        if quick and problem.dimension > 3:
            yield Figure(problem.name, count, "not run", "too many simplices for the quick form")
        else:
            yield count_row(problem.name, count, _trials(problem, "disimpl-v"), _TIES)


def _camel_multiplied_out(point: Any) -> Any:
    """The catalogue's function, but for rounding."""
    x, y = point
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def _trials(problem: CatalogueProblem, method: str, f: Any = None) -> int:
    target = problem.f_min + 1e-4 * abs(problem.f_min)
    sweeps = _WholeSweeps(preset(method).selection, target)
    solver = preset(method, selection=sweeps, stop=sweeps, max_evals=10_000)
    return minimize(f or problem.objective, problem.bounds, method=solver).nfev


class _WholeSweeps(SelectionRule, StopCriterion):
    """Stops one run as the paper does: at the end of the sweep that reaches the target."""

    def __init__(self, selection: SelectionRule, target: float) -> None:
        self._selection, self._target = selection, target

    @override
    def start(self, context: Context) -> CellQueue:
        queue = self._selection.start(context)
        assert isinstance(queue, SizeClasses)
        self._queue, self._sweeps = queue, 0
        return queue

    @override
    def check(self, state: RunState) -> Stop | None:
        begins, self._sweeps = self._queue.sweeps > self._sweeps, self._queue.sweeps
        return Stop("target", "") if begins and state.fun <= self._target else None
