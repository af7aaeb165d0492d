"""Picklable objectives that evaluate a formula on one point or on many."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from holderopt.framework import InputError

from ._maths import ON_ARRAYS, ON_FLOATS, Maths, Point, Real

# How floats fail outside a formula's domain; TypeError comes from a power that turned complex.
_DOMAIN_ERRORS = (ArithmeticError, ValueError, TypeError)


@attrs.frozen(repr=False)
class Univariate:
    """An objective that takes a float, or S points as shape (S,) or (1, S)."""

    formula: Callable[[Real, Maths], Real]

    def __call__(self, x: ArrayLike) -> Any:
        if isinstance(x, float):
            try:
                return float(self.formula(float(x), ON_FLOATS))
            except _DOMAIN_ERRORS:
                return float(_on_arrays(self.formula, np.array([x]))[0])
        points = np.asarray(x, dtype=float)
        if points.ndim == 0:
            return self(float(points))
        if points.ndim > 1:
            points = checked_points(points, 1)[0]
        return _on_arrays(self.formula, points)

    @override
    def __repr__(self) -> str:
        return f"<objective {self.formula.__name__}>"


@attrs.frozen(repr=False)
class Multivariate:
    """An objective that takes one point as shape (n,), or S points as shape (n, S)."""

    formula: Callable[[Point, Maths], Real]
    dimension: int

    def __call__(self, x: ArrayLike) -> Any:
        points = checked_points(x, self.dimension)
        if points.ndim == 2:
            return _on_arrays(self.formula, points)
        try:
            return float(self.formula(points.tolist(), ON_FLOATS))
        except _DOMAIN_ERRORS:
            return float(_on_arrays(self.formula, points[:, None])[0])

    @override
    def __repr__(self) -> str:
        return f"<objective {self.formula.__name__}>"


@attrs.frozen(repr=False)
class Inequalities:
    """Values that must all be at most 0: shape (m,) at one point, and (m, S) at S points."""

    formula: Callable[[Point, Maths], list[Real]]
    dimension: int

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        points = checked_points(x, self.dimension)
        if points.ndim == 2:
            return np.array(_on_arrays(self.formula, points))
        try:
            return np.array(self.formula(points.tolist(), ON_FLOATS))
        except _DOMAIN_ERRORS:
            return np.array(_on_arrays(self.formula, points))

    @override
    def __repr__(self) -> str:
        return f"<constraints {self.formula.__name__}>"


def checked_points(x: ArrayLike, dimension: int) -> NDArray[np.float64]:
    """Return `x` as floats of shape (n,) or (n, S)."""
    points = np.asarray(x, dtype=float)
    if points.ndim not in (1, 2) or len(points) != dimension:
        raise InputError(
            f"this problem takes shape ({dimension},) or ({dimension}, S), not {points.shape}."
        )
    return points


def _on_arrays(formula: Callable[[Any, Maths], Real], points: NDArray[np.float64]) -> Real:
    with np.errstate(all="ignore"):
        return formula(points, ON_ARRAYS)
