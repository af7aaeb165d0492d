"""The contract of a reducer and of its curve."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._component import Component
from ._numeric import Array, Site


class Curve(ABC):
    """A map from `[0, length]` into a box. Its attributes are claims that enter certificates.

    Attributes:
        length: The end of the parameter's interval.
        constant, exponent: `|curve(s) - curve(t)| <= constant * |s - t| ** exponent`.
        radius: No point of the box is farther than this from the curve.
        jitter: No computed point is farther than this from the exact one.
    """

    length: float
    constant: float
    radius: float
    exponent: float = 1.0
    jitter: float = 0.0

    @abstractmethod
    def __call__(self, t: ArrayLike) -> Array:
        """Return points of shape `(n, S)` for `t` of shape `(S,)`, and `(n,)` for a float.

        Called for trials and for plots, with t from 0 to `length`. The same t must always give
        the same point, which lies in the box up to rounding.
        """

    def point(self, t: float) -> Site:
        """Return one point. Override it if plain floats are faster than arrays."""
        return tuple(self(np.array([t]))[:, 0].tolist())


class Reducer(Component):
    """How does a box become an interval, and at what loss?"""

    #: The share of the tolerance that the curve may lose. The search along it gets the rest.
    loss_share: ClassVar[float] = 0.5

    @abstractmethod
    def curve(self, low: Site, high: Site, radius: float | None = None) -> Curve:
        """Return a curve for the box, which has at least two sides, none of them zero.

        Called once per run. `radius` is what the tolerance allows, or None if the run has no
        tolerance or no constant. A reducer may follow its own setting instead, or stop at the
        finest curve that float64 resolves: the certificate uses the radius of the curve returned.
        """
