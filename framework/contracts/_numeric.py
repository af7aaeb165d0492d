"""Types and float64 allowances shared by the engine and the components."""

import math
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

#: A place in a component's own coordinates: a float on an interval, a tuple of floats in a box.
Point: TypeAlias = Any

#: The free variables of the user's problem, in the user's units.
Site: TypeAlias = tuple[float, ...]

#: The distance from 1 to the next float.
EPS = sys.float_info.epsilon

#: Multiplying a cone's depth by this covers the rounding of its distance, power and product.
#: The rounding of the final subtraction is covered once, by the certificate.
ROUND_UP = 1 + 32 * EPS

#: The multiples of this, modulo 1, spread evenly however many are taken.
GOLDEN = (math.sqrt(5) - 1) / 2


def power(base: float, exponent: float) -> float:
    """`base ** exponent`, overflowing to infinity where Python would raise."""
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def reach(fall: float, constant: float, exponent: float) -> float:
    """The distance within which f cannot change by `fall`, rounded down."""
    if not fall > 0:
        return 0.0
    ratio = fall / (constant * ROUND_UP)
    if exponent != 1 and not 1e-23 < ratio < 1e23:
        # Rounding 1 / exponent moves the fall by |log(ratio)| * EPS / 2 of itself, which is here
        # more than ROUND_UP covers. No float has a logarithm beyond 750.
        ratio *= 1 - 375 * EPS
    return power(ratio, 1 / exponent)


def step_towards(x: float, distance: float, towards: float) -> float:
    """Move from x by at most `distance` despite rounding, and not past `towards`."""
    if distance >= abs(towards - x):
        return towards
    moved = x + math.copysign(distance, towards - x)
    return moved if abs(moved - x) <= distance else math.nextafter(moved, x)


def evenly_between(left: float, right: float, count: int) -> list[float]:
    """Up to `count` distinct, evenly spaced floats strictly inside an interval."""
    step = (right - left) / max(count + 1, 1)
    points = {left + step * index for index in range(1, count + 1)}
    return sorted(point for point in points if left < point < right)


def scattered(index: int, low: Site, high: Site) -> Site:
    """The `index`-th point of a sequence that fills a box evenly (Roberts's recurrence)."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (len(low) + 1))
    return tuple(
        min(b, a + (b - a) * ((0.5 + index * ratio**-axis) % 1))
        for axis, (a, b) in enumerate(zip(low, high, strict=True), start=1)
    )
