"""The elementary functions, for floats and for arrays, so that a formula is written once.

A formula is a function `f(x, m)` that takes its sines and roots from `m`. On one point, `math` is
several times as fast as numpy.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import attrs
import numpy as np

Real: TypeAlias = Any
"""A float, or an array of floats."""

Point: TypeAlias = Any
"""A sequence with one `Real` for each variable."""


@attrs.frozen
class Maths:
    sin: Callable[[Real], Real]
    cos: Callable[[Real], Real]
    exp: Callable[[Real], Real]
    log: Callable[[Real], Real]
    sqrt: Callable[[Real], Real]
    maximum: Callable[[Real, Real], Real]
    where: Callable[[Any, Real, Real], Real]


def _where(condition: bool, if_true: float, if_false: float) -> float:
    """np.where would be slow on floats."""
    return if_true if condition else if_false


ON_FLOATS = Maths(math.sin, math.cos, math.exp, math.log, math.sqrt, max, _where)
ON_ARRAYS = Maths(np.sin, np.cos, np.exp, np.log, np.sqrt, np.maximum, np.where)


def total(terms: Iterable[Real]) -> Real:
    """Add from left to right.

    The built-in `sum` rounds differently from Python 3.12 on, which could change trial counts.
    """
    result = 0.0
    for term in terms:
        result = result + term
    return result
