"""A function of a graph, made ready to be enclosed with its derivatives."""

from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array
from holderopt.framework.expressions import Encloser, Graph, GraphSizeError, gradient, hessian

#: Beyond this, the second derivatives of a box cost more than the boxes that they save.
_MOST_HESSIAN_VARIABLES = 20


class Compiled:
    """Each encloser is made when it is first used, and is None if it is too large for the graph.

    Attributes:
        domain: Shape `(2, n, 1)`.
        used: For each variable, whether f depends on it.
    """

    def __init__(self, graph: Graph, objective: int, domain: Array) -> None:
        self.graph, self.objective, self.domain = graph, objective, domain
        self.used = np.isin(np.arange(graph.dimension), graph.variables_of(objective))

    @override
    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.graph, self.objective, self.domain)

    @cached_property
    def plain(self) -> Encloser:
        return Encloser(self.graph, [self.objective])

    @cached_property
    def with_gradient(self) -> Encloser | None:
        try:
            return Encloser(self.graph, [self.objective], gradient(self.graph, self.objective))
        except GraphSizeError:
            return None

    @cached_property
    def with_hessian(self) -> Encloser | None:
        """Its derivatives are the entries of the matrix, row by row."""
        if self.graph.dimension > _MOST_HESSIAN_VARIABLES:
            return None
        try:
            rows = hessian(self.graph, self.objective)
            return Encloser(self.graph, [self.objective], [node for row in rows for node in row])
        except GraphSizeError:
            return None

    @property
    def capacity(self) -> int:
        """How many boxes to bound at once. With its gradient, a graph is a few times as large."""
        return 1 + self.plain.capacity // 4
