"""The random families of Hill, Shekel and Grishagin, 100 functions of each.

families.txt describes the data file and holds its credit and licence.
"""

import functools
from collections.abc import Callable
from importlib import resources
from math import pi
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from ._maths import Maths, Real
from ._objectives import Univariate, checked_points
from ._records import CatalogueProblem

_FREQUENCIES = pi * np.arange(1, 8)


@attrs.frozen
class HillFormula:
    """A trigonometric polynomial. A term is a frequency and the weights of its sine and cosine."""

    __name__: str = attrs.field(alias="name")
    terms: tuple[tuple[float, float, float], ...]

    def __call__(self, x: Real, m: Maths) -> Real:
        sin, cos, value = m.sin, m.cos, 0.0
        for frequency, a, b in self.terms:
            angle = frequency * x
            value = value + a * sin(angle) + b * cos(angle)
        return value


@attrs.frozen
class ShekelFormula:
    """A sum of wells, each with a steepness, a centre and the reciprocal of its depth."""

    __name__: str = attrs.field(alias="name")
    wells: tuple[tuple[float, ...], ...]

    def __call__(self, x: Real, m: Maths) -> Real:
        value = 0.0
        for k, a, c in self.wells:
            value = value - 1 / (k * (x - a) ** 2 + c)
        return value


@attrs.frozen(repr=False)
class GrishaginFunction:
    """Minus the length of two Fourier sums. It takes shape (2,), or S points as shape (2, S)."""

    name: str
    sines: NDArray[np.float64] = attrs.field(eq=False)
    """The weights of sin(iπx) sin(jπy) in both sums, of shape (2, 7, 7)."""
    cosines: NDArray[np.float64] = attrs.field(eq=False)

    def __call__(self, x: ArrayLike) -> Any:
        points = checked_points(x, 2)
        if points.ndim == 1:
            angles = points[:, None] * _FREQUENCIES
            sin, cos = np.sin(angles), np.cos(angles)
            p, q = (self.sines @ sin[1] @ sin[0] + self.cosines @ cos[1] @ cos[0]).tolist()
            return -((p**2 + q**2) ** 0.5)
        angles = points[:, None] * _FREQUENCIES[:, None]
        sin, cos = np.sin(angles), np.cos(angles)
        p, q = (self.sines @ sin[1] * sin[0] + self.cosines @ cos[1] * cos[0]).sum(axis=1)
        return -np.sqrt(p**2 + q**2)

    @override
    def __repr__(self) -> str:
        return f"<objective {self.name}>"


@functools.cache
def load_hill() -> tuple[CatalogueProblem, ...]:
    def objective(name: str, table: NDArray[np.float64]) -> Univariate:
        terms = tuple((2 * pi * k, a, b) for k, (a, b) in enumerate(table.tolist()))
        return Univariate(HillFormula(name, terms))

    return _load("hill", objective, (0.0, 1.0), "Hill (1969)", first_number=0)


@functools.cache
def load_shekel() -> tuple[CatalogueProblem, ...]:
    def objective(name: str, table: NDArray[np.float64]) -> Univariate:
        return Univariate(ShekelFormula(name, tuple(map(tuple, table.tolist()))))

    return _load("shekel", objective, (0.0, 10.0), "Shekel (1971)", first_number=0)


@functools.cache
def load_grishagin() -> tuple[CatalogueProblem, ...]:
    def objective(name: str, table: NDArray[np.float64]) -> GrishaginFunction:
        a, b, c, d = table
        return GrishaginFunction(name, np.array([a, c]), np.array([b, -d]))

    return _load("grishagin", objective, ((0.0, 1.0),) * 2, "Grishagin (1978)", first_number=1)


def _load(
    family: str,
    objective: Callable[[str, NDArray[np.float64]], Callable[[Any], Any]],
    bounds: tuple[float, float] | tuple[tuple[float, float], ...],
    author: str,
    first_number: int,
) -> tuple[CatalogueProblem, ...]:
    path = resources.files(__package__) / "families.npz"
    with path.open("rb") as file, np.load(file) as archive:
        tables, minima, constants = (archive[family + end] for end in ("", "_minima", "_constants"))
    problems = []
    for index, (*x_min, f_min) in enumerate(minima.tolist()):
        name = f"{family}_{index + 1:03}"
        problem = CatalogueProblem(
            name=name,
            objective=objective(name, tables[index]),
            bounds=bounds,
            safe_constant=float(constants[index]),
            f_min=f_min,
            x_min=tuple(x_min) if len(x_min) == 1 else (tuple(x_min),),
            source=f"{author}; function {index + first_number} of the set in iOpt 0.5.0",
        )
        problems.append(problem)
    return tuple(problems)
