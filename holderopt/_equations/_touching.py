"""The roots of a function that is positive at both ends of its interval."""

from collections.abc import Callable
from typing import Any, Unpack

import attrs
import numpy as np

from holderopt._api._front_door import front_door
from holderopt._api._options import RootOptions
from holderopt.framework import InputError

from ._arguments import read_equation
from ._equation import Equation, RootSearch
from ._from_graph._proof import TracedEquations
from ._results import RANKED, RootResult, first_answer, with_bracket_around


@front_door
def find_touching_root(
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    tol: float | None = None,
    **options: Unpack[RootOptions],
) -> RootResult:
    """Bracket all roots of a function that is positive at both ends, by a sweep from each.

    A narrow bracket suggests that g touches zero once. No finite run can prove that, since two
    close roots or a near miss look the same. The arguments are those of `find_root`.
    """
    equation = read_equation(g, bounds, tol, options)
    if isinstance(equation, TracedEquations):
        return _around_all(equation)
    if not equation.proves:
        raise InputError("find_touching_root needs a constant, or prove=True")
    found, none = equation.settle(_from_both_ends)
    return found.entries[0] if found.entries else none


def _around_all(equation: TracedEquations) -> RootResult:
    for end, side in zip(equation.residuals.domain.box[0], ("left", "right"), strict=True):
        _check_positive(equation.residuals(np.array([end]))[0], side)
    proof = equation.prove(several=False)
    if not proof.entries:
        return proof.no_root
    best = min(proof.entries, key=lambda entry: (RANKED.index(entry.verdict), entry.residual or 0))
    message = f"No root lies outside the bracket. {best.message}"
    return with_bracket_around(best, proof.entries, message)


def _from_both_ends(equation: Equation) -> RootSearch:
    left = _from_positive_end(equation, "left")
    if not left.entries or left.run.status == "constant-refuted":
        return left
    results, run = [first_answer(left.entries)], left.run
    if (room := equation.max_evals - run.nfev) and not equation.limits.out_of_time:
        right = _from_positive_end(attrs.evolve(equation, max_evals=room), "right")
        # If this sweep clears the whole interval, the first one's near miss is all there is.
        results.append(first_answer(right.entries or left.entries))
        run = attrs.evolve(right.run, nfev=run.nfev + right.run.nfev)
    brackets = [result.bracket for result in results if result.bracket is not None]
    unfinished = [result for result in results if result.verdict == "unfinished"]
    if len(results) < 2 or unfinished:
        message = unfinished[0].message if unfinished else f"{equation.limits.reached}."
        bracket = (brackets[0][0], equation.problem.box[0][1])
        answer = attrs.evolve(results[0], verdict="unfinished", bracket=bracket, message=message)
        return RootSearch([answer], run)
    best = min(results, key=lambda r: (r.verdict != "root", r.x is None, r.residual))
    # Each sweep has cleared its own side, up to where it entered its bracket.
    ends = [brackets[0][0], brackets[-1][1], *([] if best.x is None else [best.x])]
    message = f"g is positive outside the bracket. {best.message}"
    return RootSearch([attrs.evolve(best, bracket=(min(ends), max(ends)), message=message)], run)


def _from_positive_end(equation: Equation, side: str) -> RootSearch:
    found = equation.sweep(side)
    _check_positive(found.run.trials.fun[0], side)
    return found


def _check_positive(at_end: float, side: str) -> None:
    if at_end <= 0:
        raise InputError(
            f"the test for a touching root needs g > 0 at both ends, but g is {at_end} at the "
            f"{side} one. Use find_roots"
        )
