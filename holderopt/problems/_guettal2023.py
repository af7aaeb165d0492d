"""The seven problems in two variables of Guettal, Chenouf & Rahal (2023)."""

from math import pi

from ._maths import Maths, Point, Real, total
from ._objectives import Multivariate
from ._records import CatalogueProblem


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


PROBLEMS = (
    CatalogueProblem(
        name="guettal2023_1",
        objective=Multivariate(guettal2023_1, 2),
        bounds=((-1.0, 1.0),) * 2,
        exponent=1 / 2,
        safe_constant=1.0,
        published_constant=1.0,
        f_min=0.0,
        x_min=((0.0, 0.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 1",
    ),
    CatalogueProblem(
        name="guettal2023_2",
        objective=Multivariate(guettal2023_2, 2),
        bounds=((-1.0, 1.0),) * 2,
        exponent=1 / 2,
        safe_constant=1.1893,
        published_constant=1.189207115002721,
        f_min=0.0,
        x_min=((0.0, 0.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 2",
    ),
    CatalogueProblem(
        name="guettal2023_3",
        objective=Multivariate(guettal2023_3, 2),
        bounds=((-1.0, 1.0),) * 2,
        exponent=1 / 2,
        safe_constant=1.6818,
        published_constant=2.0,
        f_min=0.0,
        x_min=((0.0, 0.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 3",
    ),
    CatalogueProblem(
        name="guettal2023_4",
        objective=Multivariate(guettal2023_4, 2),
        bounds=((-0.5, 0.5),) * 2,
        exponent=2 / 3,
        safe_constant=1.64,
        published_constant=2.42,
        f_min=-3.0,
        x_min=((0.0, 0.25),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 4",
    ),
    CatalogueProblem(
        name="guettal2023_5",
        objective=Multivariate(guettal2023_5, 2),
        bounds=((0.0, 3.0),) * 2,
        exponent=1 / 3,
        safe_constant=2.72,
        published_constant=15.8,
        f_min=0.0,
        x_min=((1.0, 1.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 5",
        note=(
            "The printed power 3 of |x - y| is read as 1/3. Every point of the diagonal is a "
            "minimiser."
        ),
    ),
    CatalogueProblem(
        name="guettal2023_6",
        objective=Multivariate(guettal2023_6, 2),
        bounds=((-6.0, 6.0),) * 2,
        exponent=1 / 2,
        safe_constant=4.5,
        published_constant=45.265,
        f_min=-2.718281828459045,
        x_min=((0.0, 0.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 6",
    ),
    CatalogueProblem(
        name="guettal2023_7",
        objective=Multivariate(guettal2023_7, 2),
        bounds=((-2.0, 12.0),) * 2,
        exponent=1 / 2,
        safe_constant=8.409,
        published_constant=7.071067811865475,
        f_min=-10.0,
        x_min=((0.0, 0.0),),
        source="Guettal, Chenouf & Rahal (2023), Table 1, problem 7",
        note=(
            "The published constant holds in the 1-norm only: in the Euclidean norm it is too "
            "small."
        ),
    ),
)
