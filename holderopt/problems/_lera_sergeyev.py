"""The problems of Lera & Sergeyev (2002): the eight of Table 1, and the family F_N of eq. 4.1."""

import attrs
import numpy as np

from . import _hansen
from ._building import table
from ._maths import Maths, Real, total
from ._objectives import Univariate
from ._records import CatalogueProblem

_IN_TABLE_1 = "Lera & Sergeyev (2002), Table 1, function {}"
_INFERRED = (
    "The paper prints no constant: the published one is inferred from its trial counts, "
    "as L * (b - a) ** (1 - exponent)."
)


def _cusped_sines(x: Real, m: Maths, n: int) -> Real:
    return total(
        k * abs(m.sin((3 * k + 1) * x + k)) * abs(x - k) ** (1 / n) for k in (1, 2, 3, 4, 5)
    )


def lera_sergeyev_4(x: Real, m: Maths) -> Real:
    return -m.sqrt(m.where(x <= 2, 2 * x - x**2, -(x**2) + 8 * x - 12))


def lera_sergeyev_f5(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 5)


def lera_sergeyev_f10(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 10)


def lera_sergeyev_f20(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 20)


def lera_sergeyev_f40(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 40)


def lera_sergeyev_f60(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 60)


def lera_sergeyev_f80(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 80)


def lera_sergeyev_f100(x: Real, m: Maths) -> Real:
    return _cusped_sines(x, m, 100)


def _from_hansen(
    number: int, same: int, safe: float, lipschitz: float, bounds: tuple[float, float] | None = None
) -> CatalogueProblem:
    """Function `number` of Table 1, which is problem `same` of Hansen, Jaumard & Lu."""
    original = _hansen.PROBLEMS[same - 1]
    low, high = np.ravel(bounds or original.bounds).tolist()
    return attrs.evolve(
        original,
        name=f"lera_sergeyev_{number}",
        bounds=(low, high),
        exponent=1 / 2,
        safe_constant=safe,
        published_constant=lipschitz * (high - low) ** 0.5,
        source=_IN_TABLE_1.format(number),
        note=_INFERRED,
    )


_TABLE_1 = (
    _from_hansen(1, 17, safe=1150.0, lipschitz=2520),
    _from_hansen(2, 15, safe=5.54, lipschitz=6.5),
    _from_hansen(3, 18, safe=3.24, lipschitz=4),
    *table(
        _IN_TABLE_1,
        [(lera_sergeyev_4, (0, 6), 1 / 2, 2.11, 4 * 6**0.5, -2.0, 4.0)],
        {4: f"{_INFERRED} Its square-root ends allow no exponent above 1/2."},
    ),
    _from_hansen(5, 5, safe=6.67, lipschitz=36, bounds=(0.0, 1.0)),
    _from_hansen(6, 16, safe=117.0, lipschitz=85),
    _from_hansen(7, 3, safe=38.3, lipschitz=67),
    _from_hansen(8, 8, safe=38.9, lipschitz=67),
)

#: For each N: the formula, its constant, the minimum and the minimiser.
_FAMILY = (
    (5, lera_sergeyev_f5, 77.0, 1.1587929358616156, 2.829092653589793),
    (10, lera_sergeyev_f10, 58.0, 1.1517604385582878, 2.833900345897486),
    (20, lera_sergeyev_f20, 51.0, 1.149603638429188, 2.833900345897486),
    (40, lera_sergeyev_f40, 48.0, 1.1494689800415463, 2.833900345897486),
    (60, lera_sergeyev_f60, 47.0, 1.1495677245215825, 2.833900345897486),
    (80, lera_sergeyev_f80, 47.0, 1.1496443666468876, 2.833900345897486),
    (100, lera_sergeyev_f100, 47.0, 1.1496991227250173, 2.833900345897486),
)
TABLE_4 = tuple(
    CatalogueProblem(
        name=f"lera_sergeyev_F{n}",
        objective=Univariate(formula),
        bounds=(0.0, 10.0),
        exponent=1 / n,
        safe_constant=constant,
        published_constant=constant,
        f_min=f_min,
        x_min=(x_min,),
        source=f"Lera & Sergeyev (2002), Table 4, N = {n}",
        note="Also problem 2 of Rahal & Guettal (2014)." if n == 5 else "",
    )
    for n, formula, constant, f_min, x_min in _FAMILY
)

PROBLEMS = _TABLE_1 + TABLE_4
