"""Wilcoxon's signed-rank test (1945), and Holm's correction for several tests (1979)."""

import math
from collections.abc import Sequence

import numpy as np

from holderopt.framework.contracts import Array

#: With more pairs than this, the normal approximation takes the place of the exact distribution.
_MOST_EXACT = 100


def signed_rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, bool]:
    """The two-sided p-value for these positive pairs, and whether the first tend to be lower.

    Pairs are ranked by their ratio, so that a hard problem weighs no more than an easy one. Equal
    pairs are left out, and equal ratios share their ranks.
    """
    pairs = np.array([(a, b) for a, b in zip(first, second, strict=True) if a != b]).reshape(-1, 2)
    ranks = _ranks(pairs.max(axis=1) / pairs.min(axis=1))
    lower, total = float(ranks[pairs[:, 0] < pairs[:, 1]].sum()), float(ranks.sum())
    return min(1.0, 2 * _chance_of_at_most(min(lower, total - lower), ranks)), lower > total / 2


def holm(p_values: Sequence[float], tests: int) -> list[float]:
    """These p-values, corrected for so many tests. Those that are not given count as 1."""
    corrected, least = [1.0] * len(p_values), 0.0
    for before, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        corrected[at] = least = max(least, min(1.0, (tests - before) * p_values[at]))
    return corrected


def _ranks(values: Array) -> Array:
    _, kinds, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Array = (np.cumsum(counts) - (counts - 1) / 2)[kinds]
    return ranks


def _chance_of_at_most(total: float, ranks: Array) -> float:
    """That the ranks which a fair coin picks sum to no more than `total`."""
    if len(ranks) > _MOST_EXACT:
        deviation = math.sqrt((ranks**2).sum()) / 2
        return math.erfc((ranks.sum() / 2 - total) / deviation / math.sqrt(2)) / 2
    # The chance of each sum so far, counted in halves, since a shared rank may end in one.
    chances = np.zeros(round(2 * total) + 1)
    chances[0] = 1.0
    for halves in (2 * ranks).round().astype(int):
        chances = (chances + np.r_[np.zeros(halves), chances][: len(chances)]) / 2
    return float(chances.sum())
