"""The roots of one equation, proved from its graph."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import Hypothesis, Solver, TracingError
from holderopt.framework._answers import or_nan, value_of
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework._hypotheses import MATHS_LIBRARY, TRACED_CODE
from holderopt.framework._values import read_value
from holderopt.framework.modelling.formula import Formula
from holderopt.framework.modelling.tracing import check_value, trace
from holderopt.strategies import LowestBound

from .._guessing import NearbySlope
from .._limits import Limits
from .._results import RootResult, no_root, resting_on, undecided
from .._tolerances import interval_problem, read_tol
from ._enclosed import EnclosedFunction
from ._isolation import EnclosedDivision, Isolation, Suspect
from ._terms import Terms
from ._witnesses import proved_entries

_BUDGET = 100_000
#: Seconds after the time limit in which what the search has isolated may still be judged.
_GRACE = 0.25


@attrs.frozen
class RootProof:
    """The results from left to right, whose brackets hold every root that was sought."""

    entries: list[RootResult]
    #: The result if there are no entries.
    no_root: RootResult
    cut_short: bool


def hypotheses_of(equations: Iterable[object]) -> tuple[Hypothesis, ...]:
    if all(isinstance(g, Formula) for g in equations):
        return (MATHS_LIBRARY,)
    return MATHS_LIBRARY, TRACED_CODE


class TracedEquation:
    _g: EnclosedFunction

    def __init__(self, g: Any, bounds: Any, tol: Any, args: Any, limits: Limits) -> None:
        self._function, self.limits = g, limits
        self._problem = interval_problem(g, bounds, args=args)
        self._tol = read_tol(tol)

    def prove(self, start: str | None = None) -> RootProof:
        """Isolate every root, or only as far as the first from the "left" or the "right"."""
        limits, interval = self.limits, self._problem.box[0]
        try:
            with time_limit(limits.time_left):
                self._g = self._trace()
                terms = Terms(self._g.graph, [self._g.node], np.array([interval]).T)
        except OutOfTime:
            nothing = undecided(interval, f"{limits.reached} while g is traced.", 0)
            return RootProof([nothing], nothing, cut_short=True)
        budget = limits.max_boxes or limits.max_evals or _BUDGET
        search = Isolation(self._g, terms, *interval, self._tol, budget, start)
        with suppress(OutOfTime), time_limit(limits.time_left):
            self._isolate(search)
        with time_limit(limits.time_left and limits.time_left + _GRACE):
            entries = proved_entries(search, self._residual, limits)
        none, *entries = (
            resting_on(hypotheses_of([self._function]), result, interval)
            for result in (
                no_root("The interval is proved to hold no root.", search.spent),
                *entries,
            )
        )
        return RootProof(entries, none, cut_short=any(s.open for s in search.suspects))

    def _trace(self) -> EnclosedFunction:
        problem = self._problem
        graph, outputs = trace(self._function, problem.box, problem.args, scalar=problem.scalar)
        if len(outputs) != 1:
            raise TracingError(f"g must return one real number, not {len(outputs)}")
        return EnclosedFunction(graph, outputs[0])

    def _isolate(self, search: Isolation) -> None:
        search.suspects.add(whole := Suspect(search.low, search.high))
        if search.low == search.high:
            search.divide(whole)
            return
        solver = Solver(EnclosedDivision(search), NearbySlope(), LowestBound())
        solver = solver_for(self._problem, solver, max_time=self.limits.time_left)
        Execution().solve(solver, self._problem)

    def ends(self) -> list[float]:
        return [self._value(x) for x in self._problem.box[0]]

    def _residual(self, x: float) -> float:
        if not math.isfinite(value := self._value(x)):
            # Python raises on an overflow that the graph gets past.
            return float(abs(self._g.floats(np.array([x]))[0]))
        check_value(self._g.graph, [self._g.node], [x], value)
        return abs(value)

    def _value(self, x: float) -> float:
        argument = x if self._problem.scalar else np.array([x])
        return read_value(or_nan(value_of, self._problem, argument), x)
