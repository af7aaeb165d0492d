"""The eight GKLS classes of Sergeyev & Kvasov (2006), 100 functions each.

A function is a paraboloid into which nine disjoint balls are sunk, after Gaviano, Kvasov, Lera &
Sergeyev (2003). gkls.txt describes the data file and holds its credit and licence.
"""

import functools
from importlib import resources
from math import dist
from operator import mul, sub
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from ._maths import Real
from ._objectives import checked_points
from ._records import CatalogueProblem

CLASSES = ("2s", "2h", "3s", "3h", "4s", "4h", "5s", "5h")

_SOURCE = (
    "Sergeyev & Kvasov (2006), GKLS class {label}, function {number}; generator of Gaviano, "
    "Kvasov, Lera & Sergeyev (2003), as ported in iOpt 0.5.0"
)


class Basin(NamedTuple):
    """A ball in which a cubic replaces the paraboloid, with a local minimum at its centre."""

    centre: tuple[float, ...]
    radius: float
    minimum: float
    drop: float
    """How far the minimum lies below the paraboloid."""
    to_vertex: tuple[float, ...]

    def value(self, distance: Real, projection: Real) -> Real:
        """Evaluate from |x - centre| and the inner product of x - centre with `to_vertex`."""
        t = distance / self.radius
        return (
            self.minimum
            + distance * distance
            + self.drop * t * t * (3 - 2 * t)
            - 2 * projection * t * (2 - t)
        )

    def gradient(self, offset: list[float], distance: float) -> list[float]:
        """Differentiate `value` from x - centre and its length."""
        if distance == 0:
            return offset
        t = distance / self.radius
        along = sum(map(mul, offset, self.to_vertex)) / distance
        outwards = 2 + (6 * self.drop / self.radius - 4 * along) * (1 - t) / self.radius
        sideways = 2 * t * (2 - t)
        return [outwards * u - sideways * w for u, w in zip(offset, self.to_vertex, strict=True)]


@attrs.frozen(repr=False)
class GklsFunction:
    """An objective that takes one point as shape (n,), or S points as shape (n, S)."""

    name: str
    vertex: tuple[float, ...]
    vertex_value: float
    basins: tuple[Basin, ...]

    def __call__(self, x: ArrayLike) -> Any:
        points = checked_points(x, len(self.vertex))
        if points.ndim == 2:
            return self._on_arrays(points)
        # Plain Python: on so few numbers, each numpy call would cost as much as this whole loop.
        point = tuple(points.tolist())
        for basin in self.basins:
            distance = dist(point, basin.centre)
            if distance < basin.radius:
                offset = map(sub, point, basin.centre)
                return basin.value(distance, sum(map(mul, offset, basin.to_vertex)))
        distance = dist(point, self.vertex)
        return distance * distance + self.vertex_value

    def _on_arrays(self, points: NDArray[np.float64]) -> Real:
        values = np.square(points.T - self.vertex).sum(axis=1) + self.vertex_value
        for basin in self.basins:
            offsets = points.T - basin.centre
            distances = np.linalg.norm(offsets, axis=1)
            inside = distances < basin.radius
            projections = (offsets[inside] * basin.to_vertex).sum(axis=1)
            values[inside] = basin.value(distances[inside], projections)
        return values

    @override
    def __repr__(self) -> str:
        return f"<objective {self.name}>"


@attrs.frozen(repr=False)
class GklsGradient:
    """The gradient of a function, in the shape of its argument: (n,) or (n, S)."""

    function: GklsFunction

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        points = checked_points(x, len(self.function.vertex))
        if points.ndim == 2:
            return np.reshape([self._at(point) for point in points.T.tolist()], points.T.shape).T
        return np.array(self._at(points.tolist()))

    def _at(self, point: list[float]) -> list[float]:
        for basin in self.function.basins:
            distance = dist(point, basin.centre)
            if distance < basin.radius:
                return basin.gradient(list(map(sub, point, basin.centre)), distance)
        return [2 * offset for offset in map(sub, point, self.function.vertex)]

    @override
    def __repr__(self) -> str:
        return f"<gradient {self.function.name}>"


@functools.cache
def load_class(label: str) -> tuple[CatalogueProblem, ...]:
    """Read one class from the data file."""
    path = resources.files(__package__) / "gkls.npz"
    with path.open("rb") as file, np.load(file) as archive:
        tables = archive[label].tolist()
    return tuple(_problem(label, index, table) for index, table in enumerate(tables))


def _problem(label: str, index: int, table: list[list[float]]) -> CatalogueProblem:
    (*vertex, _, vertex_value), *balls = table
    basins = []
    for *centre, radius, minimum in balls:
        to_vertex = tuple(v - c for v, c in zip(vertex, centre, strict=True))
        drop = dist(vertex, centre) ** 2 + vertex_value - minimum
        basins.append(Basin(tuple(centre), radius, minimum, drop, to_vertex))
    name = f"gkls_{label}_{index + 1:03}"
    function = GklsFunction(name, tuple(vertex), vertex_value, tuple(basins))
    return CatalogueProblem(
        name=name,
        objective=function,
        gradient=GklsGradient(function),
        bounds=((-1.0, 1.0),) * len(vertex),
        f_min=basins[0].minimum,
        x_min=(basins[0].centre,),
        source=_SOURCE.format(label=label, number=index + 1),
    )
