"""Strongin's information rule."""

import attrs
from typing_extensions import override

from holderopt.framework.contracts import Interval

from ._interval_rules import Secant


@attrs.frozen
class Information(Secant):
    """Scores an interval by how likely it is to hold the minimum (Strongin & Sergeyev 2000).

    The score is their characteristic, negated and divided by 4 to be in the units of f. It is a
    heuristic, and certificates still rest on the cones. The point is the secant point, which is
    theirs for the exponent 1.
    """

    @override
    def score(self, cell: Interval, constant: float, exponent: float) -> float:
        depth: float = constant * cell.size**exponent
        rise = abs(cell.f_left - cell.f_right)
        return cell.value - depth * (1 - rise / depth) ** 2 / 4 if rise < depth else cell.value
