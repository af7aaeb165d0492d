"""A finished run, with all that it takes to draw it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import holderopt
from holderopt._api._configure import pose
from holderopt._evaluation import Execution
from holderopt.framework import InputError, Problem, Result, Solver, Trials
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import brief


@attrs.frozen
class Recording:
    """A result, with the problem and the solver that gave it.

    A run is deterministic, so its cells and bounds are recovered by feeding the result's values
    to the solver again, without evaluating the objective.

    That fails if the order cannot be repeated: with `asynchronous`, trials told out of order,
    rounds changed by `max_cells` or a failed trial, or an unusual `batch` above 64.
    """

    problem: Problem
    solver: Solver
    result: Result

    def __attrs_post_init__(self) -> None:
        for name, kind in (("problem", Problem), ("solver", Solver), ("result", Result)):
            if not isinstance(value := getattr(self, name), kind):
                raise InputTypeError(f"{name} must be a {kind.__name__}, not {brief(value)}")
        trials = self.result.trials
        # The prover can rule out every point without trying one.
        if not len(trials) and (self.result.nfev or not self.solver.paves):
            cause = "the run had history=False" if self.result.nfev else "the run made none"
            raise InputError(f"the result has no trials to draw: {cause}")
        x = trials.x[:, None] if trials.x.ndim == 1 else trials.x
        low, high = np.array(self.problem.box).T
        if x.shape[1] != len(low) or not ((low <= x) & (x <= high)).all():
            raise InputError("the result belongs to another problem: its trials miss the bounds")
        if (trials.constraints is None) == bool(self.problem.constraints):
            raise InputError("the result belongs to another problem: only one has constraints")
        if self.result.feasible and np.isfinite(self.result.fun) and not self._has_the_same_sense():
            raise InputError(
                "the result belongs to another problem: one maximises and the other minimises"
            )

    def _has_the_same_sense(self) -> bool:
        result, sign = self.result, -1 if self.problem.maximize else 1
        proved, attained = (result.lower_bound, result.upper_bound)[::sign]
        if not self.solver.estimator.needs_graph:
            return attained == result.fun
        # From a graph, the attained side is the end of an enclosure around the best value.
        is_best = not (sign * result.trials.fun < sign * result.fun)[feasible(result.trials)].any()
        return is_best or abs(attained - result.fun) <= abs(proved - result.fun)


def feasible(trials: Trials) -> NDArray[np.bool_]:
    if trials.constraints is None:
        return np.ones(len(trials), bool)
    return np.asarray((trials.constraints <= 0).all(axis=1))


def record(
    f: Callable[..., Any] | str, bounds: Any, *, maximize: bool = False, **options: Any
) -> Recording:
    """Run `minimize`, or `maximize`, with these arguments and keep the run for drawing."""
    if options.get("history") is False:
        raise InputError("a picture needs the trials, so record cannot take history=False")
    optimize: Any = holderopt.maximize if check_flag("maximize", maximize) else holderopt.minimize
    # An iterator can be read only once, and the arguments are read twice.
    if not (isinstance(f, str) and isinstance(bounds, Mapping)):
        bounds = Problem(None, bounds).bounds
    posing: dict[str, Any] = {
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in options.items()
        if name not in attrs.fields_dict(Execution)
    }
    result = optimize(f, bounds, **options | posing)
    return Recording(*pose(f, bounds, maximize=maximize, **posing), result)
