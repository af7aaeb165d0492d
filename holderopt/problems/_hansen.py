"""The 20 univariate problems of Hansen, Jaumard & Lu (1992), negated for minimisation.

Formulas and intervals follow github.com/ampl/global-optimization. The published constants are
those of github.com/UNN-ITMM-Software/GCGen, not the paper's, and several are rounded down.
"""

from math import pi

from ._maths import Maths, Real, total
from ._objectives import Univariate
from ._records import CatalogueProblem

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


PROBLEMS = (
    CatalogueProblem(
        name="hansen_01",
        objective=Univariate(hansen_01),
        bounds=(-1.5, 11.0),
        safe_constant=13900.0,
        published_constant=13869.4,
        f_min=-29763.233333333334,
        x_min=(10.0,),
        source=_SOURCE.format(1),
    ),
    CatalogueProblem(
        name="hansen_02",
        objective=Univariate(hansen_02),
        bounds=(2.7, 7.5),
        safe_constant=4.29,
        published_constant=3.95245,
        f_min=-1.8995993491521133,
        x_min=(5.145735290256128,),
        source=_SOURCE.format(2),
        note="The published constant is too small to be valid.",
    ),
    CatalogueProblem(
        name="hansen_03",
        objective=Univariate(hansen_03),
        bounds=(-10.0, 10.0),
        safe_constant=68.5,
        published_constant=68.4194,
        f_min=-12.03124944216714,
        x_min=(-6.774576143438901, -0.491390836259315, 5.791794470920272),
        source=_SOURCE.format(3),
    ),
    CatalogueProblem(
        name="hansen_04",
        objective=Univariate(hansen_04),
        bounds=(1.9, 3.9),
        safe_constant=2.95,
        published_constant=2.93753,
        f_min=-3.8504507088002193,
        x_min=(2.868033988749895,),
        source=_SOURCE.format(4),
    ),
    CatalogueProblem(
        name="hansen_05",
        objective=Univariate(hansen_05),
        bounds=(0.0, 1.2),
        safe_constant=35.6,
        published_constant=35.4653,
        f_min=-1.4890725386896042,
        x_min=(0.966085803826851,),
        source=_SOURCE.format(5),
    ),
    CatalogueProblem(
        name="hansen_06",
        objective=Univariate(hansen_06),
        bounds=(-10.0, 10.0),
        safe_constant=2.01,
        published_constant=2.0,
        f_min=-0.8242393984760766,
        x_min=(0.679578660019882,),
        source=_SOURCE.format(6),
    ),
    CatalogueProblem(
        name="hansen_07",
        objective=Univariate(hansen_07),
        bounds=(2.7, 7.5),
        safe_constant=4.78,
        published_constant=4.44012,
        f_min=-1.6013075464943949,
        x_min=(5.199778371061006,),
        source=_SOURCE.format(7),
        note="The published constant is too small to be valid.",
    ),
    CatalogueProblem(
        name="hansen_08",
        objective=Univariate(hansen_08),
        bounds=(-10.0, 10.0),
        safe_constant=69.6,
        published_constant=69.4801,
        f_min=-14.508007927195033,
        x_min=(-7.083506407651559, -0.800321100471973, 5.482864206707613),
        source=_SOURCE.format(8),
    ),
    CatalogueProblem(
        name="hansen_09",
        objective=Univariate(hansen_09),
        bounds=(3.1, 20.4),
        safe_constant=1.67,
        published_constant=1.66667,
        f_min=-1.9059611187157852,
        x_min=(17.03919894760176,),
        source=_SOURCE.format(9),
    ),
    CatalogueProblem(
        name="hansen_10",
        objective=Univariate(hansen_10),
        bounds=(0.0, 10.0),
        safe_constant=9.65,
        published_constant=9.63171,
        f_min=-7.916727371587782,
        x_min=(7.978665712413241,),
        source=_SOURCE.format(10),
    ),
    CatalogueProblem(
        name="hansen_11",
        objective=Univariate(hansen_11),
        bounds=(-1.57, 6.28),
        safe_constant=3.53,
        published_constant=3.52035,
        f_min=-1.5,
        x_min=(2.094395102393196, 4.188790204786391),
        source=_SOURCE.format(11),
    ),
    CatalogueProblem(
        name="hansen_12",
        objective=Univariate(hansen_12),
        bounds=(0.0, 6.28),
        safe_constant=2.13,
        published_constant=2.12132,
        f_min=-1.0,
        x_min=(3.141592653589793, 4.71238898038469),
        source=_SOURCE.format(12),
    ),
    CatalogueProblem(
        name="hansen_13",
        objective=Univariate(hansen_13),
        bounds=(0.001, 0.99),
        safe_constant=8.33,
        published_constant=8.5,
        f_min=-1.5874010519681996,
        x_min=(0.707106781186548,),
        source=_SOURCE.format(13),
    ),
    CatalogueProblem(
        name="hansen_14",
        objective=Univariate(hansen_14),
        bounds=(0.0, 4.0),
        safe_constant=6.29,
        published_constant=6.28319,
        f_min=-0.7886853874086726,
        x_min=(0.224880385891562,),
        source=_SOURCE.format(14),
    ),
    CatalogueProblem(
        name="hansen_15",
        objective=Univariate(hansen_15),
        bounds=(-5.0, 5.0),
        safe_constant=6.38,
        published_constant=6.3726,
        f_min=-0.03553390593273762,
        x_min=(2.414213562373095,),
        source=_SOURCE.format(15),
    ),
    CatalogueProblem(
        name="hansen_16",
        objective=Univariate(hansen_16),
        bounds=(-3.0, 3.0),
        safe_constant=295.0,
        published_constant=294.051,
        f_min=7.515924153082324,
        x_min=(1.590717095770945,),
        source=_SOURCE.format(16),
    ),
    CatalogueProblem(
        name="hansen_17",
        objective=Univariate(hansen_17),
        bounds=(-4.0, 4.0),
        safe_constant=2530.0,
        published_constant=2520.0,
        f_min=7.0,
        x_min=(-3.0, 3.0),
        source=_SOURCE.format(17),
    ),
    CatalogueProblem(
        name="hansen_18",
        objective=Univariate(hansen_18),
        bounds=(0.0, 6.0),
        safe_constant=4.01,
        published_constant=4.0,
        f_min=0.0,
        x_min=(2.0,),
        source=_SOURCE.format(18),
    ),
    CatalogueProblem(
        name="hansen_19",
        objective=Univariate(hansen_19),
        bounds=(0.0, 6.5),
        safe_constant=4.01,
        published_constant=4.0,
        f_min=-7.815674542981392,
        x_min=(5.872865501399328,),
        source=_SOURCE.format(19),
    ),
    CatalogueProblem(
        name="hansen_20",
        objective=Univariate(hansen_20),
        bounds=(-10.0, 10.0),
        safe_constant=0.0964,
        published_constant=0.0962709,
        f_min=-0.06349052893643987,
        x_min=(1.195136641756661,),
        source=_SOURCE.format(20),
    ),
)
