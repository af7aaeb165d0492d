"""The seven problems in two variables of Guettal, Chenouf & Rahal (2023)."""

from math import pi

from ._building import table
from ._maths import Maths, Point, Real, total


def guettal2023_1(x: Point, m: Maths) -> Real:
    return m.maximum(m.sqrt(abs(x[0])), m.sqrt(abs(x[1])))


def guettal2023_2(x: Point, m: Maths) -> Real:
    return m.sqrt(abs(x[0]) + abs(x[1]))


def guettal2023_3(x: Point, m: Maths) -> Real:
    return m.sqrt(abs(x[0])) + m.sqrt(abs(x[1]))


def guettal2023_4(x: Point, m: Maths) -> Real:
    return abs(x[0] + x[1] - 0.25) ** (2 / 3) - 3 * m.cos(x[0] / 2)


def guettal2023_5(x: Point, m: Maths) -> Real:
    waves = total(abs(m.cos((3 / (2 * k) + 1) * x[0] + 1 / (2 * k))) / (2 * k) for k in (1, 2, 3))
    return waves * abs(x[0] - x[1]) ** (1 / 3)


def guettal2023_6(x: Point, m: Maths) -> Real:
    return -m.cos(x[0]) * m.cos(x[1]) * m.exp(1 - m.sqrt(x[0] ** 2 + x[1] ** 2) / pi)


def guettal2023_7(x: Point, m: Maths) -> Real:
    return -10 * m.exp(-m.sqrt(0.5 * (abs(x[0]) + abs(x[1]))))


#: The formula, the bounds, the exponent, the safe and published constants, the minimum, and where.
_ROWS = (
    (guettal2023_1, [(-1, 1)] * 2, 1 / 2, 1.0, 1.0, 0.0, (0.0, 0.0)),
    (guettal2023_2, [(-1, 1)] * 2, 1 / 2, 1.1893, 1.189207115002721, 0.0, (0.0, 0.0)),
    (guettal2023_3, [(-1, 1)] * 2, 1 / 2, 1.6818, 2.0, 0.0, (0.0, 0.0)),
    (guettal2023_4, [(-0.5, 0.5)] * 2, 2 / 3, 1.64, 2.42, -3.0, (0.0, 0.25)),
    (guettal2023_5, [(0, 3)] * 2, 1 / 3, 2.72, 15.8, 0.0, (1.0, 1.0)),
    (guettal2023_6, [(-6, 6)] * 2, 1 / 2, 4.5, 45.265, -2.718281828459045, (0.0, 0.0)),
    (guettal2023_7, [(-2, 12)] * 2, 1 / 2, 8.409, 7.071067811865475, -10.0, (0.0, 0.0)),
)
_NOTES = {
    5: "The printed power 3 of |x - y| is read as 1/3. Every point of the diagonal is a minimiser.",
    7: "The published constant holds in the 1-norm only: in the Euclidean norm it is too small.",
}
PROBLEMS = tuple(table("Guettal, Chenouf & Rahal (2023), Table 1, problem {}", _ROWS, _NOTES))
