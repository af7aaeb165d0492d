"""Roots of one equation on an interval."""

from collections.abc import Callable
from typing import Any

import attrs

from holderopt.framework import InputError
from holderopt.framework._keywords import with_suggestions
from holderopt.framework.contracts import check_choice, check_constant

from ._equation import Equation, Search
from ._results import RootResult, Roots, Verdict


@with_suggestions
def find_root(
    g: Callable[..., Any],
    bounds: Any,
    *,
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    start: str = "left",
    args: Any = (),
    max_evals: int | None = None,
) -> RootResult:
    """Find the root nearest to one end of an interval, or prove that there is none.

    Given a constant, no root lies between that end and the bracket of the result. Without one the
    search is a heuristic, which may miss roots and never says "no-root".

    Args:
        constant, exponent: The promise `|g(x) - g(y)| <= constant * |x - y| ** exponent`.
        tol: A residual this small counts as a near-root, and at least half of it is allowed for
            g's rounding. By default it is the most that g can change over a billionth of the
            interval, or more if g is seen to round coarsely.
        start: The end to start from, "left" or "right".
        max_evals: A hard cap on trials: by default a million, or 100,000 without a constant.
    """
    equation = Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    side = check_choice("start", start, ("left", "right"))
    if equation.proves:
        found, none = equation.settle(lambda equation: equation.sweep(side))
        return _first(found.entries) if found.entries else none
    found, none = equation.settle(Equation.divide)
    ordered = found.entries if side == "left" else found.entries[::-1]
    if (root := next((entry for entry in ordered if entry.verdict != "unfinished"), None)) is None:
        return none
    return attrs.evolve(root, message=f"{root.message} Without a constant, a nearer one may exist.")


@with_suggestions
def find_roots(
    g: Callable[..., Any],
    bounds: Any,
    *,
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    args: Any = (),
    max_evals: int | None = None,
) -> Roots:
    """Find the roots of an interval, one entry each. The arguments are those of `find_root`.

    Given a constant, the brackets hold every root, even if the budget runs out. Roots between
    which |g| stays within twice `tol` share an entry.
    """
    equation = Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    found, none = equation.settle(Equation.divide)
    if not (entries := tuple(found.entries)):
        return Roots(entries=(), verdict=none.verdict, nfev=none.nfev, message=none.message)
    verdicts = [entry.verdict for entry in entries]
    ranked: tuple[Verdict, ...] = ("unfinished", "root", "near-root")
    verdict = next(verdict for verdict in ranked if verdict in verdicts)
    message = f"Every root lies in one of the {len(entries)} brackets."
    if not equation.proves:
        message = "Without a constant, there may be roots outside the brackets."
    if verdict == "unfinished":
        message = entries[verdicts.index(verdict)].message
    elif found.cut_short:
        verdict, message = "unfinished", f"The budget is spent. {message}"
    return Roots(entries=entries, verdict=verdict, nfev=none.nfev, message=message)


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
    constant = check_constant("constant", constant)
    equation = Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
    found, none = equation.settle(_from_both_ends)
    return found.entries[0] if found.entries else none


def _first(entries: list[RootResult]) -> RootResult:
    answer = next((entry for entry in entries if entry.verdict != "unfinished"), entries[-1])
    if answer is entries[0]:
        return answer
    # The nearest root may lie in any of the undecided stretches that came before.
    ends = [end for entry in (entries[0], answer) for end in entry.bracket or ()]
    message = f"{answer.message} Part of the bracket could not be searched."
    return attrs.evolve(answer, bracket=(min(ends), max(ends)), message=message)


def _from_both_ends(equation: Equation) -> Search:
    left = _from_positive_end(equation, "left")
    if not left.entries or left.run.status == "constant-refuted":
        return left
    results, run = [_first(left.entries)], left.run
    if room := equation.max_evals - run.nfev:
        right = _from_positive_end(attrs.evolve(equation, max_evals=room), "right")
        # If this sweep clears the whole interval, the first one's near miss is all there is.
        results.append(_first(right.entries or left.entries))
        run = attrs.evolve(right.run, nfev=run.nfev + right.run.nfev)
    brackets = [result.bracket for result in results if result.bracket is not None]
    unfinished = [result for result in results if result.verdict == "unfinished"]
    if len(results) < 2 or unfinished:
        message = unfinished[0].message if unfinished else "The budget is spent."
        bracket = (brackets[0][0], equation.problem.box[0][1])
        answer = attrs.evolve(results[0], verdict="unfinished", bracket=bracket, message=message)
        return Search([answer], run)
    best = min(results, key=lambda r: (r.verdict != "root", r.x is None, r.residual))
    # Each sweep has cleared its own side, up to where it entered its bracket.
    ends = [brackets[0][0], brackets[-1][1], *([] if best.x is None else [best.x])]
    message = f"g is positive outside the bracket. {best.message}"
    return Search([attrs.evolve(best, bracket=(min(ends), max(ends)), message=message)], run)


def _from_positive_end(equation: Equation, side: str) -> Search:
    found = equation.sweep(side)
    if (at_end := found.run.trials.fun[0]) <= 0:
        raise InputError(
            f"the test for a touching root needs g > 0 at both ends, but g is {at_end} at the "
            f"{side} one. Use find_roots"
        )
    return found
