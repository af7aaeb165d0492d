"""One equation on an interval: the searches that can be made of it by trials."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from holderopt._api._configure import solver_for
from holderopt._evaluation import Execution
from holderopt.estimators import Given
from holderopt.framework import BoundingRule, Problem, Result, Solver
from holderopt.framework._hypotheses import given_constant
from holderopt.framework._problem import RoundedProblem
from holderopt.framework.contracts import EPS
from holderopt.strategies import LowestBound

from ._artefacts import FADES, fades
from ._division import ProvedDivision, RootDivision
from ._entries import entries
from ._guessing import GuessedDivision, NearbySlope
from ._limits import Limits
from ._results import RootResult, no_root, resting_on, undecided
from ._rounding import UNPROBED, allowing_for_rounding, is_close, rounding_within, variation
from ._stretches import Levels, Stretch
from ._sweep import Findings, RootSweep

#: Narrowing the bracket of a flat root can take any number of trials. A search with the default
#: budget stops after this many, if nothing else is left to do.
_PATIENCE = 100_000


@attrs.frozen
class RootSearch:
    """The results of a search, in the order in which it met them, and its last run."""

    entries: list[RootResult]
    run: Result
    cut_short: bool = False


@attrs.frozen
class Equation:
    problem: Problem
    tol: float | None
    limits: Limits
    #: The trials that are left.
    max_evals: int

    @property
    def proves(self) -> bool:
        return self.problem.constant is not None

    def settle(self, search: Callable[["Equation"], RootSearch]) -> tuple[RootSearch, RootResult]:
        """Search with enough allowance for rounding. Also return the result for "none found"."""
        interval, constant = self.problem.box[0], self.problem.constant
        if constant is None:
            found = self._without_underflows(search(self))
            message = "No root was found. Without a constant, that does not prove there is none."
            if found.cut_short:
                message = f"{self.limits.reached}. {message}"
            return found, undecided(interval, message, found.run.nfev)

        def attempt(problem: Problem, spent: int) -> tuple[RootSearch, Result, bool]:
            found = search(attrs.evolve(self, problem=problem, max_evals=self.max_evals - spent))
            sizes = abs(found.run.trials.fun)
            return found, found.run, is_close(np.fmin.reduce(sizes), problem)

        last = allowing_for_rounding(
            self.problem, self._levels().allowance, attempt, self.max_evals, self.limits
        )
        found = attrs.evolve(last.found, run=attrs.evolve(last.found.run, nfev=last.nfev))
        found = self._without_underflows(found)
        results, nfev = found.entries, found.run.nfev
        if last.doubt or not (results or last.probed):
            doubt = last.doubt or f"{self.limits.reached} {UNPROBED}"
            results = [undecided(interval, doubt, nfev)]
        message = (
            "Given the constant, the interval is proved to hold no root, allowing "
            f"{last.allowance:.2g} for g's rounding."
        )
        promise = given_constant(constant, self.problem.exponent, "g")
        none, *results = (
            resting_on((promise, rounding_within(last.allowance)), result, interval)
            for result in (no_root(message, nfev), *results)
        )
        return attrs.evolve(found, entries=results), none

    def _without_underflows(self, found: RootSearch) -> RootSearch:
        """An underflow is a near-root if a constant or `tol` says what is small. Else it goes."""
        kept, nfev = [], found.run.nfev
        for entry in found.entries:
            faded = False
            if entry.verdict == "root" and entry.residual == 0:
                zero, room = np.array([entry.x]), self.max_evals - nfev
                faded, cost = fades(self.problem, found.run.trials, zero, room, self.limits)
                nfev += cost
            if not faded:
                kept.append(entry)
            elif self.proves or self.tol:
                kept.append(attrs.evolve(entry, verdict="near-root", message=FADES))
        counted = [attrs.evolve(entry, nfev=nfev) for entry in kept]
        return attrs.evolve(found, entries=counted, run=attrs.evolve(found.run, nfev=nfev))

    def sweep(self, side: str) -> RootSearch:
        """Go from one end as far as the first root."""
        start, end = self.problem.box[0][:: 1 if side == "left" else -1]
        if start == end:
            return self.divide()
        findings, levels = Findings(start), self._levels()
        run = self._run(RootSweep(start, end, levels, findings))
        found = entries(findings.stretches, run.trials, levels.tol, self.limits.reached)
        found = found if side == "left" else found[::-1]
        if (frontier := findings.frontier) is not None:
            message = f"{self.limits.reached} at x = {frontier}."
            found.append(undecided((min(frontier, end), max(frontier, end)), message, run.nfev))
        return RootSearch(found, run)

    def divide(self) -> RootSearch:
        """Look for every root. With the default budget, a shorter search is tried first."""
        if self.limits.max_evals or self.max_evals <= _PATIENCE:
            return self._divide()
        first = attrs.evolve(self, max_evals=_PATIENCE)._divide()
        if self.limits.out_of_time:
            return first
        answered = [e.bracket for e in first.entries if e.bracket and e.verdict != "unfinished"]
        narrow = sum(high - low for low, high in answered) <= self.problem.diameter / 4
        if first.run.nfev < _PATIENCE or (narrow and len(answered) == len(first.entries)):
            return attrs.evolve(first, cut_short=False)
        rest = attrs.evolve(self, max_evals=self.max_evals - _PATIENCE)._divide()
        return attrs.evolve(rest, run=attrs.evolve(rest.run, nfev=rest.run.nfev + _PATIENCE))

    def _divide(self) -> RootSearch:
        rule: RootDivision = GuessedDivision(self.tol, self.max_evals)
        tol = self.tol
        if self.proves:
            rule, tol = ProvedDivision(self._levels()), self._levels().tol
        run = self._run(rule)
        low, high = self.problem.box[0]
        # The engine evaluates a domain of one point without the rule.
        if low == high and not (tol or 0) < abs(run.fun) < math.inf:
            g = run.fun if math.isfinite(run.fun) else math.inf
            rule.kept[low] = Stretch(low, high, g, g, tol or 0)
        kept = rule.kept.values()
        found = entries(kept, run.trials, tol, self.limits.reached)
        if isinstance(rule, GuessedDivision):
            found = rule.genuine(found, run.trials)
        return RootSearch(found, run, cut_short=any(stretch.open for stretch in kept))

    def _run(self, rule: BoundingRule) -> Result:
        estimator = Given() if self.proves else NearbySlope()
        limits = {"max_evals": self.max_evals, "max_time": self.limits.time_left}
        solver = solver_for(self.problem, Solver(rule, estimator, LowestBound()), **limits)
        return Execution().solve(solver, self.problem)

    def _levels(self) -> Levels:
        problem = self.problem
        assert problem.constant is not None
        low, high = problem.box[0]
        grain = 2 * EPS * max(-low, high)
        noise = variation(problem) * (grain / (high - low)) if low < high else 0.0
        allowance = problem.rounding if isinstance(problem, RoundedProblem) else noise
        # A search nears a root ever more slowly as the exponent falls, so the default loosens too.
        default = 1e-9**problem.exponent * variation(problem)
        tol = self.tol or max(default, 2 * allowance, 2 * math.ulp(0.0))
        return Levels(tol, max(allowance, tol / 2), noise, problem.constant, problem.exponent)
