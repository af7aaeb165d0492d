"""A finished run, with all that it takes to draw it."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import holderopt
from holderopt._configure import solver_for
from holderopt.framework import InputError, Problem, Result, Solver
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import brief


@attrs.frozen
class Recording:
    """A result, with the problem and the solver that gave it.

    A run is deterministic, so its cells and bounds are recovered by feeding the result's values
    to the solver again, without evaluating the objective.
    """

    problem: Problem
    solver: Solver
    result: Result

    def __attrs_post_init__(self) -> None:
        for name, kind in (("problem", Problem), ("solver", Solver), ("result", Result)):
            if not isinstance(value := getattr(self, name), kind):
                raise InputTypeError(f"{name} must be a {kind.__name__}, not {brief(value)}")
        trials = self.result.trials
        if not len(trials):
            cause = "the run had history=False" if self.result.nfev else "the run made none"
            raise InputError(f"the result has no trials to draw: {cause}")
        x = trials.x.reshape(len(trials), -1)
        low, high = np.array(self.problem.box).T
        if x.shape[1] != len(low) or not ((low <= x) & (x <= high)).all():
            raise InputError("the result belongs to another problem: its trials miss the bounds")
        best = self.result.lower_bound if self.problem.maximize else self.result.upper_bound
        if np.isfinite(self.result.fun) and best != self.result.fun:
            raise InputError(
                "the result belongs to another problem: one maximises and the other minimises"
            )


def record(
    f: Callable[..., Any], bounds: Any, *, maximize: bool = False, **options: Any
) -> Recording:
    """Run `minimize`, or `maximize`, with these arguments and keep the run for drawing."""
    if options.get("history") is False:
        raise InputError("a picture needs the trials, so record cannot take history=False")
    optimize: Any = holderopt.maximize if check_flag("maximize", maximize) else holderopt.minimize
    # The bounds may be an iterator, which can be read only once.
    bounds = Problem(f, bounds).bounds
    result = optimize(f, bounds, **options)
    about_f = options.keys() & attrs.fields_dict(Problem).keys()
    problem = Problem(f, bounds, maximize=maximize, **{name: options[name] for name in about_f})
    limits = {name: options.get(name) for name in ("tol", "rtol", "max_evals")}
    return Recording(problem, solver_for(problem, options.get("method"), **limits), result)
