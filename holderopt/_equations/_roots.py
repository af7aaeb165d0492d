"""Roots of one equation on an interval."""

import math
from collections.abc import Callable
from typing import Any

import attrs

from holderopt._evaluation import Execution
from holderopt.estimators import Given
from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework._checks import check_choice, check_constant, check_count
from holderopt.framework._keywords import with_suggestions
from holderopt.framework._plan import BUDGET_WITH_GOAL
from holderopt.strategies import LowestBound, MaxEvals

from ._results import RootResult, Roots, Verdict
from ._sweep import Findings, RootSweep, Zone
from ._tolerance import residual_tol

_MESSAGES = {
    "root": "g is zero or changes sign within the bracket.",
    "near-root": "The residual is within tol, but no sign change confirms a root.",
    "unfinished": "Failed trials, or the limits of float64, leave this stretch undecided.",
}


@with_suggestions
def find_root(
    g: Callable[..., Any],
    bounds: Any,
    *,
    constant: float,
    exponent: float = 1.0,
    tol: float | None = None,
    start: str = "left",
    args: Any = (),
    max_evals: int | None = None,
) -> RootResult:
    """Find the root nearest to one end of an interval, or prove that there is none.

    No root lies between that end and the bracket of the result.

    Args:
        constant, exponent: The promise `|g(x) - g(y)| <= constant * |x - y| ** exponent`.
        tol: A residual this small counts as a near-root. By default it is the most that g can
            change over a billionth of the interval.
        start: The end to start from, "left" or "right".
        max_evals: A hard cap on trials, by default a million.
    """
    equation = _Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    return equation.sweep(check_choice("start", start, ("left", "right")), first_only=True).first()


@with_suggestions
def find_roots(
    g: Callable[..., Any],
    bounds: Any,
    *,
    constant: float,
    exponent: float = 1.0,
    tol: float | None = None,
    args: Any = (),
    max_evals: int | None = None,
) -> Roots:
    """Enclose every root of the interval, one entry each. The arguments are those of `find_root`.

    Roots between which |g| stays within twice `tol` share an entry. If the budget runs out, the
    last entry is "unfinished" and its bracket is the rest of the interval.
    """
    equation = _Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    sweep = equation.sweep("left", first_only=False)
    entries = sweep.entries()
    verdicts = [entry.verdict for entry in entries]
    ranked: tuple[Verdict, ...] = ("unfinished", "root", "near-root")
    verdict = next((verdict for verdict in ranked if verdict in verdicts), sweep.no_root().verdict)
    message = f"Every root lies in one of the {len(entries)} brackets."
    if verdict == "unfinished":
        message = entries[verdicts.index(verdict)].message
    return Roots(
        entries=tuple(entries),
        verdict=verdict,
        nfev=sweep.run.nfev,
        message=message if entries else sweep.no_root().message,
    )


@with_suggestions
def find_touching_root(
    g: Callable[..., Any],
    bounds: Any,
    *,
    constant: float,
    exponent: float = 1.0,
    tol: float | None = None,
    args: Any = (),
    max_evals: int | None = None,
) -> RootResult:
    """Bracket all roots of a function that is positive at both ends, by a sweep from each.

    A narrow bracket suggests that g touches zero once. No finite run can prove that, since two
    close roots or a near miss look the same. The arguments are those of `find_root`.
    """
    equation = _Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    results: list[RootResult] = []
    for side in ("left", "right"):
        spent = sum(result.nfev for result in results)
        if spent == equation.max_evals:
            break
        sweep = attrs.evolve(equation, max_evals=equation.max_evals - spent).sweep(side, True)
        if (at_end := sweep.run.trials.fun[0]) <= 0:
            raise InputError(
                f"the test for a touching root needs g > 0 at both ends, but g is {at_end} at the "
                f"{side} one. Use find_roots"
            )
        results.append(sweep.first())
        if results[0].verdict == "no-root":
            return results[0]
    return _from_both_ends(results, equation)


def _from_both_ends(results: list[RootResult], equation: "_Equation") -> RootResult:
    nfev = sum(result.nfev for result in results)
    brackets = [result.bracket for result in results if result.bracket is not None]
    unfinished = [result for result in results if result.verdict == "unfinished"]
    if len(results) < 2 or unfinished:
        message = unfinished[0].message if unfinished else "The budget is spent."
        bracket = (brackets[0][0], equation.problem.box[0][1])
        return attrs.evolve(
            results[0], verdict="unfinished", bracket=bracket, nfev=nfev, message=message
        )
    best = min(results, key=lambda r: (r.verdict != "root", r.x is None, r.residual))
    # Each sweep has cleared its own side, up to where it entered its bracket.
    ends = [brackets[0][0], brackets[-1][1], *([] if best.x is None else [best.x])]
    return attrs.evolve(
        best,
        bracket=(min(ends), max(ends)),
        nfev=nfev,
        message=f"g is positive outside the bracket. {best.message}",
    )


@attrs.frozen
class _Equation:
    problem: Problem
    tol: float
    max_evals: int

    @classmethod
    def read(
        cls, g: Any, bounds: Any, constant: Any, exponent: Any, tol: Any, args: Any, max_evals: Any
    ) -> "_Equation":
        constant = check_constant("constant", constant)
        problem = Problem(g, bounds, constant=constant, exponent=exponent, args=args)
        if len(problem.box) > 1:
            raise InputError("roots are sought on an interval; for a box, use solve_system")
        budget = BUDGET_WITH_GOAL if max_evals is None else check_count("max_evals", max_evals)
        # A sweep nears a root ever more slowly as the exponent falls, so the default loosens too.
        return cls(problem, residual_tol(tol, problem, 1e-9**problem.exponent), budget)

    def sweep(self, side: str, first_only: bool) -> "_Outcome":
        start, end = self.problem.box[0][:: 1 if side == "left" else -1]
        rule = RootSweep(start, end, self.tol, first_only, Findings(start))
        solver = Solver(rule, Given(), LowestBound(), MaxEvals(self.max_evals))
        run = Execution().solve(solver, self.problem)
        if start == end:
            # The engine evaluates a domain of one point without the rule.
            rule.findings.frontier = None
            if not self.tol < abs(run.fun) < math.inf:
                rule.findings.zones.append(zone := Zone(start, end))
                zone.note(start, run.fun)
        return _Outcome(rule, run)


@attrs.frozen
class _Outcome:
    """A sweep that has ended, read as results."""

    rule: RootSweep
    run: Result

    def entries(self) -> list[RootResult]:
        rule, frontier = self.rule, self.rule.findings.frontier
        if self.run.status == "constant-refuted":
            return [self._result(Zone(rule.start, rule.end), "unfinished", self.run.message)]
        verdicts = [(zone, zone.verdict(rule.tol)) for zone in rule.findings.zones]
        entries = [self._result(zone, verdict, _MESSAGES[verdict]) for zone, verdict in verdicts]
        if frontier is not None:
            message = f"The budget of {self.run.nfev} trials is spent at x = {frontier}."
            entries.append(self._result(Zone(frontier, rule.end), "unfinished", message))
        return entries

    def first(self) -> RootResult:
        entries = self.entries()
        if not entries:
            return self.no_root()
        decided = next((entry for entry in entries if entry.verdict != "unfinished"), None)
        answer = decided or entries[-1]
        if answer is entries[0]:
            return answer
        # The nearest root may lie in any of the undecided stretches that came before.
        ends = [end for entry in (entries[0], answer) for end in entry.bracket or ()]
        message = f"{answer.message} Part of the bracket could not be searched."
        return attrs.evolve(answer, bracket=(min(ends), max(ends)), message=message)

    def no_root(self) -> RootResult:
        return RootResult(
            verdict="no-root",
            x=None,
            residual=None,
            bracket=None,
            nfev=self.run.nfev,
            message="Given the constant, the interval is proved to hold no root.",
        )

    def _result(self, zone: Zone, verdict: Verdict, message: str) -> RootResult:
        return RootResult(
            verdict=verdict,
            x=zone.x,
            residual=None if zone.x is None else zone.residual,
            bracket=(min(zone.start, zone.end), max(zone.start, zone.end)),
            nfev=self.run.nfev,
            message=message,
        )
