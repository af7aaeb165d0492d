"""The partition of DISIMPL-V, whose cells are simplices."""

import math
from collections.abc import Sequence
from itertools import accumulate, combinations, compress, permutations, product
from operator import attrgetter

import attrs
from typing_extensions import override

from holderopt.framework import CompositionError
from holderopt.framework.contracts import BoundingRule, Cell, Context, Site

from ._unit_cube import FINEST, Sample, UnitCube, WholeCube

_MOST_VARIABLES = 8
_VALUE = attrgetter("value")


@attrs.frozen
class Simplices(BoundingRule):
    """Samples a simplex at its vertices, and halves it across its longest edge.

    It begins with the `2 ** n` corners of the domain and `n!` simplices (Paulavičius & Žilinskas
    2014), so it takes at most 8 variables. Without a given constant, sides are measured as shares
    of the domain's, as in `Boxes`.
    """

    geometry = "box"
    shares_points = True
    cuts_ignore_constant = True

    @override
    def root(self, context: Context) -> Cell:
        cube, n = UnitCube(context), len(context.low)
        if n > _MOST_VARIABLES:
            raise CompositionError(
                f"Simplices takes at most {_MOST_VARIABLES} variables, not {n}: it begins with a "
                "simplex for each order of the variables. Choose a method for boxes"
            )

        def divide(corners: list[Sample]) -> list[Cell]:
            # The bits of a corner's number are its coordinates, and a simplex sets one at a time.
            orders = permutations(1 << bit for bit in reversed(range(n)))
            paths = ([corners[at] for at in accumulate(order, initial=0)] for order in orders)
            return [_Simplex(cube, path) for path in paths]

        return WholeCube(cube, [*product((0.0, 1.0), repeat=n)], divide)


class _Simplex(Cell):
    """Its slope is that between its lowest and its highest vertex."""

    __slots__ = ("_cube", "_edge", "_highest", "_vertices")

    def __init__(self, cube: UnitCube, vertices: list[Sample]) -> None:
        edges = [*combinations(vertices, 2)]
        lengths = [cube.distance(a, b) for a, b in edges]
        self._edge = edges[lengths.index(size := max(lengths))]
        finite = [vertex for vertex in vertices if vertex.value < math.inf] or vertices
        lowest, highest = min(finite, key=_VALUE), max(finite, key=_VALUE)
        super().__init__(size, next(cube.places), lowest.value, cube.slope(lowest, highest))
        self._cube, self._vertices, self._highest = cube, vertices, highest.value

    @override
    def assess(self, constant: float) -> None:
        """Each point is within `size` of every vertex, and within Jung's radius of one."""
        if self.value == math.inf:
            self.score = math.inf
            return
        n, fall = len(self._vertices) - 1, self._cube.fall
        radius = self.size * math.sqrt(n / (2 * n + 2))
        self.bound = self.score = max(
            self._highest - fall(constant, self.size), self.value - fall(constant, radius)
        )

    @override
    def points(self, count: int) -> Sequence[Site]:
        middle = self._middle()
        exact = all(share % FINEST == 0 for share in middle)
        return [self._cube.site(middle)] if exact and self._cube.has_room(self) else ()

    @override
    def split(self, points: Sequence[Site], values: Sequence[float]) -> Sequence[Cell]:
        middle = Sample(self._middle(), points[0], values[0])
        halves = ([middle if v is end else v for v in self._vertices] for end in self._ends())
        return [_Simplex(self._cube, half) for half in halves]

    @override
    def extent(self) -> tuple[Site, Site]:
        sites = [vertex.site for vertex in self._vertices]
        return tuple(map(min, *sites)), tuple(map(max, *sites))

    def _ends(self) -> Sequence[Sample]:
        """The ends of the longest edge that the middle replaces, each in one half.

        If an end differs from another vertex only on idle axes, the half without it is enough.
        """
        if any(idle := self._cube.idle_axes(self)):
            active = [not is_idle for is_idle in idle]
            places = [[*compress(vertex.shares, active)] for vertex in self._vertices]
            for end in self._edge:
                if places.count([*compress(end.shares, active)]) > 1:
                    return (end,)
        return self._edge

    def _middle(self) -> Site:
        a, b = self._edge
        return tuple((x + y) / 2 for x, y in zip(a.shares, b.shares, strict=True))
