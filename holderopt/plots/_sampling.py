"""Evaluate the objective and the constraints on a grid, in order to draw them."""

import math
import time
from typing import Any

import attrs
import numpy as np

from holderopt.framework import InputError, Problem
from holderopt.framework._answers import call_constraints, value_of
from holderopt.framework._constraints import read_constraint_values
from holderopt.framework._values import read_value, read_values
from holderopt.framework.contracts import Array, check_count
from holderopt.framework.expressions import Evaluator

from ._story import Story

_USUAL_SAMPLES = {1: 1000, 2: 10_000}
_MOST_SAMPLES = 4_000_000
#: Unless told how many samples to take, a picture spends about this long on them at most.
_SECONDS = 5.0
#: With fewer samples than this along each axis, a picture of the function would mislead.
_LEAST_PER_AXIS = 10


@attrs.frozen(eq=False)
class Grid:
    """The first variable runs along the last axis. All is NaN between two whole numbers.

    Attributes:
        ticks: The coordinates of each variable.
        values: f, with NaN where it is not finite.
        inequalities, equalities: A layer for each, to be at most 0 or to be 0. Where a
            constraint has no value it is `inf`.
        miss: Above 0 where the grid's point is infeasible. An equality counts only if every
            variable is whole, since it would otherwise rule out the whole grid.
    """

    ticks: list[Array]
    values: Array
    inequalities: Array
    equalities: Array
    miss: Array


def sample(story: Story, samples: int | None) -> Grid | None:
    """None leaves the functions out."""
    problem, dimension = story.problem, len(story.variables)
    least = _LEAST_PER_AXIS**dimension
    has_functions = problem.objective is not None or _has_constraint_functions(problem)
    if samples is None:
        samples = _affordable(story) if has_functions else 0
    elif samples := check_count("samples", samples, least=0, most=_MOST_SAMPLES):
        if not has_functions:
            raise InputError("samples needs an objective to evaluate, and the problem has none")
        if samples < least:
            raise InputError(f"samples must be 0 or at least {least}, not {samples}")
    if samples < least:
        return None
    per_axis = samples if dimension == 1 else math.isqrt(samples)
    ticks = [variable.spread(per_axis) for variable in story.variables]
    sites = np.array(np.meshgrid(*ticks))
    layers = _evaluate(story, sites.reshape(dimension, -1)).reshape(-1, *sites.shape[1:])
    for axis, variable in enumerate(story.variables):
        ticks[axis], layers = variable.widened(ticks[axis], layers, -1 - axis)
    inequalities, equalities = _told_apart(layers[1:], problem.equality_tol)
    counted = layers[1:] if all(variable.whole for variable in story.variables) else inequalities
    return Grid(ticks, layers[0], inequalities, equalities, _worst(counted))


def _told_apart(rows: Array, tol: float) -> tuple[Array, Array]:
    """An equality h = 0 takes two neighbouring rows, h - tol and -h - tol."""
    inequalities, equalities = [], []
    left = list(rows)
    while left:
        row = left.pop(0)
        if left and _are_opposite(row + tol, left[0] + tol, 1e-12 * tol):
            equalities.append(row + tol)
            del left[0]
        else:
            inequalities.append(row)
    shape = (-1, *rows.shape[1:])
    return np.reshape(inequalities, shape), np.reshape(equalities, shape)


def _are_opposite(first: Array, second: Array, rounding: float) -> bool:
    known = np.isfinite(first)
    return bool(known.any()) and np.allclose(first[known], -second[known], 1e-12, rounding)


def _worst(rows: Array) -> Array:
    """Each row counts in units of its own size, so that edges are interpolated alike."""
    worst = np.full(rows.shape[1:], -1.0)
    for row in rows:
        sizes = abs(row[np.isfinite(row) & (row != 0)])
        with np.errstate(over="ignore"):
            worst = np.maximum(worst, row / np.median(sizes) if sizes.size else row)
    return worst.clip(max=1)


def _affordable(story: Story) -> int:
    usual = _USUAL_SAMPLES[len(story.variables)]
    seconds = _time_one(story)
    # One timing may have met a pause of the machine, so a second is taken where that is cheap.
    if _SECONDS / usual < seconds < _SECONDS / 10:
        seconds = min(seconds, _time_one(story))
    return usual if seconds * usual <= _SECONDS else int(_SECONDS / seconds)


def _time_one(story: Story) -> float:
    site = story.sites[:1].T if story.total else story.low[:, None]
    started = time.perf_counter()
    _evaluate(story, site)
    return time.perf_counter() - started


def _evaluate(story: Story, sites: Array) -> Array:
    """A row for f, and one for each value that is to be at most 0."""
    if (model := story.setup.model) is not None:
        # A function that is proved may raise outside its domain, where its graph gives NaN.
        rows = Evaluator(model.graph, [model.objective, *model.row_nodes]).at_many(sites.T).T
        values, constraints = story.sign * rows[0], rows[1:]
    else:
        x = np.repeat(np.array(story.problem.box)[:, :1], sites.shape[1], axis=1)
        x[story.free] = sites
        with np.errstate(all="ignore"):
            values, constraints = _objective(story.problem, x), _constraints(story.problem, x)
    values = np.where(np.isfinite(values), values, math.nan)
    return np.vstack([values, np.where(np.isnan(constraints), math.inf, constraints)])


def _objective(problem: Problem, x: Array) -> Array:
    if problem.objective is None:
        return np.full(x.shape[1], math.nan)
    if problem.vectorized:
        x = x[0] if problem.scalar else x
        return read_values(value_of(problem, x.copy()), x)
    return np.array([read_value(value_of(problem, point), point) for point in _points(problem, x)])


def _constraints(problem: Problem, x: Array) -> Array:
    if not _has_constraint_functions(problem):
        return np.empty((0, x.shape[1]))
    points = _points(problem, x)
    each: Any = (call_constraints(problem, point) for point in points)
    if problem.vectorized:
        tables = call_constraints(problem, x[0] if problem.scalar else x)
        each = zip(*(np.reshape(table, (-1, len(points))).T for table in tables), strict=True)
    rows = [
        read_constraint_values(problem.constraints, returned, problem.equality_tol, point)[0]
        for returned, point in zip(each, points, strict=True)
    ]
    return np.array(rows).T


def _points(problem: Problem, x: Array) -> Any:
    return x[0].tolist() if problem.scalar else x.T.copy()


def _has_constraint_functions(problem: Problem) -> bool:
    """They may be only a count, if their values were told by hand."""
    return bool(problem.constraints) and all(c.function is not None for c in problem.constraints)
