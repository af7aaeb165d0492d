"""The gradients of a run's trials."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._answers import Answer
from ...contracts import Array, Site
from .._setup import Setup
from ._history import History


class Gradients:
    """Takes them as the user gave them, and hands them on for minimising over the free variables.

    Attributes:
        of_round: Those of the last array round, as columns.
    """

    def __init__(self, setup: Setup) -> None:
        self._sign, self._space = setup.sign, setup.space
        self._missing = np.full(len(setup.problem.box), math.nan)
        self._kept = History(len(self._missing))
        self._by_site: dict[Site, Site] = {}
        self.at = self._by_site.get
        self.of_round = np.empty((0, 0))

    def note(self, site: Site, gradient: Array) -> bool:
        """Make a gradient available at its site, if it is finite. Return whether it is."""
        lowered = tuple((self._sign * gradient[self._space.free]).tolist())
        if finite := all(map(math.isfinite, lowered)):
            self._by_site[site] = lowered
        return finite

    def note_round(self, gradients: Array) -> NDArray[np.bool_]:
        self.of_round = self._sign * gradients[self._space.free]
        return np.asarray(np.isfinite(self.of_round).all(axis=0))

    def note_kept(self, sites: Array) -> None:
        for site, gradient in zip(sites.T.tolist(), self._kept.columns()[0].T, strict=False):
            self.note(tuple(site), gradient)

    def keep(self, value: float) -> None:
        """Keep one row for each trial that the history keeps."""
        gradient = value.gradient if type(value) is Answer else None
        self._kept.sites.extend(self._missing if gradient is None else gradient)
        self._kept.values.append(value)

    def keep_many(self, gradients: Array | None, values: Array) -> None:
        missing = np.broadcast_to(self._missing[:, None], (len(self._missing), len(values)))
        self._kept.add_many(missing if gradients is None else gradients, values)

    def kept(self, count: int) -> Array:
        """Those of the first `count` trials as columns, NaN where a trial has none."""
        return self._sign * self._rows(count).T[self._space.free]

    def for_result(self, count: int) -> Array:
        """Shaped like the x of `count` trials."""
        return self._rows(count)[:, 0] if self._space.scalar else self._rows(count)

    def _rows(self, count: int) -> Array:
        # An interruption may have cost the last trial its row.
        return np.vstack([self._kept.columns()[0].T, self._missing])[:count]
