"""With opaque code in the model, some boxes need a call of it, and no cut can settle them."""

from collections.abc import Iterator

import attrs
import numpy as np
from typing_extensions import override

from ...._deadline import check_time
from ....contracts import Array
from ....contracts._round import Round
from .._paver import SMALLEST, Settled
from .._table import BoxTable, joined
from ._boxes import MinimumBoxes

#: The middles of so many of the lowest boxes are looked at after a round.
_MOST_POINTS = 4096
#: A call is made where it may narrow f by this share of the tolerance.
_WORTH_A_CALL = 0.25


class OpaqueBoxes(MinimumBoxes):
    @override
    def take_points(self) -> Iterator[Array]:
        """The lowest point that needs a call goes first, since that call may spare the others."""
        yield from super().take_points()
        if self.finished:
            return
        table = joined(self._paving.state.open.tables)
        lowest = table.take(table.bound.argsort(kind="stable")[:_MOST_POINTS])
        points = self._model.middles(lowest.sides)
        while points.size:
            check_time()
            lows = self._lows_where_needed(points)
            points, lows = points[:, lows < np.inf], lows[lows < np.inf]
            if lows.size:
                yield points[:, lows.argmin()]
                points = np.delete(points, lows.argmin(), axis=1)

    @override
    def _take(self, found: Round, settled: Settled) -> None:
        """A box that is too small to cut is opened once more, so that it can have its call."""
        boxes, left = self._paving.state.open.copy(), []
        for verdict, table in settled:
            is_fresh = np.isnan(table.inherited.get("reopened", table.bound * np.nan))
            if verdict == SMALLEST and is_fresh.any():
                fresh = table.take(is_fresh)
                fresh.inherited["reopened"] = np.ones(len(fresh))
                boxes.park(fresh)
                table = table.take(~is_fresh)
            left.append((verdict, table))
        self._paving.state = attrs.evolve(self._paving.state, open=boxes)
        super()._take(found, tuple(left))

    @override
    def _dive(self, table: BoxTable, end: float) -> None:
        """None is made, since it would take the want of a call for a jump."""

    def _lows_where_needed(self, points: Array) -> Array:
        """The least that f can be at each point, or `inf` if no call is needed there."""
        model, best = self._model, self._archive.best
        with np.errstate(all="ignore"):
            low, high = model.encloser.enclose(np.stack([points, points])).ranges
            least, most = model.limits
            is_vague = ((low < least) & (least <= high)) | ((low <= most) & (most < high))
            margin = _WORTH_A_CALL * self._setup.slack(best) if best < np.inf else 0.0
            is_vague[0] = high[0] - low[0] > margin
        is_low = low[0] < self._setup.closing_level(best) + margin / 2
        return np.where(is_low & is_vague.any(axis=0), low[0], np.inf)
