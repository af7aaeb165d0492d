"""What the catalogue knows about a problem or a system of equations."""

from collections.abc import Callable
from typing import Any, TypeVar

import attrs
from numpy.typing import ArrayLike

from holderopt.framework import Problem

_Other = TypeVar("_Other")


@attrs.frozen(kw_only=True)
class CatalogueProblem:
    """A function to minimise, with its domain, its constants and its known minimum.

    Attributes:
        name: The key for `get`.
        objective: The function; calling the problem calls it. With one variable it takes a
            float or shape (S,), otherwise shape (n,) or (n, S). One point gives a float.
        bounds: `(a, b)` for one variable, otherwise one such pair for each.
        constraints: What to pass to `minimize` as `constraints`; empty if there are none.
        integrality: For each variable whether it is whole, or None if none is.
        gradient: The exact gradient, to pass as `jac`, or None. It takes the objective's shapes.
        exponent: The Hölder exponent to which both constants belong.
        safe_constant: The constant to certify with, or None if none is known.
        published_constant: The constant to reproduce published results with, or None.
            Some are too small to be valid.
        f_min: The global minimum, over the points that meet the constraints.
        x_min: Global minimisers: floats for one variable, otherwise tuples.
        source: Where the problem comes from.
        note: Caveats, or an empty string.
    """

    name: str
    objective: Callable[[Any], Any]
    bounds: tuple[float, float] | tuple[tuple[float, float], ...]
    constraints: tuple[Any, ...] = ()
    integrality: tuple[bool, ...] | None = None
    gradient: Callable[[Any], Any] | None = None
    exponent: float = 1.0
    safe_constant: float | None = None
    published_constant: float | None = None
    f_min: float
    x_min: tuple[float, ...] | tuple[tuple[float, ...], ...]
    source: str
    note: str = ""

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.bounds) if isinstance(self.bounds[0], tuple) else 1

    def __call__(self, x: ArrayLike) -> Any:
        return self.objective(x)


def as_problem(given: CatalogueProblem | _Other) -> Problem | _Other:
    """A problem of the catalogue brings its safe constant and its gradient, if it has them."""
    if not isinstance(given, CatalogueProblem):
        return given
    return Problem(
        given.objective,
        given.bounds,
        constant=given.safe_constant,
        exponent=given.exponent,
        jac=given.gradient,
        constraints=given.constraints,
        integrality=given.integrality,
    )


@attrs.frozen(kw_only=True)
class CatalogueSystem:
    """Equations g(x) = 0 on an interval, each with its own Hölder constant and exponent."""

    equations: tuple[Callable[[Any], Any], ...]
    bounds: tuple[float, float]
    constants: tuple[float, ...]
    exponents: tuple[float, ...]
    roots: tuple[float, ...]
    source: str
