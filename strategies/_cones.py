"""Steps along an interval that stay within what a cone proves."""

import math

from holderopt.framework import Cell, Context

from ._interval_rules import Secant


def step(x: float, distance: float, towards: float) -> float:
    """Move from x by at most `distance` despite rounding, and not past `towards`."""
    if distance >= abs(towards - x):
        return towards
    moved = x + math.copysign(distance, towards - x)
    return moved if abs(moved - x) <= distance else math.nextafter(moved, x)


def around_failure(context: Context, left: float, right: float) -> list[Cell]:
    """Hand a piece with a failed trial to an interval rule, which can search around it.

    Rules that step by the last value have no step to take from there.
    """
    return [Secant().cell(context, left, right)] if left < right else []
