"""The trials of DIRECT on the nine problems of Jones, Perttunen & Stuckman (1993)."""

from collections.abc import Iterator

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


def rows() -> Iterator[Figure]:
    for method, source, counts in (
        ("direct", "", _PUBLISHED),
        ("direct-l", ", against NLopt", _LOCALLY_BIASED),
    ):
        for problem, count in zip(problems.suite("jones"), counts, strict=True):
            case, reason = f"{problem.name}, {method}{source}", "rounding decides which cells tie"
            yield count_row(case, count, _trials(problem, method), reason)


def _trials(problem: CatalogueProblem, method: str) -> int:
    target = problem.f_min + 1e-4 * abs(problem.f_min)
    sweeps = _WholeSweeps(preset(method).selection, target)
    solver = preset(method, selection=sweeps, stop=sweeps, max_evals=10_000)
    return minimize(problem.objective, problem.bounds, method=solver).nfev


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
