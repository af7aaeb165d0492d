"""Evaluate the objective on a grid, in order to draw it."""

import math
import time

import numpy as np

from holderopt.framework import InputError
from holderopt.framework._answers import value_of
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


def sample(story: Story, samples: int | None) -> tuple[list[Array], Array] | None:
    """Return the ticks of each axis and the values there, or None to leave the function out."""
    dimension = len(story.free)
    least = _LEAST_PER_AXIS**dimension
    if samples is None:
        samples = 0 if story.problem.objective is None else _affordable(story)
    elif samples := check_count("samples", samples, least=0, most=_MOST_SAMPLES):
        if story.problem.objective is None:
            raise InputError("samples needs an objective to evaluate, and the problem has none")
        if samples < least:
            raise InputError(f"samples must be 0 or at least {least}, not {samples}")
    if samples < least:
        return None
    per_axis = samples if dimension == 1 else math.isqrt(samples)
    ticks = [np.linspace(a, b, per_axis) for a, b in zip(story.low, story.high, strict=True)]
    grid = np.array(np.meshgrid(*ticks))
    return ticks, _evaluate(story, grid.reshape(dimension, -1)).reshape(grid.shape[1:])


def _affordable(story: Story) -> int:
    usual = _USUAL_SAMPLES[len(story.free)]
    seconds = _time_one(story)
    # One timing may have met a pause of the machine, so a second is taken where that is cheap.
    if _SECONDS / usual < seconds < _SECONDS / 10:
        seconds = min(seconds, _time_one(story))
    return usual if seconds * usual <= _SECONDS else int(_SECONDS / seconds)


def _time_one(story: Story) -> float:
    started = time.perf_counter()
    _evaluate(story, story.sites[:1].T)
    return time.perf_counter() - started


def _evaluate(story: Story, sites: Array) -> Array:
    if (model := story.plan.model) is not None:
        # A function that is proved may raise outside its domain, where its graph gives NaN.
        values = story.sign * Evaluator(model.graph, [model.objective]).at_many(sites.T)[:, 0]
        return np.where(np.isfinite(values), values, math.nan)
    problem = story.problem
    x = np.repeat(np.array(problem.box)[:, :1], sites.shape[1], axis=1)
    x[story.free] = sites
    with np.errstate(all="ignore"):
        if problem.vectorized:
            x = x[0] if problem.scalar else x
            values = read_values(value_of(problem, x.copy()), x)
        else:
            points = x[0].tolist() if problem.scalar else x.T.copy()
            values = np.array([read_value(value_of(problem, point), point) for point in points])
    return np.where(np.isfinite(values), values, math.nan)
