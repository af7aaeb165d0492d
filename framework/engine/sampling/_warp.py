"""Whole and logarithmic variables, which components see as plain continuous ones."""

from collections.abc import Sequence

import numpy as np
from typing_extensions import override

from ...contracts import EPS, ROUND_UP, Array, Cell, Estimate, Point, Site, power
from .._space import Space
from .._views import View


class Warp:
    """Components work in a box of their own, from `low` to `high`.

    There a whole variable reaches half a step past each bound, and is rounded on its way to f. A
    logarithmic one is its logarithm.

    Attributes:
        stretch: A step in that box moves x by at most this many times its length.
        jitter: How far rounding may put x from its exact place.
    """

    def __init__(self, space: Space) -> None:
        self._integer, self._log = (
            np.array(f)[:, None] for f in (space.integer, space.logarithmic)
        )
        self._ends = np.array(space.low)[:, None], np.array(space.high)[:, None]
        low, high = (
            self._unscaled(end + half * self._integer)
            for end, half in zip(self._ends, (-0.5, 0.5), strict=True)
        )
        # The logarithms of two near floats may be equal.
        high = np.maximum(high, np.nextafter(low, np.inf))
        self.low, self.high = tuple(low[:, 0].tolist()), tuple(high[:, 0].tolist())
        self.stretch = self.stretch_below(self.high)
        self._margin = 8 * EPS * (np.maximum(np.abs(low), np.abs(high)) + 1) * self._log
        self.jitter = float((self._margin * self._ends[1]).sum())
        #: A point that came from a site leads back to exactly that site.
        self._origins: dict[Site, Site] = {}

    def stretch_below(self, corner: Point) -> float:
        """`stretch` within a cell that has this high corner."""
        high = np.reshape(corner, (-1, 1))
        with np.errstate(over="ignore"):
            return float(np.exp(high * self._log).max()) * ROUND_UP**32

    def sites(self, inner: Array) -> Array:
        with np.errstate(over="ignore"):
            x = np.where(self._log, np.exp(inner * self._log), inner)
        # Adding zero turns -0.0 into 0.0.
        return np.clip(np.where(self._integer, np.round(x) + 0.0, x), *self._ends)

    def site(self, inner: Site) -> Site:
        return self._origins.get(inner) or tuple(
            self.sites(np.array(inner)[:, None])[:, 0].tolist()
        )

    def inner(self, site: Site) -> Site:
        column = self._unscaled(np.array(site)[:, None])[:, 0].clip(self.low, self.high)
        if self.site(inner := tuple(column.tolist())) != site:
            self._origins[inner] = site
        return inner

    def slopes(self, site: Site, gradient: Site) -> Site | None:
        """A gradient by the inner coordinates; None if it overflows."""
        with np.errstate(over="ignore"):
            slopes = np.where(self._log[:, 0], site, 1.0) * gradient
        return tuple(slopes.tolist()) if np.isfinite(slopes).all() else None

    def hulls(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        return self.sites(lows - self._margin), self.sites(highs + self._margin)

    def _unscaled(self, x: Array) -> Array:
        return np.where(self._log, np.log(np.where(self._log, x, 1.0)), x)


class WarpedView(View):
    """A view of the warp's box."""

    def __init__(self, view: View, warp: Warp) -> None:
        self.low, self.high, self.is_curve = view.low, view.high, view.is_curve
        self._view = view
        self._warp = warp

    @override
    def site(self, point: Point) -> Site:
        return self._warp.site(self._view.site(point))

    @override
    def from_tuple(self, coordinates: Site) -> Point:
        return self._view.from_tuple(coordinates)

    @override
    def point(self, site: Site) -> Point | None:
        return None if self.is_curve else self._view.point(self._warp.inner(site))

    @override
    def sites(self, points: Array) -> Array:
        return self._warp.sites(self._view.sites(points))

    @override
    def slopes(self, site: Site, gradient: Site) -> Point:
        slopes = self._warp.slopes(site, gradient)
        return None if slopes is None else self.from_tuple(slopes)

    @override
    def width(self, size: float) -> float:
        return self._view.width(size) * self._warp.stretch

    @override
    def hulls(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        return self._warp.hulls(*self._view.hulls(lows, highs))


class LocallyStretched(Estimate):
    """Lowers a constant for the whole of a warp's box to what each cell needs."""

    def __init__(self, estimate: Estimate, warp: Warp, exponent: float) -> None:
        self._estimate = estimate
        self._warp = warp
        self._exponent = exponent

    @override
    def constant(self, cell: Cell) -> float:
        share = self._warp.stretch_below(cell.extent()[1]) / self._warp.stretch
        return self._estimate.constant(cell) * power(share, self._exponent) * ROUND_UP

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        self._estimate.update(parent, children)
