"""The envelope under a function of one variable: cones, or else the bounds of the cells."""

import math
from typing import Any

import numpy as np

from holderopt.estimators import Given
from holderopt.framework import IntervalRule
from holderopt.framework.contracts import Array
from holderopt.strategies import Boxes, Covering, Curvature, Diagonal, LevelBisection, Overestimator

from .._history import DrawnCells, Moment
from .._story import Story

_GRID = 2000
#: Their subclasses are not among them, since those may bound f in another way.
_CONE_RULES = (Boxes, Covering, Curvature, Diagonal, LevelBisection, Overestimator)


def trace_envelope(story: Story, moment: Moment) -> tuple[Array, Array]:
    """The line that the run puts under f, in the user's sign; NaN where it puts none."""
    if not (moment.count or story.in_boxes):
        return np.empty(0), np.empty(0)
    x, y = _cones(story, moment) if has_cones(story, moment) else _steps(story, moment)
    return x, story.sign * np.where(np.isfinite(y), y, math.nan)


def has_cones(story: Story, moment: Moment) -> bool:
    """Whether the rule is known to bound f by cones, and their constants are at hand.

    Any other rule may mean something else by its constant, or make no use of it.
    """
    kind: Any = type(story.solver.bounding)
    plain = issubclass(kind, IntervalRule) and all(
        getattr(kind, maker) is getattr(IntervalRule, maker) for maker in ("root", "cell")
    )
    constants = moment.cells is not None and not np.isnan(moment.cells.constant).all()
    return (plain or kind in _CONE_RULES) and (constants or type(story.solver.estimator) is Given)


def _steps(story: Story, moment: Moment) -> tuple[Array, Array]:
    """The bound of each cell across its extent."""
    ends, cells = np.array(story.variables[0].limits), moment.cells
    overall = story.sign * story.history.bound_at(moment) if story.proved else math.nan
    if cells is None or (story.in_boxes and not story.proved):
        return ends, np.full(2, overall)
    layers = [cells] if moment.bounded is None else [cells, moment.bounded]
    table = np.hstack([[c.low[:, 0], c.high[:, 0], c.bound] for c in layers])
    low, high, bounds = table[0], table[1], table[2]
    edges = np.unique(np.r_[ends, low, high])
    firsts, lasts = edges.searchsorted(low), edges.searchsorted(high)
    if story.in_boxes:
        # The prover's boxes nest, and it drops a piece that is a mere slope, however low.
        levels, order = np.full(len(edges) - 1, -math.inf), np.argsort(bounds)
    else:
        # Any other rule may drop a piece only where f is above the best value.
        levels = np.full(len(edges) - 1, np.fmin.reduce(story.bottoms[: moment.count]))
        order = np.argsort(-bounds)
    for cell in order:
        levels[firsts[cell] : lasts[cell]] = bounds[cell]
    levels = np.fmax(levels, overall) if story.in_boxes else levels
    return np.repeat(edges, 2)[1:-1], np.repeat(levels, 2)


def _cones(story: Story, moment: Moment) -> tuple[Array, Array]:
    """The higher of the cones of the two nearest trials."""
    sites, values = _distinct_trials(story, moment.count)
    # The user's constant holds on the whole domain. Any other holds only within its cell.
    assert story.plan is not None
    given, exponent = story.plan.constant, story.plan.exponent
    local = None if type(story.solver.estimator) is Given else moment.cells
    # The constant of a cell is for the search's own coordinate, which may be a logarithm.
    (variable,) = story.variables
    place: Any = np.asarray if local is None else variable.inner

    def cones(x: Array) -> tuple[Array, Array]:
        around: Any = (given, -math.inf, math.inf) if local is None else _cell_at(local, x)
        constant, low, high = around
        after = np.searchsorted(sites, x, side="right")
        left, right = (
            np.where(
                (low <= sites[near]) & (sites[near] <= high),
                values[near] - constant * abs(place(x) - place(sites[near])) ** exponent,
                math.nan,
            )
            for near in (np.maximum(after - 1, 0), np.minimum(after, len(sites) - 1))
        )
        return left, right

    with np.errstate(all="ignore"):
        before, beyond = sites[:-1], sites[1:]
        for _ in range(30):
            middle = before + (beyond - before) / 2
            falling = np.greater(*cones(middle))
            before, beyond = np.where(falling, middle, before), np.where(falling, beyond, middle)
        x = np.unique(np.r_[variable.spread(_GRID), sites, before])
        return x, np.fmax(*cones(x))


def _distinct_trials(story: Story, count: int) -> tuple[Array, Array]:
    """Sorted, and for minimising. The cones of fewer trials are still a bound."""
    sites, values = story.sites[:count, 0], story.bottoms[:count]
    keys = sites
    if count > 10 * _GRID:
        keys = np.round(story.variables[0].share(sites) * 10 * _GRID)
    kept = np.unique(keys, return_index=True)[1]
    return sites[kept], values[kept]


def _cell_at(cells: DrawnCells, x: Array) -> tuple[Array, Array, Array]:
    """The constant and the ends of the cell around each x. The constant is NaN between cells."""
    order = np.argsort(cells.low[:, 0])
    at = order[np.maximum(np.searchsorted(cells.low[order, 0], x, side="right") - 1, 0)]
    low, high = cells.low[at, 0], cells.high[at, 0]
    return np.where((low <= x) & (x <= high), cells.constant[at], math.nan), low, high
