"""Dynamic programming over the boxes of a tree's factors.

The ends of all the boxes cut each variable's range into pieces. A message has a number for each
piece: the least that the factors on one side of the variable can add up to, with it there.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from holderopt.framework.contracts import Array, Indices
from holderopt.framework.expressions import check_time

from ._tree import Tree

#: The message of no factors.
_ZERO = np.zeros(1)


class Span:
    """For each box of a factor, the run of pieces that its side covers along one variable.

    Two runs of equal length, a power of two, cover it. So both methods take O(pieces log pieces).
    """

    def __init__(self, pieces: int, first: Indices, past: Indices) -> None:
        level = np.log2(past - first).astype(np.intp)
        self._shape, row = (level.max() + 1, pieces), level * pieces
        self._starts = row + first, row + past - (1 << level)

    def least_within(self, message: Array) -> Array:
        """For each box, the least of the message on its pieces."""
        table = np.empty(self._shape)
        table[0] = message
        for level in range(1, len(table)):
            half = 1 << (level - 1)
            np.minimum(table[level - 1, :-half], table[level - 1, half:], out=table[level, :-half])
            table[level, -half:] = math.inf
        return np.asarray(np.minimum(*(table.take(start) for start in self._starts)))

    def least_covering(self, values: Array) -> Array:
        """For each piece, the least value of a box that covers it; `inf` if none does."""
        table = np.full(self._shape, math.inf)
        for start in self._starts:
            np.minimum.at(table.reshape(-1), start, values)
        for level in range(len(table) - 1, 0, -1):
            half, below = 1 << (level - 1), table[level - 1]
            np.minimum(below, table[level], out=below)
            np.minimum(below[half:], table[level, :-half], out=below[half:])
        return np.asarray(table[0])


def least_totals(tree: Tree, sides: Sequence[Array], bounds: Sequence[Array]) -> list[Array]:
    """For each box of each factor, a lower bound of the whole sum at the points within it."""
    spans = _spans(tree, sides)
    below: defaultdict[int, list[Array]] = defaultdict(list)
    from_below: list[list[Array]] = [[] for _ in tree.factors]
    for at in reversed(range(len(tree.factors))):
        check_time()
        first, *others = tree.factors[at].axes
        for axis, span in zip(others, spans[at][1:], strict=True):
            from_below[at].append(span.least_within(_total(below[axis])) if below[axis] else _ZERO)
        below[first].append(spans[at][0].least_covering(_total([bounds[at], *from_below[at]])))

    # The factors below a variable are next met in the order opposite to that in `below`.
    root = tree.factors[0].axes[0]
    from_above = {root: _each_left_out(_ZERO, below[root])}
    totals = []
    for at, factor in enumerate(tree.factors):
        check_time()
        own = _total([bounds[at], spans[at][0].least_within(from_above[factor.axes[0]].pop())])
        totals.append(_total([own, *from_below[at]]))
        rests = _each_left_out(own, from_below[at])
        for axis, span, rest in zip(factor.axes[1:], spans[at][1:], rests, strict=True):
            if below[axis]:
                from_above[axis] = _each_left_out(span.least_covering(rest), below[axis])
    return totals


def _spans(tree: Tree, sides: Sequence[Array]) -> list[list[Span]]:
    """A side holds its low end and not its high one, so that each point is in one piece."""
    ends: defaultdict[int, list[Array]] = defaultdict(list)
    for factor, (low, high) in zip(tree.factors, sides, strict=True):
        for axis, *both in zip(factor.axes, low, high + factor.scales.integer, strict=True):
            ends[axis] += both
    spans = {}
    for axis, each in ends.items():
        cuts = np.unique(together := np.concatenate(each))
        places = np.split(_places(cuts, together), np.cumsum([*map(len, each[:-1])]))
        spans[axis] = map(partial(Span, len(cuts) - 1), places[::2], places[1::2])
    return [[next(spans[axis]) for axis in factor.axes] for factor in tree.factors]


def _places(cuts: Array, ends: Array) -> Indices:
    """`cuts.searchsorted(ends)`. A hash table guesses most of it, several times as fast."""
    bits = len(cuts).bit_length() + 4

    def slots(values: Array) -> Indices:
        return (values.view(np.int64) * 0x61C8864680B583EB) >> (64 - bits)

    table = np.zeros(1 << bits, np.intp)
    table[slots(cuts)] = np.arange(len(cuts))
    places = table.take(slots(ends))
    wrong = np.flatnonzero(cuts.take(places) != ends)
    places[wrong] = cuts.searchsorted(ends[wrong])
    return places


def _total(terms: Sequence[Array]) -> Array:
    """Rounded down. `inf` says that there is no point, whatever else is added."""
    total = terms[0]
    for term in terms[1:]:
        empty = np.maximum(total, term) == math.inf
        total = np.where(empty, math.inf, np.nextafter(total + term, -math.inf))
    return total


def _each_left_out(base: Array, terms: Sequence[Array]) -> list[Array]:
    """For each term, the total of the base and all the others."""
    totals, after = [base], terms[-1]
    for term in terms[:-1]:
        totals.append(_total([totals[-1], term]))
    for at in reversed(range(len(terms) - 1)):
        totals[at] = _total([totals[at], after])
        after = _total([after, terms[at]])
    return totals
