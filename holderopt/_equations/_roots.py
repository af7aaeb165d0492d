"""Roots of one equation on an interval."""

from collections.abc import Callable
from typing import Any

import attrs

from holderopt.framework import InputError
from holderopt.framework._keywords import with_suggestions
from holderopt.framework.contracts import check_choice

from ._equation import Equation, Search
from ._proof import Proof, TracedEquation, read_equation
from ._results import RootResult, Roots, Verdict

#: Of several entries, the first of these verdicts is that of the whole.
_RANKED: tuple[Verdict, ...] = ("unfinished", "root", "near-root")


@with_suggestions
def find_root(
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    start: str = "left",
    args: Any = (),
    max_evals: int | None = None,
    prove: bool | None = None,
) -> RootResult:
    """Find the root nearest to one end of an interval, or prove that there is none.

    Given a constant or `prove`, no root lies between that end and the bracket of the result. With
    neither the search is a heuristic, which may miss roots and never says "no-root".

    Args:
        g: A function, or a formula as text.
        constant, exponent: The promise `|g(x) - g(y)| <= constant * |x - y| ** exponent`.
        tol: A residual this small counts as a near-root, and at least half of it is allowed for
            g's rounding. By default it is the most that g can change over a billionth of the
            interval, or more if g is seen to round coarsely.
        start: The end to start from, "left" or "right".
        max_evals: A hard cap on trials: by default a million, or 100,000 without a constant.
        prove: Trace g, and prove the verdict from its graph with no constant. This is the default
            for a formula with no constant. A trial is then the enclosure of g on one stretch;
            `max_evals` defaults to 100,000 and `tol` to 1e-6.
    """
    g, bounds, prove = read_equation(g, bounds, args, prove, constant, exponent)
    side = check_choice("start", start, ("left", "right"))
    if prove:
        proof = TracedEquation(g, bounds, tol, args, max_evals).prove(side)
        ordered = proof.entries if side == "left" else proof.entries[::-1]
        return _first(ordered) if ordered else proof.no_root
    equation = Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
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
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    args: Any = (),
    max_evals: int | None = None,
    prove: bool | None = None,
) -> Roots:
    """Find the roots of an interval, one entry each. The arguments are those of `find_root`.

    Given a constant or `prove`, the brackets hold every root, even if the budget runs out. Roots
    share an entry if |g| stays within twice `tol` between them, or with `prove`, within rounding.
    """
    g, bounds, prove = read_equation(g, bounds, args, prove, constant, exponent)
    found: Proof | Search
    if prove:
        found = TracedEquation(g, bounds, tol, args, max_evals).prove()
        none = found.no_root
    else:
        equation = Equation.read(g, bounds, constant, exponent, tol, args, max_evals)
        found, none = equation.settle(Equation.divide)
    if not (entries := tuple(found.entries)):
        return Roots(entries=(), verdict=none.verdict, nfev=none.nfev, message=none.message)
    verdicts = [entry.verdict for entry in entries]
    verdict = next(verdict for verdict in _RANKED if verdict in verdicts)
    message = f"Every root lies in one of the {len(entries)} brackets."
    if constant is None and not prove:
        message = "Without a constant, there may be roots outside the brackets."
    if verdict == "unfinished":
        message = entries[verdicts.index(verdict)].message
    elif found.cut_short:
        verdict, message = "unfinished", f"The budget is spent. {message}"
    return Roots(entries=entries, verdict=verdict, nfev=none.nfev, message=message)


@with_suggestions
def find_touching_root(
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    args: Any = (),
    max_evals: int | None = None,
    prove: bool | None = None,
) -> RootResult:
    """Bracket all roots of a function that is positive at both ends, by a sweep from each.

    A narrow bracket suggests that g touches zero once. No finite run can prove that, since two
    close roots or a near miss look the same. The arguments are those of `find_root`.
    """
    g, bounds, prove = read_equation(g, bounds, args, prove, constant, exponent)
    if prove:
        return _around_all(TracedEquation(g, bounds, tol, args, max_evals))
    if constant is None:
        raise InputError("find_touching_root needs a constant, or prove=True")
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


def _around_all(equation: TracedEquation) -> RootResult:
    for at_end, side in zip(equation.ends(), ("left", "right"), strict=True):
        _check_positive(at_end, side)
    proof = equation.prove()
    if not proof.entries:
        return proof.no_root
    best = min(proof.entries, key=lambda entry: (_RANKED.index(entry.verdict), entry.residual or 0))
    ends = [end for entry in proof.entries for end in entry.bracket or ()]
    message = f"No root lies outside the bracket. {best.message}"
    return attrs.evolve(best, bracket=(min(ends), max(ends)), message=message)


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
    _check_positive(found.run.trials.fun[0], side)
    return found


def _check_positive(at_end: float, side: str) -> None:
    if at_end <= 0:
        raise InputError(
            f"the test for a touching root needs g > 0 at both ends, but g is {at_end} at the "
            f"{side} one. Use find_roots"
        )
