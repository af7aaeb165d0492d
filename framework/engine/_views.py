"""From the coordinates of a component, on a line, in a box or along a curve, to a site."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np
from typing_extensions import override

from .._errors import ContractError
from ..contracts import Array, Curve, Point, Site


class Box(Protocol):
    """What a view looks at: the space itself, or the box of a warp."""

    low: Site
    high: Site


class View(ABC):
    """The coordinates of a component. Every point passes through one, so none leaves the box."""

    low: Site
    high: Site
    is_curve = False

    def __init__(self, space: Box) -> None:
        self.low, self.high = space.low, space.high

    @abstractmethod
    def site(self, point: Point) -> Site:
        """Where the point lies in the box."""

    @abstractmethod
    def from_tuple(self, coordinates: Site) -> Point:
        """The point with these coordinates, taken in this view."""

    def point(self, site: Site) -> Point | None:
        """The point at this site, if it can be named."""
        return self.from_tuple(site)

    def sites(self, points: Array) -> Array:
        """The sites of many points, as columns."""
        columns = np.atleast_2d(points)
        if not ((columns.min(axis=1) >= self.low) & (columns.max(axis=1) <= self.high)).all():
            raise self._outside("of an array round")
        return columns

    def slopes(self, site: Site, gradient: Site) -> Point:
        """A gradient at this site, by the coordinates of this view."""
        return self.from_tuple(gradient)

    def width(self, size: float) -> float:
        """A bound, in the user's units, on the diameter of a cell of this size."""
        return size

    def hulls(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        """Boxes that hold all that these cells stand for. Corners are columns."""
        return lows, highs

    def _outside(self, point: object) -> ContractError:
        return ContractError(
            f"a component asked for the point {point}, outside its domain from {self.low} to "
            f"{self.high}; it was not evaluated"
        )


class BoxView(View):
    @override
    def site(self, point: Point) -> Site:
        site = tuple(map(float, point))
        if len(site) != len(self.low):
            raise self._outside(point)
        for low, coordinate, high in zip(self.low, site, self.high, strict=False):
            if not low <= coordinate <= high:
                raise self._outside(point)
        return site

    @override
    def from_tuple(self, coordinates: Site) -> Point:
        return coordinates


class LineView(View):
    @override
    def site(self, point: Point) -> Site:
        if not self.low[0] <= point <= self.high[0]:
            raise self._outside(point)
        return (float(point),)

    @override
    def from_tuple(self, coordinates: Site) -> Point:
        return coordinates[0]


class CurveView(LineView):
    def __init__(self, space: Box, curve: Curve) -> None:
        self.is_curve = True
        self.low, self.high = (0.0,), (float(curve.length),)
        self._curve = curve
        self._space = space
        self._corners = np.array(space.low)[:, None], np.array(space.high)[:, None]

    @override
    def site(self, point: Point) -> Site:
        site = self._curve.point(super().site(point)[0])
        # Clamping undoes rounding at the faces. It never moves two points apart, or a point
        # away from the box, so the curve's claims still hold.
        return tuple(map(min, map(max, self._space.low, site), self._space.high))

    @override
    def point(self, site: Site) -> Point | None:
        return None

    @override
    def sites(self, points: Array) -> Array:
        low, high = self._corners
        sites: Array = np.fmin(np.fmax(self._curve(super().sites(points)[0]), low), high)
        return sites

    @override
    def width(self, size: float) -> float:
        return float(self._curve.constant * size**self._curve.exponent)

    @override
    def hulls(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        curve = self._curve
        middles = lows[0] + (highs[0] - lows[0]) / 2
        halves = np.maximum(middles - lows[0], highs[0] - middles)
        margin = curve.constant * halves**curve.exponent + curve.radius + 2 * curve.jitter
        centres = self.sites(middles)
        low, high = self._corners
        return np.maximum(centres - margin, low), np.minimum(centres + margin, high)


class CurveAsBoxView(CurveView):
    """For a rule for boxes, the curve's interval is a box with one side."""

    @override
    def site(self, point: Point) -> Site:
        if len(point) != 1:
            raise self._outside(point)
        return super().site(point[0])

    @override
    def from_tuple(self, coordinates: Site) -> Point:
        return coordinates
