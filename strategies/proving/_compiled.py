"""A function of a graph, made ready to be enclosed with its derivatives."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from typing_extensions import override

from holderopt.framework.contracts import Array, Context
from holderopt.framework.expressions import Encloser, Graph, GraphSizeError, gradient, hessian

Flags = NDArray[np.bool_]

#: Beyond this, the second derivatives of a box cost more than the boxes that they save.
_MOST_HESSIAN_VARIABLES = 20


class Compiled:
    """Each encloser is made when it is first used, and is None if it is too large for the graph.

    Attributes:
        outputs: The nodes of f and of each constraint.
        domain: Shape `(2, n, 1)`.
        integer, logarithmic: Shape `(n, 1)`.
        depends: For each output and variable, whether the one is computed from the other.
        used: Shape `(n, 1)`. Whether any output is.
    """

    def __init__(
        self,
        graph: Graph,
        outputs: Sequence[int],
        domain: Array,
        integer: Flags | None = None,
        logarithmic: Flags | None = None,
    ) -> None:
        self.graph, self.outputs, self.domain = graph, outputs, domain
        none = np.zeros((graph.dimension, 1), dtype=bool)
        self.integer = none if integer is None else integer
        self.logarithmic = none if logarithmic is None else logarithmic
        axes = np.arange(graph.dimension)
        self.depends = np.array([np.isin(axes, graph.variables_of(node)) for node in outputs])
        self.used: Flags = np.any(self.depends.T, axis=1, keepdims=True)

    @classmethod
    def of(cls, context: Context) -> Self:
        assert context.graph is not None
        domain = np.array([context.low, context.high])[:, :, None]
        flags = (np.array(each)[:, None] for each in (context.integer, context.logarithmic))
        return cls(context.graph, (context.objective, *context.constraints), domain, *flags)

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.graph, self.outputs, self.domain, self.integer, self.logarithmic)

    @cached_property
    def plain(self) -> Encloser:
        return Encloser(self.graph, self.outputs)

    @cached_property
    def with_gradient(self) -> Encloser | None:
        """Its derivatives are the gradients of the outputs, one after the other."""
        try:
            slopes = [node for output in self.outputs for node in gradient(self.graph, output)]
            return Encloser(self.graph, self.outputs, slopes)
        except GraphSizeError:
            return None

    @cached_property
    def with_hessian(self) -> Encloser | None:
        """Of f alone. Its derivatives are the entries of the matrix, row by row."""
        if self.graph.dimension > _MOST_HESSIAN_VARIABLES:
            return None
        try:
            rows = hessian(self.graph, self.outputs[0])
            return Encloser(self.graph, self.outputs[:1], [node for row in rows for node in row])
        except GraphSizeError:
            return None

    @property
    def capacity(self) -> int:
        """How many boxes to bound at once. With its gradient, a graph is a few times as large."""
        return 1 + self.plain.capacity // 4

    def middles(self, sides: Array) -> Array:
        """The middle of each side on its own scale, rounded down if the variable is whole."""
        low, high = sides
        middles = low + (high - low) / 2
        if self.logarithmic.any():
            middles = np.where(self.logarithmic, (low**0.5 * high**0.5).clip(low, high), middles)
        return np.asarray(np.where(self.integer, np.floor(middles), middles))

    def shares(self, sides: Array) -> Array:
        """The width of each side, as a share of the domain's on its own scale."""
        domain = self.domain
        if self.logarithmic.any():
            sides, domain = (
                np.where(self.logarithmic, np.log(np.abs(s)), s) for s in (sides, domain)
            )
        return np.asarray((sides[1] - sides[0]) / (domain[1] - domain[0]))
