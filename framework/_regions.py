"""The pieces of the domain that may still hold an optimum."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from .contracts import Array

#: As shares of the domain's sides: boxes this near are always joined, and this far apart never.
_NEAR, _FAR = 1e-4, 0.02


def merge(lows: Array, highs: Array) -> tuple[Array, Array]:
    """Join boxes into disjoint hulls, cutting wherever a plane separates them. Corners are columns.

    Every input box lies in one output box. On an interval the result is the exact union.
    """
    dimension, count = lows.shape
    if dimension == 0 or count < 2:
        return lows[:, :1], highs[:, :1]
    if dimension == 1:
        starts, ends = np.sort(lows[0]), np.sort(highs[0])
        apart = starts[1:] > ends[:-1]
        return starts[None, np.r_[True, apart]], ends[None, np.r_[apart, True]]
    return _hulls(lows, highs, _groups(lows, highs))


def _groups(lows: Array, highs: Array) -> NDArray[np.int64]:
    """Number the boxes so that no plane separates those of one number."""
    dimension, count = lows.shape
    groups = np.zeros(count, dtype=np.int64)
    axis = unchanged = 0
    while unchanged < dimension:
        before = groups.max()
        # With the lows and the highs each sorted, a low beyond the high before it marks a gap.
        by_low, by_high = np.lexsort((lows[axis], groups)), np.lexsort((highs[axis], groups))
        apart = lows[axis, by_low[1:]] > highs[axis, by_high[:-1]]
        first = np.r_[True, apart | (np.diff(groups[by_low]) != 0)]
        groups[by_low] = np.cumsum(first) - 1
        unchanged = unchanged + 1 if groups.max() == before else 1
        axis = (axis + 1) % dimension
    return groups


def _hulls(lows: Array, highs: Array, groups: NDArray[np.int64]) -> tuple[Array, Array]:
    order = groups.argsort()
    offsets = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return (
        np.minimum.reduceat(lows[:, order], offsets, axis=1),
        np.maximum.reduceat(highs[:, order], offsets, axis=1),
    )


def join_near(lows: Array, highs: Array, sides: Array) -> tuple[Array, Array]:
    """Merge boxes, then join those that lie closer than their own width. `sides` are the domain's.

    The boxes that are left around one optimum seldom touch, once they have been contracted.
    """
    count = math.inf
    lows, highs = merge(lows, highs)
    while 1 < lows.shape[1] < count:
        count = lows.shape[1]
        shares = ((highs - lows) / sides[:, None]).max(axis=0).clip(_NEAR, _FAR)
        margins = sides[:, None] * shares / 2
        groups = _groups(lows - margins, highs + margins)
        lows, highs = _hulls(lows, highs, groups)
    return lows, highs


class Regions(Sequence[Any]):
    """Disjoint pieces of the domain, each written like the problem's bounds.

    They are worked out when first read, since most runs never look at them.
    """

    def __init__(self, find_corners: Callable[[], tuple[Array, Array]]) -> None:
        self._find_corners = find_corners

    @cached_property
    def _corners(self) -> tuple[Array, Array]:
        return self._find_corners()

    @override
    def __getstate__(self) -> dict[str, Any]:
        return {"_corners": self._corners}

    @cached_property
    def _merged(self) -> tuple[Any, ...]:
        lows, highs = self._corners
        pairs = np.stack(merge(np.atleast_2d(lows), np.atleast_2d(highs))).T.tolist()
        boxes = [tuple(map(tuple, box)) for box in pairs]
        return tuple(box[0] for box in boxes) if lows.ndim == 1 else tuple(boxes)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Any]: ...
    @override
    def __getitem__(self, index: int | slice) -> Any:
        return self._merged[index]

    @override
    def __len__(self) -> int:
        return len(self._merged)

    @override
    def __iter__(self) -> Iterator[Any]:
        return iter(self._merged)

    @override
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._merged == tuple(other)

    @override
    def __hash__(self) -> int:
        return hash(self._merged)

    @override
    def __repr__(self) -> str:
        return repr(self._merged)
