"""The nine problems on which Jones, Perttunen & Stuckman (1993) tested DIRECT."""

from functools import partial
from math import pi

from ._building import problem
from ._maths import Maths, Point, Real

#: The centre of each well, and the reciprocal of its depth.
_WELLS = (
    (4.0, 4.0, 4.0, 4.0, 0.1),
    (1.0, 1.0, 1.0, 1.0, 0.2),
    (8.0, 8.0, 8.0, 8.0, 0.2),
    (6.0, 6.0, 6.0, 6.0, 0.4),
    (3.0, 7.0, 3.0, 7.0, 0.4),
    (2.0, 9.0, 2.0, 9.0, 0.6),
    (5.0, 5.0, 3.0, 3.0, 0.3),
    (8.0, 1.0, 8.0, 1.0, 0.7),
    (6.0, 2.0, 6.0, 2.0, 0.5),
    (7.0, 3.6, 7.0, 3.6, 0.5),
)

#: The depth of each bell, its steepness in each variable, and its centre.
_Bells = tuple[tuple[float, tuple[float, ...], tuple[float, ...]], ...]
_BELLS_3: _Bells = (
    (1.0, (3.0, 10.0, 30.0), (0.3689, 0.117, 0.2673)),
    (1.2, (0.1, 10.0, 35.0), (0.4699, 0.4387, 0.747)),
    (3.0, (3.0, 10.0, 30.0), (0.1091, 0.8732, 0.5547)),
    (3.2, (0.1, 10.0, 35.0), (0.03815, 0.5743, 0.8828)),
)
_BELLS_6: _Bells = (
    (1.0, (10.0, 3.0, 17.0, 3.5, 1.7, 8.0), (0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886)),
    (1.2, (0.05, 10.0, 17.0, 0.1, 8.0, 14.0), (0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991)),
    (3.0, (3.0, 3.5, 1.7, 10.0, 17.0, 8.0), (0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665)),
    (3.2, (17.0, 8.0, 0.05, 10.0, 0.1, 14.0), (0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381)),
)


def _shekel(v: Point, wells: int) -> Real:
    x, y, z, w = v
    value = 0.0
    for a, b, c, d, width in _WELLS[:wells]:
        value = value - 1 / ((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 + (w - d) ** 2 + width)
    return value


def shekel5(v: Point, m: Maths) -> Real:
    return _shekel(v, 5)


def shekel7(v: Point, m: Maths) -> Real:
    return _shekel(v, 7)


def shekel10(v: Point, m: Maths) -> Real:
    return _shekel(v, 10)


def _hartmann(v: Point, m: Maths, bells: _Bells) -> Real:
    value = 0.0
    for depth, steepness, centre in bells:
        power = 0.0
        for x, k, a in zip(v, steepness, centre, strict=True):
            power = power - k * (x - a) ** 2
        value = value - depth * m.exp(power)
    return value


def hartmann3(v: Point, m: Maths) -> Real:
    return _hartmann(v, m, _BELLS_3)


def hartmann6(v: Point, m: Maths) -> Real:
    return _hartmann(v, m, _BELLS_6)


def goldstein_price(v: Point, m: Maths) -> Real:
    x, y = v
    first = 19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2
    second = 18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2
    return (1 + (x + y + 1) ** 2 * first) * (30 + (2 * x - 3 * y) ** 2 * second)


def branin(v: Point, m: Maths) -> Real:
    x, y = v
    valley = y - 5.1 / (4 * pi**2) * x**2 + 5 / pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * m.cos(x) + 10


def camel(v: Point, m: Maths) -> Real:
    x, y = v
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def shubert(v: Point, m: Maths) -> Real:
    x, y = v
    first = second = 0.0
    for k in range(1, 6):
        first = first + k * m.cos((k + 1) * x + k)
        second = second + k * m.cos((k + 1) * y + k)
    return first * second


_problem = partial(problem, source="Jones, Perttunen & Stuckman (1993)")

# Shubert's function is least where one factor is at its lowest and the other at its highest.
_LOWEST = [-1.425128428319761 + 2 * pi * k for k in (-1, 0, 1)]
_HIGHEST = [-0.8003211004719731 + 2 * pi * k for k in (-1, 0, 1)]
_PAIRS = [(x, y) for x in _LOWEST for y in _HIGHEST]

PROBLEMS = (
    _problem(
        shekel5,
        ((0.0, 10.0),) * 4,
        -10.153199679058227,
        (4.000037152819676, 4.00013327659156, 4.000037152819676, 4.00013327659156),
    ),
    _problem(
        shekel7,
        ((0.0, 10.0),) * 4,
        -10.40294056681866,
        (4.000572916185823, 4.000689366185305, 3.9994897088591506, 3.9996061588586316),
    ),
    _problem(
        shekel10,
        ((0.0, 10.0),) * 4,
        -10.536409816692043,
        (4.000746531592046, 4.000592934138532, 3.9996633980403224, 3.9995098005868077),
    ),
    _problem(
        hartmann3,
        ((0.0, 1.0),) * 3,
        -3.862782147820755,
        (0.11461433858967196, 0.5556488499718569, 0.8525469535208658),
    ),
    _problem(
        hartmann6,
        ((0.0, 1.0),) * 6,
        -3.3223680114155147,
        (
            0.20168951100670543,
            0.15001069182345797,
            0.476873974221897,
            0.2753324304940561,
            0.31165161660011326,
            0.6573005340656204,
        ),
    ),
    _problem(goldstein_price, ((-2.0, 2.0),) * 2, 3.0, (0.0, -1.0)),
    _problem(
        branin,
        ((-5.0, 10.0), (0.0, 15.0)),
        5 / (4 * pi),
        (-pi, 12.275),
        (pi, 2.275),
        (3 * pi, 2.475),
    ),
    _problem(
        camel,
        ((-5.0, 5.0),) * 2,
        -1.0316284534898774,
        (0.08984201310031806, -0.7126564030207396),
        (-0.08984201310031806, 0.7126564030207396),
    ),
    _problem(
        shubert, ((-10.0, 10.0),) * 2, -186.73090883102384, *_PAIRS, *((y, x) for x, y in _PAIRS)
    ),
)
