"""The enclosers of a model's derivatives."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..expressions import Encloser, GraphSizeError, gradient, hessian
from ._model import Model
from ._numeric import Indices

#: Beyond this, the second derivatives of a box cost more than the boxes that they save.
_MOST_HESSIAN_VARIABLES = 20


class Jacobian(NamedTuple):
    """The derivatives that are not plainly 0: the node of each, its output and its variable."""

    nodes: list[int]
    outputs: Indices
    variables: Indices


class Enclosers:
    """Each is made when it is first used, and is None if it is too large for the graph."""

    def __init__(self, model: Model) -> None:
        self._graph, self._outputs = model.graph, model.outputs

    @cached_property
    def jacobian(self) -> Jacobian | None:
        graph = self._graph
        try:
            with graph.all_or_nothing():
                nodes = np.array([gradient(graph, output) for output in self._outputs], np.intp)
                outputs, variables = np.nonzero(nodes != graph.constant(0.0))
        except GraphSizeError:
            return None
        return Jacobian(nodes[outputs, variables].tolist(), outputs, variables)

    @cached_property
    def with_jacobian(self) -> Encloser | None:
        try:
            return self.jacobian and Encloser(self._graph, self._outputs, self.jacobian.nodes)
        except GraphSizeError:
            return None

    @cached_property
    def with_hessian(self) -> Encloser | None:
        """Of the objective alone. Its derivatives are the entries of the matrix, row by row."""
        if self._graph.dimension > _MOST_HESSIAN_VARIABLES:
            return None
        try:
            rows = hessian(self._graph, self._outputs[0])
            return Encloser(self._graph, self._outputs[:1], [node for row in rows for node in row])
        except GraphSizeError:
            return None
