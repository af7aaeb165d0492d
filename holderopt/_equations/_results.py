"""What the solvers of equations report."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, overload

import attrs
from typing_extensions import override

from holderopt.framework import Hypothesis

#: "root": a zero or a sign change was seen, or proved. "near-root": a residual within `tol` was.
#: "no-root": there is proved to be none, even allowing for rounding.
#: "unfinished": none of these.
Verdict = Literal["root", "near-root", "no-root", "unfinished"]
#: Of several entries, the first of these verdicts is that of the whole.
RANKED: tuple[Verdict, ...] = ("unfinished", "root", "near-root")

UNDECIDED = "before this stretch is decided."
MAY_HOLD_SEVERAL = "Its search was cut short, so it may hold several roots."


@attrs.frozen(kw_only=True)
class RootResult:
    """A verdict on one equation.

    Attributes:
        x: The point of least residual in the bracket; None if the bracket has no finite trial.
        residual: `abs(g(x))`, or None.
        bracket: The stretch that the verdict is about; None for "no-root".
        nfev: The trials of the whole call.
        hypotheses: What the verdict and the bracket rest on. Empty if nothing is proved.
    """

    verdict: Verdict
    x: float | None
    residual: float | None
    bracket: tuple[float, float] | None
    nfev: int
    message: str
    hypotheses: tuple[Hypothesis, ...] = attrs.field(default=(), eq=False)


def _without_hypotheses(entries: Sequence[RootResult]) -> str:
    shown = (repr(entry).partition(", hypotheses=")[0] + ")" for entry in entries)
    return f"({', '.join(shown)})"


@attrs.frozen(kw_only=True)
class Roots(Sequence[RootResult]):
    """A sequence of results from left to right.

    Given a constant or `prove`, their brackets hold every root.

    Attributes:
        verdict: "unfinished" if any entry is, or the budget ran out; else "root", "near-root" or
            "no-root", whichever comes first among them.
        hypotheses: What the verdicts and the brackets rest on. Each entry has the same.
    """

    entries: tuple[RootResult, ...] = attrs.field(repr=_without_hypotheses)
    verdict: Verdict
    nfev: int
    message: str
    hypotheses: tuple[Hypothesis, ...] = attrs.field(default=(), eq=False)

    @overload
    def __getitem__(self, index: int) -> RootResult: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[RootResult]: ...
    @override
    def __getitem__(self, index: int | slice) -> RootResult | Sequence[RootResult]:
        return self.entries[index]

    @override
    def __len__(self) -> int:
        return len(self.entries)


@attrs.frozen(kw_only=True, eq=False)
class SystemResult:
    """A verdict on a system of equations.

    Attributes:
        x: The best point found.
        residual: The Euclidean norm of the equations there.
        lower_bound: The norm is proved to be nowhere lower, even allowing for rounding.
        constant, exponent: Those of the norm, combined from the equations'. None with `prove`.
        hypotheses: What the verdict and `lower_bound` rest on. Empty if nothing is proved.
    """

    verdict: Verdict
    x: Any
    residual: float
    lower_bound: float
    constant: float | None
    exponent: float | None
    nfev: int
    message: str
    hypotheses: tuple[Hypothesis, ...] = attrs.field(default=(), eq=False)


def no_root(message: str, nfev: int) -> RootResult:
    return RootResult(
        verdict="no-root", x=None, residual=None, bracket=None, nfev=nfev, message=message
    )


def undecided(bracket: tuple[float, float], message: str, nfev: int) -> RootResult:
    return attrs.evolve(no_root(message, nfev), verdict="unfinished", bracket=bracket)


def resting_on(
    hypotheses: tuple[Hypothesis, ...], result: RootResult, interval: tuple[float, float]
) -> RootResult:
    """The result with these hypotheses, or with none if it leaves the whole interval undecided."""
    claims = result.verdict != "unfinished" or result.bracket != interval
    return attrs.evolve(result, hypotheses=hypotheses if claims else ())


def with_bracket_around(
    result: RootResult, others: Iterable[RootResult], message: str
) -> RootResult:
    """The result with another message, and a bracket that holds those of the others too."""
    ends = [end for entry in (result, *others) for end in entry.bracket or ()]
    return attrs.evolve(result, bracket=(min(ends), max(ends)), message=message)


def first_answer(entries: Sequence[RootResult]) -> RootResult:
    """The first entry that is decided, or else the last, widened over those before it."""
    answer = next((entry for entry in entries if entry.verdict != "unfinished"), entries[-1])
    if answer is entries[0]:
        return answer
    # The nearest root may lie in any of the undecided stretches that came before.
    message = f"{answer.message} Part of the bracket could not be searched."
    return with_bracket_around(answer, entries[:1], message)
