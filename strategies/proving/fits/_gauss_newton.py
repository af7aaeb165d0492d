"""Records for a fit, by damped Gauss-Newton steps from the most promising boxes."""

import math

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework.contracts import Array, BoxBatch, Contractor, Model, check_count, checked
from holderopt.framework.expressions import Evaluator, GraphSizeError, gradient

from ._guessing import solve_definite
from ._squares import Fit, fit_of

#: It descends in the first round, and then whenever the rounds have grown by this factor.
_GROWTH = 1.5
#: A batch gets one more start for each so many boxes.
_BOXES_PER_START = 16
#: A descent stops once a step promises less than these shares of its sum of squares, and of what
#: that lacks to beat the record.
_LEAST_GAIN, _HOPELESS = 1e-11, 1e-3


@attrs.frozen
class GaussNewton(Contractor):
    """Lowers the cutoff of a fit by the method of Levenberg (1944) and Marquardt (1963).

    It leaves the boxes as they are, so it cannot make a proof false.

    Attributes:
        starts: The most boxes of a batch to descend from.
        steps: The most steps from each.
    """

    starts: int = attrs.field(default=8, validator=checked(check_count, least=1))
    steps: int = attrs.field(default=60, validator=checked(check_count, least=1))

    handles_constraints = True

    @override
    def contract(self, boxes: BoxBatch) -> Array:
        if (residuals := boxes.model.once(_float_fit)) is None:
            return boxes.sides
        rounds = boxes.state["fit rounds"] = boxes.state.get("fit rounds", 0) + 1
        points = boxes.inherited.get("fit point", boxes.middles)
        points = np.where(np.isnan(points) | boxes.integer, boxes.middles, points)
        squares, record = residuals.squares(points), residuals.fit.most_squares(boxes.cutoff)
        count = int((squares < (1 - _LEAST_GAIN) * record).any() and not boxes.model.conditions)
        if rounds >= boxes.state.get("next descent", 0):
            boxes.state["next descent"] = _GROWTH * rounds
            count = min(self.starts, 1 + len(squares) // _BOXES_PER_START)
        if count:
            starts = points[:, np.argsort(squares, kind="stable")[:count]]
            boxes.value_at(self.descend(boxes.model, starts, record))
        # These points were better to try than the middles, unless that left no record.
        boxes.sampled = boxes.covered and boxes.cutoff < math.inf
        return boxes.sides

    def descend(self, model: Model, points: Array, record: float) -> Array:
        """From points `(n, S)` to lower ones in the domain. `record` is a sum of squares."""
        residuals, (low, high) = model.once(_float_fit), model.domain
        assert residuals is not None
        points, products = points.copy(), residuals.products(points)
        at, damping = np.arange(points.shape[1]), np.full(points.shape[1], 1e-3)
        for _ in range(self.steps):
            squares, slopes, matrix = products[at, 0, 0], products[at, 0, 1:], products[at, 1:, 1:]
            free = np.where(slopes.T > 0, points[:, at] > low, points[:, at] < high)
            free = (free & ~model.integer).T
            diagonal = damping[at, None] * np.einsum("sii->si", matrix) + 1e-300
            matrix = matrix * free[:, None] * free[..., None] + diagonal[:, None] * np.eye(len(low))
            moves = -solve_definite(matrix, (slopes * free)[..., None])[..., 0]
            worthwhile = np.maximum(_LEAST_GAIN * squares, _HOPELESS * (squares - record))
            if not (going := -(moves * slopes).sum(axis=1) > worthwhile).any():
                break
            at = at[going]
            found = residuals.products(trials := (points[:, at] + moves[going].T).clip(low, high))
            falls = found[:, 0, 0] < squares[going]
            points[:, at[falls]], products[at[falls]] = trials[:, falls], found[falls]
            damping[at] *= np.where(falls, 0.2, 8.0)
        return points


class _FloatFit:
    """The floats of a fit's residuals, at points of shape `(n, S)`."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._values = [Evaluator(rows.graph, [rows.node]) for rows in fit.residuals]
        self._slopes = [
            Evaluator(rows.graph, [rows.node, *gradient(rows.graph, rows.node)[: rows.dimension]])
            for rows in fit.residuals
        ]

    def squares(self, points: Array) -> Array:
        return self._products(self._values, points, 1)[:, 0, 0]

    def products(self, points: Array) -> Array:
        """Shape `(S, 1 + n, 1 + n)`: the dot products of the residuals and their derivatives."""
        return self._products(self._slopes, points, 1 + len(points))

    def _products(self, evaluators: list[Evaluator], points: Array, size: int) -> Array:
        products = np.zeros((points.shape[1], size, size))
        for rows, evaluator in zip(self.fit.residuals, evaluators, strict=True):
            for at, values in rows.evaluate_in_pieces(evaluator, points):
                # A row may have a value but no slope, as `t**b` has at t = 0.
                np.copyto(values[1:], 0.0, where=~np.isfinite(values[1:]))
                products[at] += values.swapaxes(0, 1) @ values.transpose(1, 2, 0)
        return products


def _float_fit(model: Model) -> _FloatFit | None:
    try:
        return None if (fit := model.once(fit_of)) is None else _FloatFit(fit)
    except GraphSizeError:
        return None
