"""From a site, which is a point given by its free variables alone, to the x of the user."""

import math
from typing import Any

import numpy as np

from .._problem import Problem
from ..contracts import EPS, Array, Site

#: A positive range may need a log scale if its ends differ by this factor.
_MANY_DECADES = 1e4


class Space:
    """The free variables of a problem. Fixed ones are put back on the way to the user."""

    def __init__(self, problem: Problem) -> None:
        box = problem.box
        self.scalar = problem.scalar
        self.free = [axis for axis, (low, high) in enumerate(box) if low < high]
        self.low = tuple(box[axis][0] for axis in self.free)
        self.high = tuple(box[axis][1] for axis in self.free)
        self.dimension = len(self.free)
        self.diameter = problem.diameter
        whole, scale = problem.integrality, problem.scale
        self.integer = tuple(bool(whole and whole[axis]) for axis in self.free)
        self.logarithmic = tuple(bool(scale and scale[axis] == "log") for axis in self.free)
        #: Which variables span many decades, if the user has named no scales.
        self.wide = tuple(
            scale is None and 0 < low * _MANY_DECADES <= high
            for low, high in zip(self.low, self.high, strict=True)
        )
        #: How many points the domain has.
        self.size: float = math.inf
        if all(self.integer):
            self.size = math.prod(int(b - a) + 1 for a, b in zip(self.low, self.high, strict=True))
        self.starts = [tuple(x[axis] for axis in self.free) for x in problem.x0 or ()]
        #: How far a few roundings can move a point of the box.
        self.grain = 2 * EPS * math.hypot(*np.maximum(np.abs(self.low), np.abs(self.high)))
        self._template = np.array([low for low, _ in box])
        self._all_free = self.dimension == len(box)

    def x(self, site: Site) -> Any:
        """A float, or a fresh array of shape `(n,)`."""
        if self._all_free:
            return site[0] if self.scalar else np.array(site)
        x = self._template.copy()
        x[self.free] = site
        return float(x[0]) if self.scalar else x

    def columns(self, sites: Array) -> Array:
        """Shape `(S,)` or `(n, S)`, for sites given as columns. It may share their memory."""
        x = sites
        if not self._all_free:
            x = np.repeat(self._template[:, None], sites.shape[1], axis=1)
            x[self.free] = sites
        return x[0] if self.scalar else x
