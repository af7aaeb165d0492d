"""Constants that are proved from the function itself."""

from collections.abc import Sequence

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, Cell, ConstantEstimator, Context, Estimate
from holderopt.framework.expressions import Graph, HolderBounds


@attrs.frozen
class Derived(ConstantEstimator):
    """Traces f, and proves a constant for each cell from its graph by interval arithmetic.

    A rule that discards pieces, and a curve, get one constant for the whole domain instead. The
    exponent is the problem's if that is not 1, and otherwise the largest that can be proved.

    At each trial, interval arithmetic gives a narrow range that holds the exact value of f. Lower
    bounds start from its bottom, and `upper_bound` is its top. A very small set on which f is
    undefined may go unnoticed, and the bounds then hold for the rest. A trial in such a set voids
    the proof, as any failed trial does.
    """

    @property
    @override
    def proves(self) -> bool:
        return True

    @property
    @override
    def needs_graph(self) -> bool:
        return True

    @override
    def derive(
        self, graph: Graph, objective: int, box: Array, exponent: float | None
    ) -> tuple[float, float]:
        return HolderBounds(graph, objective).pair(box, exponent)

    @override
    def start(self, context: Context) -> Estimate:
        return _FromGraph(context)


class _FromGraph(Estimate):
    def __init__(self, context: Context) -> None:
        assert context.constant is not None
        self._overall, self._exponent = context.constant, context.exponent
        self._bounds = None
        if context.graph is not None and not context.one_constant:
            self._bounds = HolderBounds(context.graph, context.objective)
        self._newest: dict[Cell, float] = {}

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        self._newest = dict(zip(children, self._constants(children), strict=True))

    @override
    def constant(self, cell: Cell) -> float:
        return self._newest.get(cell) or self._constants([cell])[0]

    def _constants(self, cells: Sequence[Cell]) -> list[float]:
        if self._bounds is None or not cells:
            return [self._overall] * len(cells)
        boxes = np.array([cell.extent() for cell in cells]).reshape(len(cells), 2, -1)
        found = self._bounds.constants(boxes.transpose(1, 2, 0), self._exponent, self._overall)
        return [min(constant, self._overall) for constant in found]
