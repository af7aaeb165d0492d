"""The roots of one equation, proved from its graph."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.framework import Hypothesis, PavingResult, SelectionRule, TracingError
from holderopt.framework._answers import or_nan, value_of
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework._hypotheses import MATHS_LIBRARY, TRACED_CODE
from holderopt.framework._paving_result import UNFINISHED
from holderopt.framework._values import read_value
from holderopt.framework.contracts import Condition, Model
from holderopt.framework.modelling.formula import Formula
from holderopt.framework.modelling.tracing import check_value, trace
from holderopt.strategies import ForwardBackward, Prover

from .._limits import Limits
from .._results import RootResult, no_root, resting_on, undecided
from .._tolerances import interval_problem, read_tol
from ._goal import BEYOND, EveryRoot, NearestRoot
from ._numerator import ClearedDenominators
from ._techniques import AtZero, FromBothEnds, FromOneEnd, InTurns
from ._terms import Terms
from ._witnesses import Isolation, Suspect, proved_entries

_ON_AN_INTERVAL = Prover((ForwardBackward(), ClearedDenominators(), FromBothEnds()), cut=AtZero())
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
    _g: Terms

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
        except OutOfTime:
            nothing = undecided(interval, f"{limits.reached} while g is traced.", 0)
            return RootProof([nothing], nothing, cut_short=True)
        search = self._isolation(self._pave(start), start)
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

    def _trace(self) -> Terms:
        problem = self._problem
        graph, outputs = trace(self._function, problem.box, problem.args, scalar=problem.scalar)
        if len(outputs) != 1:
            raise TracingError(f"g must return one real number, not {len(outputs)}")
        return Terms(graph, outputs, np.array(problem.box).T)

    def _pave(self, start: str | None) -> PavingResult:
        limits, problem, graph = self.limits, self._problem, self._g.graph
        domain, node, rule = self._g.box[..., None], self._g.outputs[0], _ON_AN_INTERVAL
        if not problem.diameter:
            graph, (node,) = graph.extract([node], [], {0: problem.box[0][0]})
            domain, rule = domain[:, :0], Prover(())
        model = Model(graph, domain, graph.constant(0.0), [Condition(node, True)])
        goal = EveryRoot(self._tol)
        selection: SelectionRule = InTurns()
        budget = limits.max_boxes or limits.max_evals or _BUDGET
        solver = solver_for(problem, rule, max_boxes=budget, max_time=limits.time_left)
        if start and problem.diameter:
            direction = 1 if start == "left" else -1
            goal, selection = NearestRoot(self._tol, direction), FromOneEnd(direction)
        return Execution().pave(solver.replace(selection=selection), problem, goal, model)

    def _isolation(self, paving: PavingResult, start: str | None) -> Isolation:
        (low, high), boxes = self._problem.box[0], dict(paving.boxes)
        if (beyond := boxes.pop(BEYOND, None)) is not None:
            low, high = (low, beyond.min()) if start == "left" else (beyond.max(), high)
        suspects = sorted(
            Suspect(a, b, verdict == UNFINISHED)
            for verdict, stretches in boxes.items()
            for a, b in stretches.reshape(-1, 2).tolist()
            if low <= a and b <= high
        )
        return Isolation(self._g, low, high, self._tol, paving.ncells, suspects)

    def ends(self) -> list[float]:
        return [self._value(x) for x in self._problem.box[0]]

    def _residual(self, x: float) -> float:
        if not math.isfinite(value := self._value(x)):
            # Python raises on an overflow that the graph gets past.
            return float(abs(self._g.floats(np.array([[x]])).item()))
        check_value(self._g.graph, self._g.outputs, [x], value)
        return abs(value)

    def _value(self, x: float) -> float:
        argument = x if self._problem.scalar else np.array([x])
        return read_value(or_nan(value_of, self._problem, argument), x)
