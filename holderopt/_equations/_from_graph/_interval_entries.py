"""Gather the stretches that enclosures could not clear, and prove a verdict for each group."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from holderopt.framework._deadline import OutOfTime, check_time
from holderopt.framework._paving_result import UNFINISHED
from holderopt.framework.contracts import Array, Model
from holderopt.strategies import ForwardBackward

from .._limits import Limits
from .._results import MAY_HOLD_SEVERAL, UNDECIDED, RootResult, Verdict, undecided
from .._stretches import Span
from ._goal import BEYOND, finest
from ._search import Enclosed, Search
from ._techniques import batch_of, slopes_of
from ._terms import PARTING, Terms, is_noise, signs

_SAMPLES = 65
#: An exact evaluation is slow, so only this many points of a bracket get one.
_EXACT_TRIES = 3


class Suspect(NamedTuple):
    """A stretch that may hold a root. It is `open` if dividing it further may tell more."""

    low: float
    high: float
    open: bool


@attrs.frozen
class Isolation:
    """Every root from `low` to `high` lies in one of the sorted `suspects`."""

    g: Terms
    low: float
    high: float
    tol: float | None
    reached: str
    suspects: list[Suspect]


def interval_entries(
    search: Search, enclosed: Enclosed, tol: float | None, limits: Limits, seek: str
) -> list[RootResult]:
    """The results from left to right. g is called at the x of each.

    What the limits leave no room to judge becomes one last, undecided entry.
    """
    isolation = _isolation(search.terms, enclosed, tol, seek)
    g, suspects = isolation.g, isolation.suspects
    results: list[RootResult] = []
    judged, before = 0, isolation.low
    with contextlib.suppress(OutOfTime):
        for group in itertools.islice(_groups(g, suspects), limits.max_evals):
            bracket, following = _span(group), judged + len(group)
            after = suspects[following].low if following < len(suspects) else isolation.high
            verdict, x, message = _judge(isolation, group, bracket, (before, after))
            if x is None and _is_cleared_by_halves(search.model, bracket):
                judged = following
                continue
            results.append(
                RootResult(
                    verdict=verdict,
                    x=x,
                    residual=None if x is None else search.residual(np.array([x])),
                    bracket=bracket,
                    unique=verdict == "root" and _is_monotone(search.model, bracket),
                    nfev=enclosed.spent,
                    message=message,
                )
            )
            judged, before = following, bracket[1]
    if rest := suspects[judged:]:
        results.append(undecided(_span(rest), f"{limits.reached} {UNDECIDED}", enclosed.spent))
    if not results and BEYOND in enclosed.boxes:
        # The search stopped at a stretch that is cleared now, so what lay beyond is not ruled out.
        beyond = enclosed.boxes[BEYOND]
        message = "The search ends at what looks like a root, before this stretch is decided."
        return [undecided((float(beyond.min()), float(beyond.max())), message, enclosed.spent)]
    return results


def _isolation(g: Terms, enclosed: Enclosed, tol: float | None, seek: str) -> Isolation:
    (low, high), boxes = g.box[:, 0].tolist(), dict(enclosed.boxes)
    beyond = boxes.pop(BEYOND, None)
    suspects = sorted(
        Suspect(a, b, verdict == UNFINISHED)
        for verdict, sides in boxes.items()
        for a, b in sides[:, 0].T.tolist()
    )
    if beyond is not None:
        low, high = (low, beyond.min()) if seek == "left" else (beyond.max(), high)
    suspects = [one for one in suspects if low <= one.low and one.high <= high]
    return Isolation(g, low, high, tol, enclosed.reached, suspects)


def _is_cleared_by_halves(model: Model, bracket: Span) -> bool:
    """A jump is often at a round number, and enclosures that end there see only one side of it."""
    place = _round_numbers(bracket)[0]
    halves = batch_of(model, np.array([[[bracket[0], place]], [[place, bracket[1]]]]))
    with np.errstate(all="ignore"):
        return not halves.narrow([ForwardBackward()]).size


def _round_numbers(bracket: Span) -> list[float]:
    """Some floats of the bracket, with those of fewest digits first."""
    low, high = bracket
    middle = low + (high - low) / 2
    short = [0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 17))]
    return [x for x in short if low <= x <= high] + [low, high]


def _is_monotone(model: Model, bracket: Span) -> bool:
    with np.errstate(all="ignore"):
        slopes = slopes_of(batch_of(model, np.reshape(bracket, (2, 1, 1))))
    return bracket[0] == bracket[1] or bool(signs(slopes).all())


def _span(suspects: list[Suspect]) -> Span:
    return suspects[0].low, max(suspect.high for suspect in suspects)


def _groups(g: Terms, suspects: list[Suspect]) -> Iterator[list[Suspect]]:
    group = suspects[:1]
    for last, suspect in itertools.pairwise(suspects):
        check_time()
        if not ((last.open and suspect.open) or _are_joined(g, last, suspect)):
            yield group
            group = []
        group.append(suspect)
    if group:
        yield group


def _are_joined(g: Terms, first: Suspect, second: Suspect) -> bool:
    """Whether nothing but rounding parts a stretch from the next one to its right."""
    if second.low - first.high <= 4 * math.ulp(second.low):
        return True
    between = first.high + (second.low - first.high) * np.array([0.2, 0.4871, 0.9])
    values, _ = g.on(between[None], between[None])
    return bool(np.isfinite(values).all() and is_noise(values, PARTING).all())


def _judge(
    isolation: Isolation, group: list[Suspect], bracket: Span, room: Span
) -> tuple[Verdict, float | None, str]:
    g, cut_short = isolation.g, any(suspect.open for suspect in group)
    several = f" {MAY_HOLD_SEVERAL}" if cut_short else ""
    crosses = _changes_sign(g, bracket, room)
    regular = bool(g.on(*np.array(group).T[:2, None])[1].all())
    points = _best_points(g, bracket, crosses or regular)
    if crosses and points:
        return "root", points[0], f"g crosses zero continuously within the bracket.{several}"
    least, x = math.inf, None
    for point in points[:_EXACT_TRIES]:
        if (most := g.exactly(np.array([point]))) == 0:
            return "root", point, f"g is exactly zero at x.{several}"
        if most < least:
            least, x = most, point
    if isolation.tol and least <= isolation.tol:
        return "near-root", x, f"|g| is within tol at x, but no root is proved.{several}"
    if x is not None and not isolation.tol:
        if g.vanish(np.array([x]), finest(g.box)):
            return "near-root", x, f"g is zero at x but for rounding. No root is proved.{several}"
        if not cut_short and g.underflow(np.array([x])).any():
            return "unfinished", None, "g underflows here, which hides whether it has a root."
    if cut_short:
        return "unfinished", x, f"{isolation.reached} {UNDECIDED}"
    if regular:
        return "unfinished", x, f"Rounding hides whether g has a root near x = {bracket[0]}."
    message = f"No root is proved or ruled out near x = {bracket[0]}"
    return "unfinished", None, f"{message}, where g may have a pole, a jump or a 0/0."


def _changes_sign(g: Terms, bracket: Span, room: Span) -> bool:
    """Whether g is continuous between two points of opposite signs, around the bracket.

    They lie within the room, where g has no root but in the bracket.
    """
    low, high = bracket
    with np.errstate(over="ignore"):
        steps = max(high - low, math.ulp(low)) * np.r_[0, 4.0 ** np.arange(-2, 14)]
    left, right = np.maximum(low - steps, room[0]), np.minimum(high + steps, room[1])
    ranges, continuous = g.on(np.r_[left, right, left][None], np.r_[left, right, right][None])
    at_left, at_right, _ = np.split(signs(ranges)[0], 3)
    return bool((np.split(continuous[0], 3)[2] & (at_left * at_right < 0)).any())


def _best_points(g: Terms, bracket: Span, continuous: bool) -> list[float]:
    """Floats of the bracket, with the least |g| first and then the fewest digits."""
    (low, high), points = bracket, _round_numbers(bracket)
    while True:
        grid = np.unique(np.linspace(low, high, _SAMPLES).clip(low, high))
        values = g.floats(grid[:, None])[:, 0]
        points += grid.tolist()
        changes = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) < 0)
        if len(grid) <= 2 or not (continuous and changes.size):
            break
        low, high = grid[changes[0] : changes[0] + 2]
    points = list(dict.fromkeys(points))
    sizes: Array = abs(g.floats(np.array(points)[:, None])[:, 0])
    return [points[at] for at in sizes.argsort(kind="stable") if sizes[at] < math.inf]
