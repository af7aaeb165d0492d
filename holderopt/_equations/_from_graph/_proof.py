"""The roots of one equation, proved from its graph."""

import math
from typing import Any

import attrs
import numpy as np

from holderopt._evaluation import Execution
from holderopt.framework import Solver, TracingError
from holderopt.framework._answers import or_nan, value_of
from holderopt.framework._values import read_value
from holderopt.framework.contracts import check_count
from holderopt.framework.expressions.tracing import check_value, trace
from holderopt.strategies import LowestBound

from .._guessing import NearbySlope
from .._results import RootResult, no_root
from .._tolerances import PROOF_TOL, interval_problem, read_tol
from ._enclosed import EnclosedFunction
from ._isolation import EnclosedDivision, Isolation, Suspect
from ._witnesses import proved_entries

_BUDGET = 100_000


@attrs.frozen
class Proof:
    """The results from left to right, whose brackets hold every root that was sought."""

    entries: list[RootResult]
    nfev: int
    cut_short: bool

    @property
    def no_root(self) -> RootResult:
        return no_root("The interval is proved to hold no root.", self.nfev)


class TracedEquation:
    def __init__(self, g: Any, bounds: Any, tol: Any, args: Any, max_evals: Any) -> None:
        self._problem = problem = interval_problem(g, bounds, args=args)
        self._tol = read_tol(tol) or PROOF_TOL
        self._budget = _BUDGET if max_evals is None else check_count("max_evals", max_evals)
        graph, outputs = trace(g, problem.box, problem.args, scalar=problem.scalar)
        if len(outputs) != 1:
            raise TracingError(f"g must return one real number, not {len(outputs)}")
        self._g = EnclosedFunction(graph, outputs[0])

    def prove(self, start: str | None = None) -> Proof:
        """Isolate every root, or only as far as the first from the "left" or the "right"."""
        low, high = self._problem.box[0]
        search = Isolation(self._g, low, high, self._tol, self._budget, start)
        search.suspects.add(whole := Suspect(low, high))
        if low == high:
            search.divide(whole)
        else:
            solver = Solver(EnclosedDivision(search), NearbySlope(), LowestBound())
            Execution().solve(solver, self._problem)
        entries = proved_entries(search, self._residual)
        cut_short = any(s.open for s in search.suspects)
        return Proof(entries, search.spent, cut_short)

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
