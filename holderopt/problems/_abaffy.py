"""Three problems that Abaffy & Galántai add to those of Hansen, Jaumard & Lu."""

from math import pi

from ._building import table
from ._maths import Maths, Real


def abaffy_21(x: Real, m: Maths) -> Real:
    return m.exp(-x) * m.sin(1 / x)


def abaffy_22(x: Real, m: Maths) -> Real:
    return m.sin(x)


def abaffy_24(x: Real, m: Maths) -> Real:
    return 1 + x**2 / 4000 - m.cos(x)


_AT_22 = [(1.5 + 2 * k) * pi for k in range(159)]
#: The formula, the bounds, the exponent, the safe and published constants, the minimum, and where.
_ROWS = (
    (abaffy_21, (1e-05, 1), 1, 10001000000.0, None, -0.9999899995823194, 1.0000467685128273e-05),
    (abaffy_22, (0, 1000), 1, 1.01, None, -1.0, *_AT_22),
    (abaffy_24, (-600, 600), 1, 1.31, None, 0.0, 0.0),
)
_NOTES = {
    21: "The next local minima are each 6.3e-10 higher and the slope reaches 1e10, so no "
    "search can certify it in practice.",
    24: "Griewank's function.",
}
PROBLEMS = tuple(table("Abaffy & Galántai, problem {}", _ROWS, _NOTES))
