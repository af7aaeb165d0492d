"""The examples of Yahyaoui & Ammar (2017), in one to three variables."""

from math import pi
from typing import Any

import attrs

from . import _guettal2023, _lera_sergeyev
from ._building import problem
from ._maths import Maths, Point, Real, total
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


def _again(number: int, same: CatalogueProblem, note: str = "", **changes: Any) -> CatalogueProblem:
    return attrs.evolve(
        same,
        name=f"yahyaoui2017_{number}",
        source=f"Yahyaoui & Ammar (2017), example {number}",
        note=f"The same function as {same.name}. {note}".strip(),
        **changes,
    )


_CORNERS = [(i * 9.646167670410366, j * 9.646167670410366) for i in (1, -1) for j in (1, -1)]

PROBLEMS = (
    problem(
        yahyaoui2017_1,
        (-0.25, 0.5),
        0.8660254037844386,
        0.5,
        exponent=1 / 2,
        safe_constant=0.5,
        published_constant=1.4142135623730951,
        source="Yahyaoui & Ammar (2017), example 1",
        note="The left end may be meant as 0.25, which gives the same minimum.",
    ),
    _again(2, _lera_sergeyev.TABLE_4[0], safe_constant=50.2),
    _again(3, _guettal2023.PROBLEMS[3]),
    problem(
        yahyaoui2017_4,
        ((-5.0, 5.0),) * 2,
        0.0,
        (-4.5, -4.5),
        exponent=1 / 3,
        safe_constant=7.9,
        published_constant=14.77,
        source="Yahyaoui & Ammar (2017), example 4",
        note=(
            "The formula is uncertain: it does not give the published value at the published "
            "point. Every point of the diagonal is a minimiser."
        ),
    ),
    _again(5, _guettal2023.PROBLEMS[5], "The printed beta = 1/2 is read as 2."),
    problem(
        yahyaoui2017_6,
        ((-5.0, 5.0),) * 3,
        -117.49849711131425,
        (-2.903534027771177, -2.903534027771177, -2.903534027771177),
        exponent=1 / 7,
        safe_constant=375.0,
        published_constant=180.0,
        source="Yahyaoui & Ammar (2017), example 6",
        note=(
            "The Styblinski-Tang function. The published constant is too small to be valid; the "
            "safe one is measured, and 459 is proved."
        ),
    ),
    problem(
        yahyaoui2017_7a,
        ((-10.0, 10.0),) * 2,
        -10.872300105622745,
        (1.5706026141658023, 0.0),
        (-1.5706026141658023, 0.0),
        safe_constant=12.5,
        source="Yahyaoui & Ammar (2017), example 7, first function",
        note="The test-tube holder function.",
    ),
    problem(
        yahyaoui2017_7b,
        ((-10.0, 10.0),) * 2,
        -26.92033555551891,
        *_CORNERS,
        safe_constant=35.0,
        source="Yahyaoui & Ammar (2017), example 7, second function",
        note="The holder table function.",
    ),
    problem(
        yahyaoui2017_7c,
        ((-11.0, 11.0),) * 2,
        -0.9635348327265058,
        *_CORNERS,
        safe_constant=29.0,
        source="Yahyaoui & Ammar (2017), example 7, third function",
        note="The pen holder function.",
    ),
)
