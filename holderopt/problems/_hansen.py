"""The 20 univariate problems of Hansen, Jaumard & Lu (1992), negated for minimisation.

Formulas and intervals follow github.com/ampl/global-optimization. The published constants are
those of github.com/UNN-ITMM-Software/GCGen, not the paper's, and several are rounded down.
"""

from math import pi

from ._building import table
from ._maths import Maths, Real, total

_SOURCE = "Hansen, Jaumard & Lu (1992), problem {}, negated"


def hansen_01(x: Real, m: Maths) -> Real:
    return x**6 / 6 - 52 * x**5 / 25 + 39 * x**4 / 80 + 71 * x**3 / 10 - 79 * x**2 / 20 - x + 0.1


def hansen_02(x: Real, m: Maths) -> Real:
    return m.sin(x) + m.sin(10 * x / 3)


def hansen_03(x: Real, m: Maths) -> Real:
    return -total(k * m.sin((k + 1) * x + k) for k in (1, 2, 3, 4, 5))


def hansen_04(x: Real, m: Maths) -> Real:
    return -(16 * x**2 - 24 * x + 5) * m.exp(-x)


def hansen_05(x: Real, m: Maths) -> Real:
    return (3 * x - 1.4) * m.sin(18 * x)


def hansen_06(x: Real, m: Maths) -> Real:
    return -(x + m.sin(x)) * m.exp(-(x**2))


def hansen_07(x: Real, m: Maths) -> Real:
    return m.sin(x) + m.sin(10 * x / 3) + m.log(x) - 0.84 * x + 3


def hansen_08(x: Real, m: Maths) -> Real:
    return -total(k * m.cos((k + 1) * x + k) for k in (1, 2, 3, 4, 5))


def hansen_09(x: Real, m: Maths) -> Real:
    return m.sin(x) + m.sin(2 * x / 3)


def hansen_10(x: Real, m: Maths) -> Real:
    return -x * m.sin(x)


def hansen_11(x: Real, m: Maths) -> Real:
    return 2 * m.cos(x) + m.cos(2 * x)


def hansen_12(x: Real, m: Maths) -> Real:
    return m.sin(x) ** 3 + m.cos(x) ** 3


def hansen_13(x: Real, m: Maths) -> Real:
    return -(x ** (2 / 3)) - (1 - x**2) ** (1 / 3)


def hansen_14(x: Real, m: Maths) -> Real:
    return -m.exp(-x) * m.sin(2 * pi * x)


def hansen_15(x: Real, m: Maths) -> Real:
    return (x**2 - 5 * x + 6) / (x**2 + 1)


def hansen_16(x: Real, m: Maths) -> Real:
    return 2 * (x - 3) ** 2 + m.exp(x**2 / 2)


def hansen_17(x: Real, m: Maths) -> Real:
    return x**6 - 15 * x**4 + 27 * x**2 + 250


def hansen_18(x: Real, m: Maths) -> Real:
    # Both branches are evaluated, so the logarithm is kept inside its domain.
    return m.where(x <= 3, (x - 2) ** 2, 2 * m.log(m.maximum(x - 2, 1.0)) + 1)


def hansen_19(x: Real, m: Maths) -> Real:
    return -x + m.sin(3 * x) - 1


def hansen_20(x: Real, m: Maths) -> Real:
    return -(x - m.sin(x)) * m.exp(-(x**2))


_AT_3 = -6.774576143438901, -0.491390836259315, 5.791794470920272
_AT_8 = -7.083506407651559, -0.800321100471973, 5.482864206707613
#: The formula, the bounds, the exponent, the safe and published constants, the minimum, and where.
_ROWS = (
    (hansen_01, (-1.5, 11), 1, 13900.0, 13869.4, -29763.233333333334, 10.0),
    (hansen_02, (2.7, 7.5), 1, 4.29, 3.95245, -1.8995993491521133, 5.145735290256128),
    (hansen_03, (-10, 10), 1, 68.5, 68.4194, -12.03124944216714, *_AT_3),
    (hansen_04, (1.9, 3.9), 1, 2.95, 2.93753, -3.8504507088002193, 2.868033988749895),
    (hansen_05, (0, 1.2), 1, 35.6, 35.4653, -1.4890725386896042, 0.966085803826851),
    (hansen_06, (-10, 10), 1, 2.01, 2.0, -0.8242393984760766, 0.679578660019882),
    (hansen_07, (2.7, 7.5), 1, 4.78, 4.44012, -1.6013075464943949, 5.199778371061006),
    (hansen_08, (-10, 10), 1, 69.6, 69.4801, -14.508007927195033, *_AT_8),
    (hansen_09, (3.1, 20.4), 1, 1.67, 1.66667, -1.9059611187157852, 17.03919894760176),
    (hansen_10, (0, 10), 1, 9.65, 9.63171, -7.916727371587782, 7.978665712413241),
    (hansen_11, (-1.57, 6.28), 1, 3.53, 3.52035, -1.5, 2.094395102393196, 4.188790204786391),
    (hansen_12, (0, 6.28), 1, 2.13, 2.12132, -1.0, 3.141592653589793, 4.71238898038469),
    (hansen_13, (0.001, 0.99), 1, 8.33, 8.5, -1.5874010519681996, 0.707106781186548),
    (hansen_14, (0, 4), 1, 6.29, 6.28319, -0.7886853874086726, 0.224880385891562),
    (hansen_15, (-5, 5), 1, 6.38, 6.3726, -0.03553390593273762, 2.414213562373095),
    (hansen_16, (-3, 3), 1, 295.0, 294.051, 7.515924153082324, 1.590717095770945),
    (hansen_17, (-4, 4), 1, 2530.0, 2520.0, 7.0, -3.0, 3.0),
    (hansen_18, (0, 6), 1, 4.01, 4.0, 0.0, 2.0),
    (hansen_19, (0, 6.5), 1, 4.01, 4.0, -7.815674542981392, 5.872865501399328),
    (hansen_20, (-10, 10), 1, 0.0964, 0.0962709, -0.06349052893643987, 1.195136641756661),
)
_NOTES = dict.fromkeys((2, 7), "The published constant is too small to be valid.")
PROBLEMS = tuple(table(_SOURCE, _ROWS, _NOTES))
