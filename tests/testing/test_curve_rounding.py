"""A curve's jitter must cover its rounding, even where a loose constant leaves room for it."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt.testing import ConformanceError, check


class Peano(ho.Reducer):
    def __init__(self, level, *, admits_rounding):
        self.level, self.admits_rounding = level, admits_rounding

    def curve(self, low, high, radius=None):
        if len(low) != 2:
            raise ho.CompositionError("two variables only")
        return PeanoPolygon(low, high, self.level, self.admits_rounding)


class PeanoPolygon(ho.Curve):
    """Joins the centres of a grid of thirds in Peano's order."""

    length, exponent = 1.0, 0.5

    def __init__(self, low, high, level, admits_rounding):
        self.low, self.sides, self.level = np.array(low), np.subtract(high, low), level
        diagonal = math.dist(low, high)
        self.constant = 6 * diagonal
        self.radius = diagonal / 2 / 3**level * ho.ROUND_UP
        self.jitter = admits_rounding * 1e-15 * (3**level * diagonal + math.hypot(*low))

    def centre(self, index):
        cell, digit_sums = [0, 0], [0, 0]
        for place in range(2 * self.level):
            digit, axis = index // 3 ** (2 * self.level - 1 - place) % 3, place % 2
            cell[axis] = 3 * cell[axis] + np.where(digit_sums[1 - axis] % 2, 2 - digit, digit)
            digit_sums[axis] += digit
        return (np.array(cell) + 0.5) / 3**self.level

    def __call__(self, t):
        position = np.asarray(t, dtype=float) * (9**self.level - 1)
        index = np.minimum(position.astype(np.int64), 9**self.level - 2)
        here, there = self.centre(index), self.centre(index + 1)
        return (self.low + self.sides * (here + (position - index) * (there - here)).T).T


@pytest.mark.parametrize("level", [5, 16])
def test_a_peano_polygon_that_claims_no_jitter_is_caught(level):
    with pytest.raises(ConformanceError, match="rounding moves its points") as caught:
        check(Peano(level, admits_rounding=False))
    assert caught.value.fault == "false-jitter"


@pytest.mark.parametrize("level", [5, 16])
def test_the_same_polygon_passes_with_an_honest_jitter(level):
    assert check(Peano(level, admits_rounding=True), cases=5) is None
