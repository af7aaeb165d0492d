"""What a run tells the batches of a round, and what they find for it."""

import math
from typing import Any, Self

import attrs
import numpy as np

from ._numeric import Array


@attrs.define(eq=False)
class Round:
    """Each batch gets a copy, which those from its `with_sides` share.

    Attributes:
        minimises: Whether the goal needs only the global minimisers.
        cutoff, level, record, multipliers, second_order, state: As in `BoxBatch`.
        resting: The names of the techniques to skip.
        candidate: The point that lowered `cutoff` last.
        starts: Points that techniques have proposed.
        tallies: For each technique that may rest, how many more boxes it helped than it had to.
    """

    minimises: bool
    cutoff: float = math.inf
    level: float = math.inf
    record: Array | None = None
    multipliers: Array | None = None
    second_order: bool = False
    resting: frozenset[str] = frozenset()
    state: dict[str, Any] = attrs.Factory(dict)
    candidate: Array | None = None
    starts: list[Array] = attrs.Factory(list)
    tallies: dict[str, float] = attrs.Factory(dict)

    def fresh(self, **changes: Any) -> Self:
        """A copy that has found nothing yet."""
        empty: dict[str, Any] = {"candidate": None, "starts": [], "tallies": {}}
        return attrs.evolve(self, state=dict(self.state), **empty | changes)

    def add(self, other: Self, told: Self) -> None:
        """Take in what another batch has found, beyond what both were told."""
        if other.cutoff < self.cutoff:
            self.cutoff, self.candidate = other.cutoff, other.candidate
        for name, value in other.state.items():
            if name not in told.state or not _same(value, told.state[name]):
                self.state[name] = value
        self.starts += other.starts
        for name, surplus in other.tallies.items():
            self.tally(name, surplus)

    def tally(self, name: str, surplus: float) -> None:
        self.tallies[name] = self.tallies.get(name, 0) + surplus


def _same(a: Any, b: Any) -> bool:
    """Also for NaN, and for a copy that has come back from a worker."""
    if a is b:
        return True
    a, b = np.asarray(a), np.asarray(b)
    return (a.shape, a.dtype, a.tobytes()) == (b.shape, b.dtype, b.tobytes())
