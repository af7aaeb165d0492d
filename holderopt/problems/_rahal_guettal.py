"""The problems and the system of equations of Rahal & Guettal (2014).

Their problem 2 is lera_sergeyev_F5.
"""

from math import pi

from ._building import problem
from ._maths import Maths, Real
from ._objectives import Univariate
from ._records import CatalogueSystem


def equation_1(x: Real, m: Maths) -> Real:
    return m.sqrt(9 / 4 - x**2) - m.sqrt(5) / 2


def equation_2(x: Real, m: Maths) -> Real:
    return abs(m.sin(pi * x / 2)) * abs((m.sqrt(2) - x) / (m.sqrt(2) - 1)) ** (1 / 3) - x


def equation_3(x: Real, m: Maths) -> Real:
    return -m.cos(x + pi / 2 - 1) * m.exp(1 - m.sqrt(abs(m.sin(pi * (x + pi / 2 - 1)) - 0.5)) / pi)


def rahal_guettal_1(x: Real, m: Maths) -> Real:
    return -m.cos(x) * m.exp(1 - m.sqrt(abs(m.sin(pi * x) - 0.5)) / pi)


def rahal_guettal_3(x: Real, m: Maths) -> Real:
    return abs(x + 0.25) ** (2 / 3) - 3 * m.cos(x / 2)


def rahal_guettal_system(x: Real, m: Maths) -> Real:
    return m.sqrt(equation_1(x, m) ** 2 + equation_2(x, m) ** 2 + equation_3(x, m) ** 2)


PROBLEMS = (
    problem(
        rahal_guettal_1,
        (0.0, 1.0),
        -2.6806152266153798,
        0.16666666666666666,
        exponent=1 / 2,
        safe_constant=4.3,
        published_constant=4.3,
        source="Rahal & Guettal (2014), problem 1",
        note=(
            "The minimiser is a square-root cusp, so rounding leaves f(1/6) some 6e-9 above f_min."
        ),
    ),
    problem(
        rahal_guettal_3,
        (-0.5, 0.5),
        -2.9765930016879873,
        -0.25,
        exponent=2 / 3,
        safe_constant=4.26,
        published_constant=4.26,
        source="Rahal & Guettal (2014), problem 3",
    ),
    problem(
        rahal_guettal_system,
        (-1.5, 1.5),
        0.0,
        1.0,
        exponent=1 / 3,
        safe_constant=10.51,
        published_constant=9.2439,
        source="Rahal & Guettal (2014), Euclidean norm of system (S')",
        note=(
            "The published constant ignores that the equations have different exponents; the safe "
            "one allows for it."
        ),
    ),
)

RAHAL_GUETTAL_SYSTEM = CatalogueSystem(
    equations=(Univariate(equation_1), Univariate(equation_2), Univariate(equation_3)),
    bounds=(-1.5, 1.5),
    constants=(3**0.5, 5.4, 7.3),
    exponents=(1 / 2, 1 / 3, 1 / 2),
    roots=(1.0,),
    source="Rahal & Guettal (2014), system (S')",
)
