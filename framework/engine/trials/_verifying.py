"""What a model proves about trials. A float value proves nothing."""

import math

import numpy as np

from ..._errors import TracingError
from ...contracts import Array, BoxBatch, Model, Site
from ...contracts._round import Round
from ...expressions.operations._base import DEFINED
from ...modelling.tracing import check_value

#: A value this many widths of its enclosure outside that is checked more closely.
_WIDTHS = 32


def enclose_trials(model: Model, sites: Array, values: Array) -> Array:
    """The least and the most that f can truly be at trials, in two rows.

    Both are `inf` where the trial failed, or f is not proved to be defined.
    """
    ends, step = np.empty((2, len(values))), model.encloser.capacity
    for start in range(0, len(values), step):
        some = sites[:, start : start + step]
        found = model.encloser.enclose(np.array([some, some]))
        defined = found.regularity[0] >= DEFINED
        ends[:, start : start + step] = np.where(defined, found.ranges[:, 0], math.inf)
    failed = values == math.inf
    for at in np.flatnonzero((ends[1] == math.inf) & ~failed):
        # Rounding outwards hides that a point on the edge of f's domain is within it.
        ranges, regularity = model.encloser.enclose_exactly(sites[:, at])
        ends[:, at] = ranges[:, 0] if regularity[0] >= DEFINED else math.inf
    ends[:, failed | ~np.isfinite(ends).all(axis=0)] = math.inf
    return ends


def first_mismatch(model: Model, sites: Array, values: Array, ends: Array) -> int | None:
    """The first trial whose finite value the graph cannot have given."""
    with np.errstate(all="ignore"):
        slack = _WIDTHS * (ends[1] - ends[0])
        fits = (ends[0] - slack <= values) & (values <= ends[1] + slack)
    for at in np.flatnonzero(~fits & (values < math.inf)):
        try:
            check_value(model.graph, [model.objective], sites[:, at], values[at])
        except TracingError:
            return int(at)
    return None


def is_feasible(model: Model, site: Site) -> bool:
    """Whether the constraints are proved to hold there."""
    point = np.array(site, dtype=float)
    sides = np.stack([point, point])[..., None]
    box = BoxBatch(model, sides, np.array([-math.inf]), Round(minimises=True))
    if box.feasible[0] or box.infeasible[0]:
        return bool(box.feasible[0])
    box.exactly_at(point)
    return box.candidate is not None
