"""The roots of one equation or of a system, proved from the graph."""

from typing import Any

import attrs

from holderopt.framework import TracingError
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.strategies import DepthFirst

from .._limits import Limits
from .._residuals import Residuals
from .._results import RootResult, no_root, resting_on, undecided
from ._goal import EveryRoot, EverySolution, FirstSolution, NearestRoot
from ._interval_entries import interval_entries
from ._provers import ON_AN_INTERVAL, in_a_box
from ._search import Enclosed, Search
from ._system_entries import system_entries
from ._techniques import FromOneEnd, InTurns

#: Seconds after the time limit in which what the search has isolated may still be judged.
_GRACE = 0.25


@attrs.frozen
class RootProof:
    """The results in order, whose brackets hold every root that was sought."""

    entries: list[RootResult]
    #: The result if there are no entries.
    no_root: RootResult
    #: The start of a sentence on why the search was cut short, if it was.
    cut_short: str


@attrs.frozen
class TracedEquations:
    """`options` are the `method` and those of an `Execution`."""

    residuals: Residuals
    tol: float | None
    limits: Limits
    options: dict[str, Any] = attrs.Factory(dict)

    def prove(self, seek: str = "all", *, several: bool = True) -> RootProof:
        """Enclose "all" roots, "any" one, or the first of an interval from "left" or "right".

        Args:
            several: Whether a function may give several values.
        """
        limits, whole = self.limits, self.residuals.domain.bounds
        try:
            with time_limit(limits.time_left):
                search = Search(self.residuals)
        except OutOfTime:
            nothing = undecided(whole, f"{limits.reached} while g is traced.", 0)
            return RootProof([nothing], nothing, limits.reached)
        if not several and (count := len(search.model.equalities)) != 1:
            raise TracingError(f"g must return one real number, not {count}")
        on_interval = search.model.depends.shape == (2, 1) and len(self.residuals.domain.box) == 1
        on_interval &= seek != "any"
        enclosed = (self._on_an_interval if on_interval else self._in_a_box)(search, seek)
        with time_limit(limits.time_left and limits.time_left + _GRACE):
            if on_interval:
                entries = interval_entries(search, enclosed, self.tol, limits, seek)
            else:
                entries = system_entries(search, enclosed, self.tol, limits)
        place = "interval" if len(self.residuals.domain.box) == 1 else "box"
        meets = " that meets the constraints" * bool(self.residuals.domain.constraints)
        none = no_root(f"The {place} is proved to hold no root{meets}.", enclosed.spent)
        none, *entries = (resting_on(search.hypotheses, one, whole) for one in (none, *entries))
        return RootProof(entries, none, enclosed.reached * enclosed.cut_short)

    def _on_an_interval(self, search: Search, seek: str) -> Enclosed:
        direction = {"left": 1, "right": -1}.get(seek)
        goal = NearestRoot(self.tol, direction) if direction else EveryRoot(self.tol)
        order = FromOneEnd(direction) if direction else InTurns()
        return search.pave(goal, ON_AN_INTERVAL, order, self.limits, **self.options)

    def _in_a_box(self, search: Search, seek: str) -> Enclosed:
        goal = FirstSolution(self.tol) if seek == "any" else EverySolution(self.tol)
        order = DepthFirst() if seek == "any" else InTurns()
        rule = in_a_box(search.model.graph.dimension)
        return search.pave(goal, rule, order, self.limits, **self.options)
