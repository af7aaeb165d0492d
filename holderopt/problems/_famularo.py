"""Ten objectives ascribed to Famularo, Sergeyev & Pugliese (2002). Attribution unconfirmed.

They are the constrained test problems of github.com/EvgenyPinezhanin/imgo_method without their
constraints. Only the numbers of constraints link them to the paper's differentiable series.
"""

from math import pi

from ._maths import Maths, Real, total
from ._objectives import Univariate
from ._records import CatalogueProblem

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


PROBLEMS = (
    CatalogueProblem(
        name="famularo_01",
        objective=Univariate(famularo_01),
        bounds=(-2.5, 1.5),
        safe_constant=8.68,
        published_constant=8.666667,
        f_min=-7.910069645374588,
        x_min=(1.177197201750396,),
        source=_SOURCE.format(1),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_02",
        objective=Univariate(famularo_02),
        bounds=(-5.0, 5.0),
        safe_constant=6.38,
        published_constant=6.372595,
        f_min=4.464466094067262,
        x_min=(2.414213562373095,),
        source=_SOURCE.format(2),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_03",
        objective=Univariate(famularo_03),
        bounds=(-10.0, 10.0),
        safe_constant=13.3,
        published_constant=13.201241,
        f_min=-5.0,
        x_min=(-6.283185307179586, 0.0, 6.283185307179586),
        source=_SOURCE.format(3),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_04",
        objective=Univariate(famularo_04),
        bounds=(0.0, 4.0),
        safe_constant=13.0,
        published_constant=12.893183,
        f_min=-0.1943906238142478,
        x_min=(4.0,),
        source=_SOURCE.format(4),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_05",
        objective=Univariate(famularo_05),
        bounds=(-1.5, 11.0),
        safe_constant=2.03,
        published_constant=2.021595,
        f_min=-1.6013069515175584,
        x_min=(4.874420911697531,),
        source=_SOURCE.format(5),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_06",
        objective=Univariate(famularo_06),
        bounds=(-4.0, 4.0),
        safe_constant=8.85,
        published_constant=8.835339,
        f_min=-2.0102813513810807,
        x_min=(2.508822399853141,),
        source=_SOURCE.format(6),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_07",
        objective=Univariate(famularo_07),
        bounds=(-3.0, 2.0),
        safe_constant=6.32,
        published_constant=6.387862,
        f_min=-0.6321205588285577,
        x_min=(0.75,),
        source=_SOURCE.format(7),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_08",
        objective=Univariate(famularo_08),
        bounds=(-2.5, 1.5),
        safe_constant=10.5,
        published_constant=10.415012,
        f_min=-6.9528967925474365,
        x_min=(-1.820373128974153,),
        source=_SOURCE.format(8),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_09",
        objective=Univariate(famularo_09),
        bounds=(0.0, 14.0),
        safe_constant=3.85,
        published_constant=3.843648,
        f_min=9.017994343299952,
        x_min=(6.1564214901396, 12.439606797319186),
        source=_SOURCE.format(9),
        note=_NOTE,
    ),
    CatalogueProblem(
        name="famularo_10",
        objective=Univariate(famularo_10),
        bounds=(0.0, 6.283185307179586),
        safe_constant=12.5,
        published_constant=12.442132,
        f_min=-2.6352446081072975,
        x_min=(0.0,),
        source=_SOURCE.format(10),
        note=_NOTE,
    ),
)
