"""Lipschitz constants from enclosures of the gradient, on a box that is cut where that helps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._derivatives import gradient
from ._encloser import Encloser, in_batches
from ._graph import Graph
from .intervals import TINY, Intervals, magnitude
from .operations import Regularity

SAFETY = 1 + 1e-9
"""Covers the rounding of the few float operations that make a constant out of enclosures."""

_SHARP = 1.01
_MOST_ROUNDS = 80
_MOST_CUT = 256
_SLICES = np.linspace(0, 1, 9)


class Steepness:
    """Bounds the Euclidean norm of a node's gradient."""

    def __init__(self, graph: Graph, node: int) -> None:
        self._variables = graph.variables_of(node)
        self._encloser = Encloser(graph, [node], gradient(graph, node))

    def on(self, boxes: Intervals) -> NDArray[np.float64]:
        """A Lipschitz constant for each box, which is inf unless the node is CONTINUOUS there."""
        constants = []
        for found in in_batches(self._encloser, boxes):
            with np.errstate(over="ignore"):
                norms = np.hypot.reduce(magnitude(found.derivatives)[1], axis=0, initial=TINY)
                continuous = found.regularity[0] >= Regularity.CONTINUOUS
                constants.append(np.where(continuous, norms * SAFETY, np.inf))
        return np.concatenate(constants)

    def sliced(self, boxes: Intervals) -> NDArray[np.float64]:
        """As `on`, but sharper: each box is cut across its widest side, which costs little."""
        _, dimension, count = boxes.shape
        low, high = boxes[..., None]
        cuts = np.minimum(low + (high - low) * _SLICES, high)
        cuts[..., -1:] = high
        widest = (np.arange(dimension)[:, None] == (high - low)[..., 0].argmax(axis=0))[..., None]
        slices = np.where(widest, [cuts[..., :-1], cuts[..., 1:]], boxes[..., None])
        return np.asarray(self.on(slices.reshape(2, dimension, -1)).reshape(count, -1).max(axis=1))

    def refined(self, box: Intervals, most_boxes: int) -> tuple[float, Intervals]:
        """A Lipschitz constant for a box of shape (2, dimension), and the pieces it was cut into.

        Cutting stops when the constant is within 1% of a slope that was seen.
        """
        pieces = box[:, :, None]
        constants, seen = self.on(pieces), 0.0
        scales = np.zeros((box.shape[1], 1))
        scales[self._variables, 0] = 1 / np.maximum(box[1] - box[0], TINY)[self._variables]
        for _ in range(_MOST_ROUNDS * len(self._variables)):
            widths = (pieces[1] - pieces[0]) * scales
            widest = widths.max(axis=0)
            worst = np.lexsort((-widest, -constants))[:_MOST_CUT]
            worst = worst[constants[worst] > seen * _SHARP]
            if not len(worst) or widest[worst[0]] < 1e-12 or len(constants) >= most_boxes:
                break
            halves = _halves(pieces[..., worst], widths[:, worst].argmax(axis=0))
            centres = (halves[0] / 2 + halves[1] / 2)[:, :: max(1, len(worst) // 32)]
            found = self.on(np.concatenate((halves, [centres, centres]), axis=2))
            slopes = found[halves.shape[2] :]
            seen = max(seen, float(slopes[np.isfinite(slopes)].max(initial=0.0)))
            pieces = np.concatenate((np.delete(pieces, worst, axis=2), halves), axis=2)
            constants = np.concatenate((np.delete(constants, worst), found[: halves.shape[2]]))
        return float(constants.max()), pieces


def _halves(boxes: Intervals, sides: Any) -> Intervals:
    each = np.arange(boxes.shape[2])
    lower, upper = boxes.copy(), boxes.copy()
    low, high = boxes[:, sides, each]
    lower[1, sides, each] = upper[0, sides, each] = np.clip(low / 2 + high / 2, low, high)
    return np.concatenate((lower, upper), axis=2)
