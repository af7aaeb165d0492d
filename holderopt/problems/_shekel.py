"""Two Shekel functions of Casado, Martínez, García & Sergeyev (2003).

The coefficients follow github.com/ampl/global-optimization.
"""

from ._building import table
from ._maths import Maths, Real, total

_SOURCE = "Casado, Martínez, García & Sergeyev (2003), problem {}"
_NOTE = "Not problem 23 of Abaffy & Galántai, which has this form but other coefficients."

_WELLS_31 = (
    (3.04, 2.983, 0.192),
    (1.098, 2.378, 0.14),
    (0.674, 2.439, 0.127),
    (3.537, 1.168, 0.132),
    (6.173, 2.406, 0.125),
    (8.679, 1.236, 0.189),
    (4.503, 2.868, 0.187),
    (3.328, 1.378, 0.171),
    (6.937, 2.348, 0.188),
    (0.7, 2.268, 0.176),
)
_WELLS_35 = (
    (4.696, 2.871, 0.149),
    (4.885, 2.328, 0.166),
    (0.8, 1.111, 0.175),
    (4.986, 1.263, 0.183),
    (3.901, 2.399, 0.128),
    (2.395, 2.629, 0.117),
    (0.945, 2.853, 0.115),
    (8.371, 2.344, 0.148),
    (6.181, 2.592, 0.188),
    (5.713, 2.929, 0.198),
)


def _shekel(x: Real, wells: tuple[tuple[float, float, float], ...]) -> Real:
    return -total(1 / ((k * (x - a)) ** 2 + c) for a, k, c in wells)


def shekel_casado_31(x: Real, m: Maths) -> Real:
    return _shekel(x, _WELLS_31)


def shekel_casado_35(x: Real, m: Maths) -> Real:
    return _shekel(x, _WELLS_35)


#: The formula, the bounds, the exponent, the safe and published constants, the minimum, and where.
_ROWS = (
    (shekel_casado_31, (0, 10), 1, 57.4, None, -14.5926520256939, 0.685860926576949),
    (shekel_casado_35, (0, 10), 1, 57.3, None, -13.922344876535325, 4.855565568691596),
)
PROBLEMS = tuple(table(_SOURCE, _ROWS, {31: _NOTE, 35: _NOTE}))
