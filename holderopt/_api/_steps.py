"""`steps`: a search, with the choice behind each of its trials."""

from collections.abc import Callable
from typing import Any, Unpack

from typing_extensions import override

from holderopt._evaluation import Execution
from holderopt.framework import Cell, CompositionError, Problem, SearchStep, StepTable
from holderopt.framework.contracts import Site
from holderopt.framework.engine._events import Listener
from holderopt.framework.engine._space import Space

from ._configure import pose
from ._front_door import front_door
from ._options import ExecutionOptions, MinimizeOptions, read_option, split


@front_door
def steps(
    f: Callable[..., Any] | str,
    bounds: Any,
    *,
    maximize: bool = False,
    **options: Unpack[MinimizeOptions],
) -> StepTable:
    """Search as `minimize` does, and return a row for each trial: why it was made, and where.

    The search goes cell by cell, never in array rounds. Trials from `initial` or from a journal
    have no rows.

    Args:
        maximize: Search as `maximize` does.
    """
    of_execution, others = split(options, ExecutionOptions)
    problem, solver = pose(f, bounds, maximize=read_option("maximize", maximize), **others)
    if solver.paves:
        raise CompositionError(
            f"{type(solver.bounding).__name__} cuts many boxes at once, and has no steps of one "
            "cell each. Name a method that samples f, or draw the proof with holderopt.plots"
        )
    log = _StepLog(problem)
    result = Execution(**of_execution).solve(solver, problem, [log])
    return StepTable(tuple(log.rows[number] for number in sorted(log.rows)), result)


class _StepLog(Listener):
    def __init__(self, problem: Problem) -> None:
        self._x = Space(problem).x
        self._by: Cell | str = ""
        self.rows: dict[int, SearchStep] = {}

    @override
    def chosen(self, number: int, by: Cell | str) -> None:
        self._by = by

    @override
    def told(self, number: int, site: Site, value: float) -> None:
        x, by = self._x(site), self._by
        trial = x if isinstance(x, float) else tuple(x.tolist()), float(value)
        if isinstance(by, str):
            self.rows[number] = SearchStep(number, by, None, None, None, None, None, *trial)
        else:
            cell = *by.extent(), by.constant, by.score, by.bound
            self.rows[number] = SearchStep(number, "rule", *cell, *trial)
