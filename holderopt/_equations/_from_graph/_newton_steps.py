"""Take a point near a solution of a system to full precision. The steps prove nothing."""

import contextlib

import numpy as np

from holderopt.framework._deadline import check_time
from holderopt.framework.contracts import Array
from holderopt.framework.expressions import Evaluator, GraphSizeError, jacobian
from holderopt.strategies.proving._newton import finite_or_zero

from ._terms import Terms

#: Towards a multiple root, or from far off, a step gains only about one bit.
_MOST_STEPS = 200
_LENGTHS = 0.5 ** np.array([0, 1, 2, 3, 5, 8, 12, 20])
#: The steps end when one leaves more than this share of the residuals.
_STALLED = 0.99
#: A solution that is a short decimal is exact, and its neighbours are not.
_DIGITS = 12


class DampedNewton:
    """Damped steps of Gauss and Newton, within a box of shape (2, variables)."""

    def __init__(self, terms: Terms, box: Array) -> None:
        self._terms, self._box = terms, box
        self._slopes: Evaluator | None = None
        with contextlib.suppress(GraphSizeError):
            rows = jacobian(terms.graph, terms.outputs)
            width = terms.graph.dimension
            self._places = [at * width + column for at, row in enumerate(rows) for column in row]
            self._slopes = Evaluator(terms.graph, [node for row in rows for node in row.values()])

    def solution_from(self, x: Array) -> Array | None:
        """A point at which every equation is zero but for rounding, if the steps reach one."""
        terms = self._terms
        for _ in range(_MOST_STEPS):
            check_time()
            step, sizes = self._step(x)
            # A term that is alone in its equation vanishes only at exactly 0, which steps miss.
            zeroed = np.where(abs(x + step) < _STALLED * abs(x), 0.0, x + step)
            points = np.clip([zeroed, *(x + np.outer(_LENGTHS, step)), x], *self._box)
            with np.errstate(over="ignore"):
                merits = np.hypot.reduce(terms.excess(points) / sizes[:, None])
            for point in points[merits == 0]:
                rounded = np.clip(to_digits(point), *self._box)
                if (found := next(filter(terms.vanish, (rounded, point)), None)) is not None:
                    return found
            best = 1 + merits[1:].argmin()
            if not merits[best] < _STALLED * merits[-1]:
                break
            x = points[best]
        return None

    def _step(self, x: Array) -> tuple[Array, Array]:
        """The full step, and the size of each equation's terms along it."""
        terms = self._terms
        if self._slopes is None:
            return np.zeros_like(x), terms.sizes
        widths = self._box[1] - self._box[0]
        # The rounding of an equation that is solved would drown the others' residuals.
        values = np.where(terms.excess(x[None])[:, 0] > 0, terms.floats(x[None])[0], 0.0)
        slopes = np.zeros((len(values), len(x)))
        slopes.put(self._places, finite_or_zero(self._slopes.at_many(x[None])))
        step, _ = scaled_step(slopes, values, widths)
        with np.errstate(all="ignore"):
            reach = abs(x) + np.minimum(abs(step), widths)
            sizes = finite_or_zero(abs(values) + abs(slopes) @ reach)
        return step, np.where(sizes > 0, sizes, terms.sizes)


def scaled_step(slopes: Array, values: Array, widths: Array) -> tuple[Array, int]:
    """The step of Gauss and Newton, and the rank of the slopes to about five digits."""
    with np.errstate(all="ignore"):
        # Scaling the rows and then the columns takes the units out of the rank.
        rows = finite_or_zero(1 / abs(slopes * widths).max(axis=1))
        matrix = finite_or_zero(slopes * widths * rows[:, None])
        columns = finite_or_zero(1 / abs(matrix).max(axis=0))
        right = -finite_or_zero(values * rows)
        scaled, _, _, sizes = np.linalg.lstsq(matrix * columns, right, rcond=None)
        return finite_or_zero(scaled * columns * widths), int((sizes > 1e-5).sum())


def to_digits(x: Array, digits: int = _DIGITS) -> Array:
    """The point, rounded to so many significant digits."""
    return np.array([float(f"{at:.{digits}g}") for at in x])
