"""Is the infimum reached? Where the bounds are infinite, a closed gap does not say so."""

import math

import numpy as np

from ...._deadline import check_time
from ....contracts import Array, Site
from ....contracts._round import Round
from .._paver import Paver
from .._table import joined

_MOST_BOXES, _AT_ONCE = 50_000, 256


def corner_at_infinity(paver: Paver, best: float, sides: Array, points: list[Array]) -> Site | None:
    """A corner at infinity, of one of these boxes, towards which f may be below `best`.

    None proves that all lower values lie in a bounded set. The best point that it meets,
    if that is better, is left in `points`.
    """
    used, round_ = paver.model.used, Round(True, best)
    table = paver.table_of(sides)
    for _ in range(_MOST_BOXES // _AT_ONCE):
        check_time()
        is_far = np.isinf(table.sides).any(axis=0) & used
        table = table.take(is_far.any(axis=0) & (table.bound < round_.cutoff))
        if not len(table):
            return None
        # A box that cannot be pushed further out has had its chance.
        is_far = np.isinf(table.sides).any(axis=0) & (table.weights > 0)
        if not (movable := is_far.any(axis=0)).all():
            return _corner(table.sides[..., movable.argmin()])
        deepest = np.argsort(-table.inherited["depth"], kind="stable")
        now, later = table.take(deepest[: _AT_ONCE // 2]), table.take(deepest[_AT_ONCE // 2 :])
        outcome = paver(now, 1, round_)
        table, round_ = joined([later, *outcome.tables()]), outcome.found
        if round_.candidate is not None:
            points[:] = [round_.candidate]
    return _corner(table.sides[..., np.isinf(table.sides).sum(axis=(0, 1)).argmax()])


def _corner(box: Array) -> Site:
    return tuple(np.where(box[1] == math.inf, box[1], box[0]).tolist())
