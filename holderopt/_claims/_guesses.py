"""Round points near boxes, where ties and poles tend to lie. This is a heuristic."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from holderopt.framework.contracts import Array

Point = tuple[Fraction, ...]

_MOST_POINTS = 64


def round_points(
    box: Array, domain: Array, lines: Sequence[Sequence[tuple[Fraction, Fraction]]]
) -> list[Point]:
    """Points of the domain. It and the box have the shape `(2, n)`, and a Calculus has `lines`."""
    values = [_round_values(*each) for each in zip(box.T, domain.T, lines, strict=True)]
    # With many variables there are too many combinations, so those of like choices come first.
    ranks = range(max(map(len, values), default=0))
    alike = (tuple(own[rank % len(own)] for own in values) for rank in ranks)
    points = itertools.chain(alike, itertools.product(*values))
    return list(dict.fromkeys(itertools.islice(points, _MOST_POINTS)))


def around(point: Point) -> Array:
    """The least box of floats that holds the point, in the shape `(2, n, 1)`."""
    pairs = [(float(value), value) for value in point]
    low = [math.nextafter(near, -math.inf) if near > exact else near for near, exact in pairs]
    high = [math.nextafter(near, math.inf) if near < exact else near for near, exact in pairs]
    return np.array([low, high])[..., None]


def _round_values(
    side: Array, bounds: Array, lines: Sequence[tuple[Fraction, Fraction]]
) -> list[Fraction]:
    """Where one of the lines has a simple fraction as its value, and the nearest bound."""
    low, high, first, last = map(Fraction, (*side, *bounds))
    middle, values = (low + high) / 2, []
    for fine in (False, True):
        for slope, intercept in lines:
            # Fractions of such denominators lie further apart than the side is wide.
            width = abs(slope) * (high - low)
            denominator = max(1, math.isqrt(int(1 / width)) // 2) if fine and width else 1
            simple = (slope * middle + intercept).limit_denominator(denominator)
            values.append((simple - intercept) / slope)
        values += [Fraction(), first if middle - first < last - middle else last]
    return list(dict.fromkeys(value for value in values if first <= value <= last))
