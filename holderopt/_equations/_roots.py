"""The nearest root of an equation, and all roots of an equation or a system."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

import attrs

from holderopt._api._front_door import front_door
from holderopt._api._options import OPTIONS, AllRootsOptions, ProofOptions, RootOptions, split
from holderopt.framework import InputError, Problem
from holderopt.framework.contracts import check_choice
from holderopt.framework.modelling.formula._ambiguities import refuse_ambiguities
from holderopt.framework.modelling.formula._formula import variable_names

from ._arguments import (
    has_promise,
    is_proved,
    listed,
    read_equation,
    read_equations,
    read_tol,
    untraced_equation,
)
from ._equation import Equation
from ._from_graph._proof import TracedEquations
from ._limits import Limits
from ._many_starts import MAY_MISS, ManyStarts
from ._residuals import Residuals
from ._results import RANKED, RootResult, Roots, first_answer

_NO_CONSTANT = "Without a constant, there may be roots outside the brackets."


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

    A value that is zero only because it underflows is no "root". A proof clears such a stretch, or
    calls it "unfinished". The other searches spend up to 46 trials to see whether g comes down by a
    last tiny step onto a plateau of zeros. That is a "near-root" given a constant or `tol`, and is
    otherwise left out.

    If g is seen to round in steps of more than half the allowance, that becomes four steps, the
    default `tol` rises to twice as much, and the search starts again. It also starts again if
    float32 explains a contradiction. A `tol` that you gave is kept, so a residual above it that
    cannot rule out a root gives "unfinished". A step above 1/256 of the most that g can vary
    refutes the constant, unless `tol` covers it.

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
    if isinstance(equation, TracedEquations):
        proof = equation.prove(side, several=False)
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
    g: Callable[..., Any] | str | Sequence[Callable[..., Any] | str],
    bounds: Any,
    *,
    tol: float | None = None,
    **options: Unpack[AllRootsOptions],
) -> Roots:
    """Find the roots of an equation on an interval, or of a system in a box, one entry each.

    Given a constant or `prove`, the brackets hold every root, even if the budget runs out. Roots
    share an entry if |g| stays within twice `tol` between them, or with `prove`, within rounding.
    With neither the search is a heuristic. What is not described here is as for `find_root`.

    With a constant and no `max_evals`, it may stop after 100,000 trials, since a very flat root can
    use up any budget. It does so if every bracket has a root or near-root, and together they cover
    at most a quarter of the interval.

    With `prove`, a stretch of up to 0.1% of the interval is one entry if g is zero up to rounding
    at its ends and near its middle, and within `tol` or about 1e-6 of its terms between them. After
    Ctrl-C in the proof of a system, the exception's `holderopt_result` is a `PavingResult`, whose
    boxes hold every solution.

    Args:
        g: A function or a formula; or for a system a list of them, or a function that returns all
            the residuals.
        tol, constant, exponent, prove, max_evals, max_boxes: See `find_root`. A constant is only
            for one equation on an interval.
        constraints: Only the roots that meet these are sought. They are given as to `minimize`,
            but an equality must hold exactly.
        method: For a proof, a `Prover` or a solver that has one.
    """
    given, limits, args = listed(g), Limits(options), options.get("args", ())
    functions, bounds = read_equations(given, bounds, args)
    domain = Problem(functions[0], bounds, args=args, constraints=options.get("constraints"))
    residuals, names = Residuals(functions, domain), variable_names(functions, len(domain.box))
    names = ("x",) if names == ("x[0]",) else names
    if domain.constraints:
        refuse_ambiguities([*functions, *(one.function for one in domain.constraints)])
    of_proof, _ = split(options, ProofOptions)
    if is_proved(given, options):
        traced = TracedEquations(residuals, read_tol(tol), limits, of_proof)
        proof = traced.prove()
        return _summary(proof.entries, proof.no_root, proof.cut_short, names)
    for name in (name for name, value in of_proof.items() if value != OPTIONS[name].default):
        raise InputError(f"{name} is for a proof from the equations themselves: give prove=True")
    if len(functions) == len(domain.box) == 1 and not domain.constraints:
        equation = untraced_equation(functions[0], bounds, tol, options, limits)
        found, none = equation.settle(Equation.divide)
        caveat = "" if equation.proves else _NO_CONSTANT
        return _summary(found.entries, none, limits.reached * found.cut_short, names, caveat)
    if has_promise(options):
        raise InputError(
            "a constant and its exponent are for one equation on an interval, with no constraints. "
            "For a system, give prove=True, or give its constants to solve_system"
        )
    guessed = ManyStarts(residuals, read_tol(tol), limits)
    entries = guessed.every_solution()
    return _summary(entries, guessed.nothing(), guessed.cut_short, names, MAY_MISS)


def _summary(
    entries: list[RootResult],
    none: RootResult,
    cut_short: str,
    names: tuple[str, ...],
    caveat: str = "",
) -> Roots:
    """`none` is the result if there are no entries. A heuristic has a `caveat`."""
    verdict, message = none.verdict, none.message
    if verdicts := [entry.verdict for entry in entries]:
        verdict = next(verdict for verdict in RANKED if verdict in verdicts)
        where = f"one of the {len(entries)} brackets" if len(entries) > 1 else "the bracket"
        message = caveat or f"Every root lies in {where}."
        if verdict == "unfinished":
            message = entries[verdicts.index(verdict)].message
        elif cut_short:
            verdict, message = "unfinished", f"{cut_short}. {message}"
    return Roots(
        entries=tuple(entries),
        verdict=verdict,
        nfev=none.nfev,
        message=message,
        hypotheses=(entries or [none])[0].hypotheses,
        names=names,
    )
