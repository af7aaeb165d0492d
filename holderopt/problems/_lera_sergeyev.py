"""The problems of Lera & Sergeyev (2002): the eight of Table 1, and the family F_N of eq. 4.1."""

from collections.abc import Callable
from typing import Any

from ._hansen import hansen_03, hansen_05, hansen_08, hansen_15, hansen_16, hansen_17, hansen_18
from ._maths import Maths, Real, total
from ._objectives import Univariate
from ._records import CatalogueProblem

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


def _function(
    number: int, formula: Callable[[Real, Maths], Real], note: str = _INFERRED, **facts: Any
) -> CatalogueProblem:
    return CatalogueProblem(
        name=f"lera_sergeyev_{number}",
        objective=Univariate(formula),
        exponent=1 / 2,
        source=f"Lera & Sergeyev (2002), Table 1, function {number}",
        note=note,
        **facts,
    )


_TABLE_1 = (
    _function(
        1,
        hansen_17,
        bounds=(-4.0, 4.0),
        safe_constant=1150.0,
        published_constant=2520 * 8**0.5,
        f_min=7.0,
        x_min=(-3.0, 3.0),
    ),
    _function(
        2,
        hansen_15,
        bounds=(-5.0, 5.0),
        safe_constant=5.54,
        published_constant=6.5 * 10**0.5,
        f_min=-0.03553390593273762,
        x_min=(2.414213562373095,),
    ),
    _function(
        3,
        hansen_18,
        bounds=(0.0, 6.0),
        safe_constant=3.24,
        published_constant=4 * 6**0.5,
        f_min=0.0,
        x_min=(2.0,),
    ),
    _function(
        4,
        lera_sergeyev_4,
        bounds=(0.0, 6.0),
        safe_constant=2.11,
        published_constant=4 * 6**0.5,
        f_min=-2.0,
        x_min=(4.0,),
        note=_INFERRED + " Its square-root ends allow no exponent above 1/2.",
    ),
    _function(
        5,
        hansen_05,
        bounds=(0.0, 1.0),
        safe_constant=6.67,
        published_constant=36 * 1**0.5,
        f_min=-1.4890725386896042,
        x_min=(0.966085803826851,),
    ),
    _function(
        6,
        hansen_16,
        bounds=(-3.0, 3.0),
        safe_constant=117.0,
        published_constant=85 * 6**0.5,
        f_min=7.515924153082324,
        x_min=(1.590717095770945,),
    ),
    _function(
        7,
        hansen_03,
        bounds=(-10.0, 10.0),
        safe_constant=38.3,
        published_constant=67 * 20**0.5,
        f_min=-12.03124944216714,
        x_min=(-6.774576143438901, -0.491390836259315, 5.791794470920272),
    ),
    _function(
        8,
        hansen_08,
        bounds=(-10.0, 10.0),
        safe_constant=38.9,
        published_constant=67 * 20**0.5,
        f_min=-14.508007927195033,
        x_min=(-7.083506407651559, -0.800321100471973, 5.482864206707613),
    ),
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
_TABLE_4 = tuple(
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

PROBLEMS = _TABLE_1 + _TABLE_4
