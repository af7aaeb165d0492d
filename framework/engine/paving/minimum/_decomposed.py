"""Bound a minimum both by boxes and by a decomposition, which take turns."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ....contracts import Array, Decomposition, Site, Standing
from ._archive import ProofArchive
from ._boxes import MinimumBoxes

#: The boxes alone get so many, which is enough for an easy proof.
_HEAD_START = 2000
#: After that, whichever has the lower bound does this share of the work of the other.
_SHARE_OF_THE_WEAKER = 0.125


@attrs.frozen
class _Rounds:
    """All that the decomposition has done."""

    state: Mapping[str, Any] = attrs.Factory(dict)
    bound: float = -math.inf
    ncells: int = 0
    ended: bool = False


class BoxesAndDecomposition:
    def __init__(
        self, boxes: MinimumBoxes, archive: ProofArchive, decompositions: Sequence[Decomposition]
    ) -> None:
        self._boxes, self._archive, self._model = boxes, archive, archive.setup.model
        self._decompositions = decompositions
        self._rounds = _Rounds()
        self._points: list[Array] = []

    @property
    def ncells(self) -> int:
        return self._boxes.ncells + self._rounds.ncells

    @property
    def finished(self) -> bool:
        level = self._archive.setup.closing_level(self._archive.best)
        return self._boxes.finished or self._rounds.bound >= level

    @property
    def width(self) -> float:
        return self._boxes.width

    @property
    def stuck_at(self) -> Site | None:
        return self._boxes.stuck_at

    def least_bound(self) -> float:
        return max(self._boxes.least_bound(), self._rounds.bound)

    recount_least_bound = least_bound

    def step(self, room: float) -> None:
        if not self._is_due() or self._decomposition is None:
            self._boxes.step(room)
            return
        best, site, before = self._archive.best, self._archive.best_site, self._rounds
        level = self._archive.setup.closing_level(best)
        standing = Standing(None if site is None else np.array(site), best, level, room)
        with np.errstate(all="ignore"):
            made = self._decomposition.advance(self._model, before.state, standing)
        bound = float(np.fmax(before.bound, made.bound))
        self._rounds = _Rounds(
            made.state, bound, before.ncells + made.ncells, ended=not made.ncells
        )
        self._points = [self._model.nearest(point) for point in made.points]

    def take_points(self) -> Iterable[Array]:
        points, self._points = self._points, []
        return itertools.chain(points, self._boxes.take_points())

    def corners(self, tighten: bool) -> Callable[[], tuple[Array, Array]]:
        if self._rounds.bound <= self._boxes.least_bound() or self._decomposition is None:
            return self._boxes.corners(tighten)
        low, high = self._decomposition.regions(self._model, self._rounds.state, self._archive.best)
        return lambda: (low, high)

    def corner_at_infinity(self) -> Site | None:
        return self._boxes.corner_at_infinity()

    def snapshot(self) -> dict[str, Any]:
        return self._boxes.snapshot() | {"decomposition": self._rounds}

    def restore(self, saved: dict[str, Any]) -> None:
        self._boxes.restore(saved)
        self._rounds = _Rounds(**saved.get("decomposition", {}))

    @cached_property
    def _decomposition(self) -> Decomposition | None:
        if self._model.is_unbounded or self._model.opaque:
            return None
        return next((each for each in self._decompositions if each.applies(self._model)), None)

    def _is_due(self) -> bool:
        rounds, spent = self._rounds, self._boxes.ncells - _HEAD_START
        if rounds.ended or spent < 0:
            return False
        if rounds.bound > self._boxes.least_bound():
            return _SHARE_OF_THE_WEAKER * rounds.ncells <= spent
        return rounds.ncells <= _SHARE_OF_THE_WEAKER * self._boxes.ncells
