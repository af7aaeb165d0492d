"""The examples of Yahyaoui & Ammar (2017), in one to three variables."""

from math import pi

from ._guettal2023 import guettal2023_4, guettal2023_6
from ._lera_sergeyev import lera_sergeyev_f5
from ._maths import Maths, Point, Real, total
from ._objectives import Multivariate, Univariate
from ._records import CatalogueProblem


def yahyaoui2017_1(x: Real, m: Maths) -> Real:
    return m.sqrt(1 - x**2)


def yahyaoui2017_4(x: Point, m: Maths) -> Real:
    waves = total(abs(m.cos((3 / k + 1) * (x[0] + 5) + 1 / k)) / k for k in (1, 2, 3))
    return waves * abs(x[0] - x[1]) ** (1 / 3)


def yahyaoui2017_6(x: Point, m: Maths) -> Real:
    return 0.5 * total(v**4 - 16 * v**2 + 5 * v for v in x)


def yahyaoui2017_7a(x: Point, m: Maths) -> Real:
    return -4 * abs(m.sin(x[0]) * m.cos(x[1]) * m.exp(abs(m.cos((x[0] ** 2 + x[1] ** 2) / 200))))


def yahyaoui2017_7b(x: Point, m: Maths) -> Real:
    return -abs(m.cos(x[0]) * m.cos(x[1]) * m.exp(abs(1 - m.sqrt(x[0] ** 2 + x[1] ** 2) / pi)))


def yahyaoui2017_7c(x: Point, m: Maths) -> Real:
    return -m.exp(1 / yahyaoui2017_7b(x, m))


PROBLEMS = (
    CatalogueProblem(
        name="yahyaoui2017_1",
        objective=Univariate(yahyaoui2017_1),
        bounds=(-0.25, 0.5),
        exponent=1 / 2,
        safe_constant=0.5,
        published_constant=1.4142135623730951,
        f_min=0.8660254037844386,
        x_min=(0.5,),
        source="Yahyaoui & Ammar (2017), example 1",
        note="The left end may be meant as 0.25, which gives the same minimum.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_2",
        objective=Univariate(lera_sergeyev_f5),
        bounds=(0.0, 10.0),
        exponent=1 / 5,
        safe_constant=50.2,
        published_constant=77.0,
        f_min=1.1587929358616156,
        x_min=(2.829092653589793,),
        source="Yahyaoui & Ammar (2017), example 2",
        note="The same function as lera_sergeyev_F5.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_3",
        objective=Multivariate(guettal2023_4, 2),
        bounds=((-0.5, 0.5),) * 2,
        exponent=2 / 3,
        safe_constant=1.64,
        published_constant=2.42,
        f_min=-3.0,
        x_min=((0.0, 0.25),),
        source="Yahyaoui & Ammar (2017), example 3",
        note="The same function as guettal2023_4.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_4",
        objective=Multivariate(yahyaoui2017_4, 2),
        bounds=((-5.0, 5.0),) * 2,
        exponent=1 / 3,
        safe_constant=7.9,
        published_constant=14.77,
        f_min=0.0,
        x_min=((-4.5, -4.5),),
        source="Yahyaoui & Ammar (2017), example 4",
        note=(
            "The formula is uncertain: it does not give the published value at the published "
            "point. Every point of the diagonal is a minimiser."
        ),
    ),
    CatalogueProblem(
        name="yahyaoui2017_5",
        objective=Multivariate(guettal2023_6, 2),
        bounds=((-6.0, 6.0),) * 2,
        exponent=1 / 2,
        safe_constant=4.5,
        published_constant=45.265,
        f_min=-2.718281828459045,
        x_min=((0.0, 0.0),),
        source="Yahyaoui & Ammar (2017), example 5",
        note="The same function as guettal2023_6. The printed beta = 1/2 is read as 2.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_6",
        objective=Multivariate(yahyaoui2017_6, 3),
        bounds=((-5.0, 5.0),) * 3,
        exponent=1 / 7,
        safe_constant=375.0,
        published_constant=180.0,
        f_min=-117.49849711131425,
        x_min=((-2.903534027771177, -2.903534027771177, -2.903534027771177),),
        source="Yahyaoui & Ammar (2017), example 6",
        note=(
            "The Styblinski-Tang function. The published constant is too small to be valid; the "
            "safe one is measured, and 459 is proved."
        ),
    ),
    CatalogueProblem(
        name="yahyaoui2017_7a",
        objective=Multivariate(yahyaoui2017_7a, 2),
        bounds=((-10.0, 10.0),) * 2,
        safe_constant=12.5,
        f_min=-10.872300105622745,
        x_min=((1.5706026141658023, 0.0), (-1.5706026141658023, 0.0)),
        source="Yahyaoui & Ammar (2017), example 7, first function",
        note="The test-tube holder function.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_7b",
        objective=Multivariate(yahyaoui2017_7b, 2),
        bounds=((-10.0, 10.0),) * 2,
        safe_constant=35.0,
        f_min=-26.92033555551891,
        x_min=(
            (9.646167670410366, 9.646167670410366),
            (9.646167670410366, -9.646167670410366),
            (-9.646167670410366, 9.646167670410366),
            (-9.646167670410366, -9.646167670410366),
        ),
        source="Yahyaoui & Ammar (2017), example 7, second function",
        note="The holder table function.",
    ),
    CatalogueProblem(
        name="yahyaoui2017_7c",
        objective=Multivariate(yahyaoui2017_7c, 2),
        bounds=((-11.0, 11.0),) * 2,
        safe_constant=29.0,
        f_min=-0.9635348327265058,
        x_min=(
            (9.646167670410366, 9.646167670410366),
            (9.646167670410366, -9.646167670410366),
            (-9.646167670410366, 9.646167670410366),
            (-9.646167670410366, -9.646167670410366),
        ),
        source="Yahyaoui & Ammar (2017), example 7, third function",
        note="The pen holder function.",
    ),
)
