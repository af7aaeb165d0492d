"""Gather the stretches that may hold roots into one result for each root."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from holderopt.framework import Trials

from ._results import MAY_HOLD_SEVERAL, UNDECIDED, RootResult, Verdict
from ._stretches import Stretch

_MESSAGES = {
    "root": "g is zero or changes sign within the bracket.",
    "near-root": "The residual is within tol, but no sign change confirms a root.",
    "unfinished": "Failed trials, or rounding in g or in float64, leave this stretch undecided.",
}


class _Residuals:
    """|g| at the trials, from left to right."""

    def __init__(self, trials: Trials) -> None:
        order = trials.x.ravel().argsort()
        self._x = trials.x.ravel()[order]
        self._sizes = np.nan_to_num(abs(trials.fun[order]), nan=math.inf, posinf=math.inf)

    def __len__(self) -> int:
        return len(self._x)

    def _between(self, low: float, high: float) -> slice:
        return slice(self._x.searchsorted(low), self._x.searchsorted(high, side="right"))

    def most(self, low: float, high: float) -> float:
        return float(self._sizes[self._between(low, high)].max(initial=0))

    def least(self, low: float, high: float) -> tuple[float, float] | tuple[None, None]:
        """The best trial and its residual."""
        rows = self._between(low, high)
        if not (self._sizes[rows] < math.inf).any():
            return None, None
        best = self._sizes[rows].argmin()
        return float(self._x[rows][best]), float(self._sizes[rows][best])


@attrs.define
class _Group:
    stretches: list[Stretch]
    #: The right end of the last stretch that showed a root or a near-root.
    answered_at: float | None = None

    def takes(self, stretch: Stretch, residuals: _Residuals) -> bool:
        """Whether the next stretch belongs here, because |g| stays small on the way to it."""
        last = self.stretches[-1]
        if last.failed != stretch.failed:
            return False
        quiet = 2 * max(last.small, stretch.small)
        if self.answered_at is not None and _answers(stretch):
            return residuals.most(self.answered_at, stretch.left) <= quiet
        if last.open or stretch.open:
            # Where a search is cut short, open stretches alternate with cleared ones.
            quiet = max(quiet, 2 * abs(last.g_right), 2 * abs(stretch.g_left))
        return stretch.left == last.right or residuals.most(last.right, stretch.left) <= quiet


def _answers(stretch: Stretch) -> bool:
    """Whether it shows a root or a near-root."""
    return not stretch.failed and (stretch.crosses or stretch.residual <= stretch.small)


def entries(
    stretches: Iterable[Stretch], trials: Trials, tol: float | None, why: str
) -> list[RootResult]:
    """The results from left to right. With no `tol`, each stretch's own holds.

    `why` says what cut the search short, if any stretch is open.
    """
    residuals = _Residuals(trials)
    groups: list[_Group] = []
    for stretch in sorted(stretches, key=lambda stretch: (stretch.left, stretch.right)):
        if not (groups and groups[-1].takes(stretch, residuals)):
            groups.append(_Group([]))
        groups[-1].stretches.append(stretch)
        if _answers(stretch):
            groups[-1].answered_at = stretch.right
    return [_entry(group.stretches, residuals, tol, why) for group in groups]


def _entry(
    stretches: list[Stretch], residuals: _Residuals, tol: float | None, why: str
) -> RootResult:
    ends = [end for stretch in stretches for end in stretch.gap]
    x, residual = residuals.least(stretches[0].left, stretches[-1].right)
    if stretches[0].failed:
        x = residual = None
    elif x is not None:
        ends.append(x)
    verdict: Verdict = "unfinished"
    if residual == 0 or any(s.crosses and not (s.open and s.may_leap) for s in stretches):
        verdict = "root"
    elif residual is not None and residual <= (tol or max(s.small for s in stretches)):
        verdict = "near-root"
    message = _MESSAGES[verdict]
    if any(stretch.open for stretch in stretches):
        message = (
            f"{why} {UNDECIDED}" if verdict == "unfinished" else f"{message} {MAY_HOLD_SEVERAL}"
        )
    return RootResult(
        verdict=verdict,
        x=x,
        residual=residual,
        bracket=(min(ends), max(ends)),
        nfev=len(residuals),
        message=message,
    )
