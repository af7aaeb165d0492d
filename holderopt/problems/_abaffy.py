"""Three problems that Abaffy & Galántai add to those of Hansen, Jaumard & Lu."""

from math import pi

from ._maths import Maths, Real
from ._objectives import Univariate
from ._records import CatalogueProblem


def abaffy_21(x: Real, m: Maths) -> Real:
    return m.exp(-x) * m.sin(1 / x)


def abaffy_22(x: Real, m: Maths) -> Real:
    return m.sin(x)


def abaffy_24(x: Real, m: Maths) -> Real:
    return 1 + x**2 / 4000 - m.cos(x)


PROBLEMS = (
    CatalogueProblem(
        name="abaffy_21",
        objective=Univariate(abaffy_21),
        bounds=(1e-05, 1.0),
        safe_constant=10001000000.0,
        f_min=-0.9999899995823194,
        x_min=(1.0000467685128273e-05,),
        source="Abaffy & Galántai, problem 21",
        note=(
            "The next local minima are each 6.3e-10 higher and the slope reaches 1e10, so no "
            "search can certify it in practice."
        ),
    ),
    CatalogueProblem(
        name="abaffy_22",
        objective=Univariate(abaffy_22),
        bounds=(0.0, 1000.0),
        safe_constant=1.01,
        f_min=-1.0,
        x_min=tuple((1.5 + 2 * k) * pi for k in range(159)),
        source="Abaffy & Galántai, problem 22",
    ),
    CatalogueProblem(
        name="abaffy_24",
        objective=Univariate(abaffy_24),
        bounds=(-600.0, 600.0),
        safe_constant=1.31,
        f_min=0.0,
        x_min=(0.0,),
        source="Abaffy & Galántai, problem 24",
        note="Griewank's function.",
    ),
)
