"""Roots of one equation on an interval."""

from collections.abc import Callable
from typing import Any, Unpack

import attrs

from holderopt._api._front_door import front_door
from holderopt._api._options import RootOptions
from holderopt.framework.contracts import check_choice

from ._arguments import read_equation
from ._equation import Equation, RootSearch
from ._from_graph._proof import RootProof, TracedEquation
from ._results import RANKED, RootResult, Roots, first_answer


@front_door
def find_root(
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    tol: float | None = None,
    start: str = "left",
    **options: Unpack[RootOptions],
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
            `max_evals` defaults to 100,000, and `tol` to the rounding of g's terms.
        max_boxes: With `prove`, a cap on the stretches enclosed. `max_evals` then caps only the
            calls of g at the roots.
    """
    equation = read_equation(g, bounds, tol, options)
    side = check_choice("start", start, ("left", "right"))
    if isinstance(equation, TracedEquation):
        proof = equation.prove(side)
        ordered = proof.entries if side == "left" else proof.entries[::-1]
        return first_answer(ordered) if ordered else proof.no_root
    if equation.proves:
        found, none = equation.settle(lambda equation: equation.sweep(side))
        return first_answer(found.entries) if found.entries else none
    found, none = equation.settle(Equation.divide)
    ordered = found.entries if side == "left" else found.entries[::-1]
    if (root := next((entry for entry in ordered if entry.verdict != "unfinished"), None)) is None:
        return none
    return attrs.evolve(root, message=f"{root.message} Without a constant, a nearer one may exist.")


@front_door
def find_roots(
    g: Callable[..., Any] | str,
    bounds: Any,
    *,
    tol: float | None = None,
    **options: Unpack[RootOptions],
) -> Roots:
    """Find the roots of an interval, one entry each. The arguments are those of `find_root`.

    Given a constant or `prove`, the brackets hold every root, even if the budget runs out. Roots
    share an entry if |g| stays within twice `tol` between them, or with `prove`, within rounding.
    """
    equation = read_equation(g, bounds, tol, options)
    found: RootProof | RootSearch
    if isinstance(equation, TracedEquation):
        found = equation.prove()
        none = found.no_root
    else:
        found, none = equation.settle(Equation.divide)
    if not (entries := tuple(found.entries)):
        return Roots(
            entries=(),
            verdict=none.verdict,
            nfev=none.nfev,
            message=none.message,
            hypotheses=none.hypotheses,
        )
    verdicts = [entry.verdict for entry in entries]
    verdict = next(verdict for verdict in RANKED if verdict in verdicts)
    message = f"Every root lies in one of the {len(entries)} brackets."
    if isinstance(equation, Equation) and not equation.proves:
        message = "Without a constant, there may be roots outside the brackets."
    if verdict == "unfinished":
        message = entries[verdicts.index(verdict)].message
    elif found.cut_short:
        verdict, message = "unfinished", f"{equation.limits.reached}. {message}"
    return Roots(
        entries=entries,
        verdict=verdict,
        nfev=none.nfev,
        message=message,
        hypotheses=entries[0].hypotheses,
    )
