"""What the solvers of equations report."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, overload

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Hypothesis

#: "root": a zero or a sign change was seen, or proved. "near-root": a residual within `tol` was.
#: "no-root": there is proved to be none, even allowing for rounding.
#: "unfinished": none of these.
Verdict = Literal["root", "near-root", "no-root", "unfinished"]
#: Of several entries, the first of these verdicts is that of the whole.
RANKED: tuple[Verdict, ...] = ("unfinished", "root", "near-root")

EXACTLY_ONE = "The bracket is proved to hold exactly one solution."
UNDECIDED = "before this stretch is decided."
MAY_HOLD_SEVERAL = "Its search was cut short, so it may hold several roots."


def _hashable(x: Any) -> Any:
    return tuple(x.tolist()) if isinstance(x, np.ndarray) else x


@attrs.frozen(kw_only=True)
class RootResult:
    """A verdict on one root of an equation or a system.

    Attributes:
        x: The point of least residual in the bracket; None if the bracket has no finite trial.
        residual: `abs(g(x))` or the Euclidean norm of a system, or None.
        bracket: What the verdict is about, with a pair for each variable of a system; None for
            "no-root".
        unique: The bracket is proved to hold one root and no other.
        nfev: The trials of the whole call.
        hypotheses: What the verdict and the bracket rest on. Empty if nothing is proved.
    """

    verdict: Verdict
    x: Any = attrs.field(eq=_hashable)
    residual: float | None
    bracket: Any
    unique: bool = False
    nfev: int
    message: str
    hypotheses: tuple[Hypothesis, ...] = attrs.field(default=(), eq=False)


def _without_hypotheses(entries: Sequence[RootResult]) -> str:
    shown = (repr(entry).partition(", hypotheses=")[0] + ")" for entry in entries)
    return f"({', '.join(shown)})"


def _row(entry: RootResult) -> tuple[str, ...]:
    """An entry that has no point shows its bracket."""
    if entry.x is None:
        sides = np.reshape(entry.bracket, (-1, 2)) + 0.0
        cells = [f"{low:.10g} to {high:.10g}" for low, high in sides]
    else:
        cells = [f"{at:.10g}" for at in np.ravel(entry.x)]
    residual = "" if entry.residual is None else f"{entry.residual:.2g}"
    return "unique root" if entry.unique else entry.verdict, *cells, residual


@attrs.frozen(kw_only=True)
class Roots(Sequence[RootResult]):
    """A sequence of results from left to right, which prints as a table.

    Given a constant or `prove`, their brackets hold every root.

    Attributes:
        verdict: "unfinished" if any entry is, or the budget ran out; else "root", "near-root" or
            "no-root", whichever comes first among them.
        hypotheses: What the verdicts and the brackets rest on. Each entry has the same.
        names: Those of the variables.
    """

    entries: tuple[RootResult, ...] = attrs.field(repr=_without_hypotheses)
    verdict: Verdict
    nfev: int
    message: str
    hypotheses: tuple[Hypothesis, ...] = attrs.field(default=(), eq=False)
    names: tuple[str, ...] = attrs.field(default=("x",), eq=False, repr=False)

    @override
    def __str__(self) -> str:
        rows = [("verdict", *self.names, "residual"), *map(_row, self.entries)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        remarks = [e.message for e in self.entries if e.verdict != "root" or np.ndim(e.x)]
        remarks = [m for m in dict.fromkeys(remarks) if m not in (self.message, EXACTLY_ONE)]
        return "\n".join([*(lines if self.entries else ()), *remarks, self.message])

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


def undecided(bracket: Any, message: str, nfev: int) -> RootResult:
    return attrs.evolve(no_root(message, nfev), verdict="unfinished", bracket=bracket)


def resting_on(hypotheses: tuple[Hypothesis, ...], result: RootResult, interval: Any) -> RootResult:
    """The result with these hypotheses, or with none if it leaves the whole interval undecided."""
    claims = result.verdict != "unfinished" or result.bracket != interval
    return attrs.evolve(result, hypotheses=hypotheses if claims else ())


def with_bracket_around(
    result: RootResult, others: Iterable[RootResult], message: str
) -> RootResult:
    """The result with another message, and a bracket that holds those of the others too."""
    ends = [end for entry in (result, *others) for end in entry.bracket or ()]
    bracket = min(ends), max(ends)
    unique = result.unique and bracket == result.bracket
    return attrs.evolve(result, bracket=bracket, message=message, unique=unique)


def first_answer(entries: Sequence[RootResult]) -> RootResult:
    """The first entry that is decided, or else the last, widened over those before it."""
    answer = next((entry for entry in entries if entry.verdict != "unfinished"), entries[-1])
    if answer is entries[0]:
        return answer
    # The nearest root may lie in any of the undecided stretches that came before.
    message = f"{answer.message} Part of the bracket could not be searched."
    return with_bracket_around(answer, entries[:1], message)
