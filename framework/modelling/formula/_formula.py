"""A parsed formula as an objective, and constant expressions as numbers."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import override

from ..._errors import InputError
from ...expressions._evaluator import Evaluator
from ...expressions._graph import Graph
from ._messages import listed
from ._parser import Parser
from ._tokens import Token, tokenize
from ._variables import Variables, spelled, split_header, style_of

MAX_LENGTH = 100_000
"""The most characters in a formula."""


@attrs.frozen
class Formula:
    """A function of `dimension` variables. Outside its domain it gives NaN or inf, silently.

    Attributes:
        names: The variables in order, or none if they are x, y, z or x1, x2, ...
        output: The node of `graph` that holds the formula's value.
    """

    text: str
    dimension: int
    names: tuple[str, ...]
    graph: Graph = attrs.field(eq=False, repr=False)
    output: int = attrs.field(eq=False, repr=False)
    _evaluator: Evaluator = attrs.field(eq=False, repr=False)

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate a float or shape (S,) for one variable, otherwise shape (n,) or (n, S)."""
        if isinstance(x, float) or np.ndim(x) < (1 if self.dimension == 1 else 2):
            return self.scalar(x)
        return self.array(x)

    def scalar(self, x: ArrayLike) -> float:
        """Evaluate one point, given as a float or as shape (n,)."""
        if isinstance(x, float) and self.dimension == 1:
            return self._evaluator.at([x])[0]
        point = np.array(x, dtype=float, ndmin=1)
        if point.shape != (self.dimension,):
            raise InputError(
                f"a point of this formula has shape ({self.dimension},), not {np.shape(x)}."
            )
        return self._evaluator.at(point)[0]

    def array(self, x: ArrayLike) -> NDArray[np.float64]:
        """Evaluate S points, given as shape (n, S), or as (S,) for one variable."""
        points = np.asarray(x, dtype=float)
        if points.ndim == 1 and self.dimension == 1:
            points = points[None]
        if points.ndim != 2 or len(points) != self.dimension:
            raise InputError(
                f"points of this formula have shape ({self.dimension}, S), not {points.shape}."
            )
        return self._evaluator.at_many(points.T)[:, 0]

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return parse_formula, (self.text, self.dimension, self.names)


def parse_formula(text: str, dimension: int, names: Sequence[str] = ()) -> Formula:
    """Read a formula, or raise an InputError that shows the fault.

    Its variables are `names`, or those of a header `f(r, h) =`, or else x, y, z or x1, x2, ...
    """
    if not isinstance(dimension, Integral) or dimension < 1:
        raise InputError(f"a formula needs a whole, positive dimension, not {dimension!r}.")
    header, tokens = split_header(text, _tokens(text))
    names = spelled(names) or header
    if header and set(header) != set(names):
        raise InputError(
            f"the formula is a function of {listed(header)}, but the bounds name {listed(names)}."
        )
    if names and len(names) != dimension:
        raise InputError(
            f"the formula has {len(names)} variable(s), {listed(names)}, but the bounds give "
            f"{dimension}."
        )
    graph = Graph(int(dimension))
    output = Parser(text, tokens, Variables(text, graph.dimension, names), graph).parse()
    return Formula(text, graph.dimension, names, graph, output, Evaluator(graph, [output]))


def order_of(text: str, names: Sequence[str]) -> list[int]:
    """The positions of `names`, in the order of the formula's header if that holds the same."""
    header, given = split_header(text, _tokens(text))[0], spelled(names)
    return [given.index(name) for name in (header if set(header) == set(given) else given)]


def variable_names(functions: Sequence[object], dimension: int) -> tuple[str, ...]:
    """The variables as the formulas among these functions spell them, or else as Python does."""
    formulas = [function for function in functions if isinstance(function, Formula)]
    if formulas and formulas[0].names and formulas[0].dimension == dimension:
        return formulas[0].names
    styles = (style_of(t) for f in formulas for t in tokenize(f.text) if t.kind == "name")
    style = next(filter(None, styles), "letters" if formulas else "indexed")
    if style == "letters" and dimension <= 3:
        return tuple("xyz"[:dimension])
    return tuple(f"x[{i}]" if style == "indexed" else f"x{i + 1}" for i in range(dimension))


def parse_number(text: str) -> float:
    """Read a constant expression such as 1/2, -pi or 1e-4, which must be finite."""
    graph = Graph(0)
    output = Parser(text, _tokens(text), Variables(text, 0, ()), graph).parse()
    (value,) = Evaluator(graph, [output]).at([])
    if not math.isfinite(value):
        raise InputError(f"{text[:80]!r} is {value}, not a finite number.")
    return value


def _tokens(text: str) -> list[Token]:
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    return list(tokenize(text))
