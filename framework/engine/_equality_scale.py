"""Warn if `equality_tol`, which is absolute, does not suit the units of an equality."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from .._errors import warn
from .._problem import Problem
from ..contracts import EPS, Array, Model
from ..modelling._building import model_of, runs_users_code
from .trials._archive import Archive

#: The tolerance is large if an equality's values, or its constant term, are below these multiples.
_LEAST_VALUES, _LEAST_CONSTANT = 1e3, 1e2
#: One that the user has made looser than the default is meant, and gets this much more room.
_DEFAULT, _LENIENCE = Problem(None, (0, 1)).equality_tol, 100
#: A constant term below this share of the values, and below this number, is rounding.
_ROUNDING = 8 * EPS
_LARGE = "large beside its terms, so a point that misses it by far may count as feasible"
_TINY = "below the rounding of its terms, so few points or none count as feasible"


def warn_of_equality_scale(archive: Archive) -> None:
    """Called when a run ends, since the terms at its last point are known only then."""
    problem, model = archive.setup.problem, archive.setup.model
    tol, closest = problem.equality_tol, archive.feasibility.closest
    if not (tol and closest and any(each.has_equality for each in problem.constraints)):
        return
    conditions = attrs.evolve(problem, objective=None, jac=None, constraints=problem.constraints)
    if model is None and not runs_users_code(conditions):
        model = model_of(conditions)
    if model is None:
        verdicts = _from_trials(archive, tol)
    else:
        verdicts = _from_model(model, np.array(archive.best_site or closest[2]), tol)
    for number, (is_large, is_tiny) in enumerate(verdicts, 1):
        if is_large or is_tiny:
            warn(
                f"for equality {number}, equality_tol = {tol:g} is {_LARGE if is_large else _TINY}"
                ". Scale the equality so that its terms are about 1, or change equality_tol"
            )
            return


def _unit(tol: float) -> float:
    return tol / _LENIENCE if tol > _DEFAULT else tol


def _from_model(model: Model, point: Array, tol: float) -> Iterator[tuple[bool, bool]]:
    scattered, special = model.sizes()[0], model.sizes(np.c_[0 * point, point])
    for at, condition in enumerate(model.conditions, 1):
        if condition.is_equality:
            largest = np.fmax.reduce(scattered[at], initial=0.0)
            constant, rounding = special[0, at, 0], np.ptp(special[:, at, 1])
            small_constant = _ROUNDING * min(largest, 1) < constant < _LEAST_CONSTANT * _unit(tol)
            is_tiny = bool(tol < EPS * constant or 4 * tol < rounding < math.inf)
            yield small_constant or 0 < largest < _LEAST_VALUES * _unit(tol), is_tiny


def _from_trials(archive: Archive, tol: float) -> Iterator[tuple[bool, bool]]:
    feasibility, constraints = archive.feasibility, archive.setup.problem.constraints
    sizes = zip(constraints, feasibility.counts, strict=False)
    rows = [row for constraint, count in sizes for row in constraint.rows(count, tol)]
    trials = np.array([values for _, values in feasibility.at.values()])
    for (_, sign, _, slack), values in zip(rows, trials.T, strict=False):
        if slack and sign > 0:
            misses = np.abs(values[np.isfinite(values)] + tol)
            largest, least = misses.max(initial=0), misses[misses > 0].min(initial=math.inf)
            yield 0 < largest < _LEAST_VALUES * _unit(tol), tol < min(least, EPS * largest)
