"""A parsed formula within a traced function."""

from typing import Any

import numpy as np

from ..formula import Formula
from ._operands import as_array
from ._recording import recording
from ._refusal import refuse
from ._values import boxed, is_traced, wrap


class FormulaCall:
    """A parsed formula adds its own graph to the one being traced."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula

    def __getattr__(self, name: str) -> Any:
        return getattr(self._formula, name)

    def __call__(self, x: Any) -> Any:
        is_one = as_array(x).terms.ndim < (1 if self._formula.dimension == 1 else 2)
        return self.scalar(x) if is_one else self.array(x)

    def scalar(self, x: Any) -> Any:
        if not is_traced(x):
            return self._formula.scalar(x)
        return self.array(as_array(x).reshape(-1, 1)).item()

    def array(self, x: Any) -> Any:
        points = np.atleast_2d(as_array(x).terms)
        if points.ndim != 2 or len(points) != self._formula.dimension:
            refuse(f"the formula {self._formula.text!r} has {self._formula.dimension} variable(s).")
        return wrap(boxed([self._at(point) for point in points.T]), np.float64)

    def _at(self, point: Any) -> int:
        r, source = recording(), self._formula.graph
        nodes = dict(enumerate(map(r.node, point)))
        for node in source.needed_by([self._formula.output]):
            operation, arguments, constant = source.nodes[node]
            if constant is not None:
                nodes[node] = r.node(constant)
            elif operation is not None:
                nodes[node] = r.node(r.apply(operation, *(nodes[a] for a in arguments)))
        r.has_formula = True
        r.quiet.update(nodes.values())
        return nodes[self._formula.output]
