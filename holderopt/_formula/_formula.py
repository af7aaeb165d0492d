"""A parsed formula as an objective, and constant expressions as numbers."""

import math
from numbers import Integral
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from holderopt.framework import InputError

from ._parser import parse
from ._program import Program


@attrs.frozen
class Formula:
    """A function of `dimension` variables. Outside its domain it gives NaN or inf, silently."""

    text: str
    dimension: int
    _program: Program = attrs.field(eq=False, repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate a float or shape (S,) for one variable, otherwise shape (n,) or (n, S)."""
        if isinstance(x, float) or np.ndim(x) < (1 if self.dimension == 1 else 2):
            return self.scalar(x)
        return self.array(x)

    def scalar(self, x: ArrayLike) -> float:
        """Evaluate one point, given as a float or as shape (n,)."""
        if isinstance(x, float) and self.dimension == 1:
            return self._program.on_floats([float(x)])
        point = np.array(x, dtype=float, ndmin=1)
        if point.shape != (self.dimension,):
            raise InputError(
                f"a point of this formula has shape ({self.dimension},), not {np.shape(x)}."
            )
        return self._program.on_floats(point.tolist())

    def array(self, x: ArrayLike) -> NDArray[np.float64]:
        """Evaluate S points, given as shape (n, S), or as (S,) for one variable."""
        points = np.asarray(x, dtype=float)
        if points.ndim == 1 and self.dimension == 1:
            points = points[None]
        if points.ndim != 2 or len(points) != self.dimension:
            raise InputError(
                f"points of this formula have shape ({self.dimension}, S), not {points.shape}."
            )
        return self._program.on_arrays(list(points), points.shape[1])

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        # The program holds local functions, which do not pickle; the text is smaller anyway.
        return parse_formula, (self.text, self.dimension)


def parse_formula(text: str, dimension: int) -> Formula:
    """Read a formula in x, y, z or x1, x2, ..., or raise an InputError that shows the fault."""
    if not isinstance(dimension, Integral) or dimension < 1:
        raise InputError(f"a formula needs a whole, positive dimension, not {dimension!r}.")
    return Formula(text, int(dimension), parse(text, int(dimension)))


def parse_number(text: str) -> float:
    """Read a constant expression such as 1/2, -pi or 1e-4, which must be finite."""
    value = parse(text, 0).on_floats([])
    if not math.isfinite(value):
        raise InputError(f"{text[:80]!r} is {value}, not a finite number.")
    return value
