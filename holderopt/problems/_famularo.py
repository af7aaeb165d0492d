"""Ten objectives ascribed to Famularo, Sergeyev & Pugliese (2002). Attribution unconfirmed.

They are the constrained test problems of github.com/EvgenyPinezhanin/imgo_method without their
constraints. Only the numbers of constraints link them to the paper's differentiable series.
"""

from math import pi

from ._building import table
from ._maths import Maths, Real, total

_SOURCE = "Famularo, Sergeyev & Pugliese (2002), problem {} (attribution unconfirmed)"
_NOTE = (
    "Attribution unconfirmed: the formula follows "
    "github.com/EvgenyPinezhanin/imgo_method, without its constraints, and was not "
    "checked against the paper."
)


def famularo_01(x: Real, m: Maths) -> Real:
    return -13 * x / 6 + m.sin(13 * (2 * x + 5) / 4) - 53 / 12


def famularo_02(x: Real, m: Maths) -> Real:
    return (11 * x**2 - 10 * x + 21) / (2 * (x**2 + 1))


def famularo_03(x: Real, m: Maths) -> Real:
    return -total(m.cos(k * x) for k in (1, 2, 3, 4, 5))


def famularo_04(x: Real, m: Maths) -> Real:
    return (
        4
        * m.sin(pi * x / 4 + 0.05)
        * (m.sin(pi * x / 2 + 0.1) ** 3 + m.cos(pi * x / 2 + 0.1) ** 3) ** 2
    )


def famularo_05(x: Real, m: Maths) -> Real:
    u = 0.423531 * x + 3.13531
    return m.sin(u) + m.sin(10 * u / 3) + m.log(u) + 0.36634 - 0.355766 * x


def famularo_06(x: Real, m: Maths) -> Real:
    return -7 * (3 * x + 4) * m.sin(63 * (x + 4) / 20) / 40


def famularo_07(x: Real, m: Maths) -> Real:
    return m.exp(-m.cos(4 * x - 3)) + (4 * x - 3) ** 2 / 250 - 1


def famularo_08(x: Real, m: Maths) -> Real:
    return m.cos(7 * x / 4 + 241 / 40) - m.sin(35 * x / 4 + 241 / 8) - 5


def famularo_09(x: Real, m: Maths) -> Real:
    return total(m.sin((k + 1) * x - 1) / 5 + 2 for k in (1, 2, 3, 4, 5))


def famularo_10(x: Real, m: Maths) -> Real:
    u = 4 * (x - 0.3) / pi - 4
    return -(u**6) / 500 + 3 * u**4 / 100 - 27 * u**2 / 500 + 1.5


_AT_9 = 6.1564214901396, 12.439606797319186
#: The formula, the bounds, the exponent, the safe and published constants, the minimum, and where.
_ROWS = (
    (famularo_01, (-2.5, 1.5), 1, 8.68, 8.666667, -7.910069645374588, 1.177197201750396),
    (famularo_02, (-5, 5), 1, 6.38, 6.372595, 4.464466094067262, 2.414213562373095),
    (famularo_03, (-10, 10), 1, 13.3, 13.201241, -5.0, -6.283185307179586, 0.0, 6.283185307179586),
    (famularo_04, (0, 4), 1, 13.0, 12.893183, -0.1943906238142478, 4.0),
    (famularo_05, (-1.5, 11), 1, 2.03, 2.021595, -1.6013069515175584, 4.874420911697531),
    (famularo_06, (-4, 4), 1, 8.85, 8.835339, -2.0102813513810807, 2.508822399853141),
    (famularo_07, (-3, 2), 1, 6.32, 6.387862, -0.6321205588285577, 0.75),
    (famularo_08, (-2.5, 1.5), 1, 10.5, 10.415012, -6.9528967925474365, -1.820373128974153),
    (famularo_09, (0, 14), 1, 3.85, 3.843648, 9.017994343299952, *_AT_9),
    (famularo_10, (0, 6.283185307179586), 1, 12.5, 12.442132, -2.6352446081072975, 0.0),
)
PROBLEMS = tuple(table(_SOURCE, _ROWS, dict.fromkeys(range(1, 11), _NOTE)))
