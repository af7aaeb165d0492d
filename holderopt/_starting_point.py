"""Spend the first trial of a run on a given point, as SciPy's `x0` asks."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import AnyOf, Problem, Progress, Result, RunState, Stop, StopCriterion
from holderopt.framework._values import read_value
from holderopt.framework.contracts import budget_spent
from holderopt.framework.engine._plan import Plan
from holderopt.strategies import MaxEvals

from ._configure import solver_for
from ._minimize import minimize


def minimize_from(x0: Any, f: Callable[..., Any], bounds: Any, **keywords: Any) -> Result:
    """`minimize`, with a result no worse than `x0`, unless that cannot be the first trial.

    The run takes `x0` as an initial trial, which it does not count. So everything that reads
    the count is shown one more.
    """
    about_f = {key: keywords[key] for key in ("args", "constant", "exponent") if key in keywords}
    problem = Problem(f, bounds, **about_f)
    low, high = np.transpose(problem.box)
    inside = ((low <= x0) & (x0 <= high)).all() and problem.dimension > 0
    if not inside or "initial" in keywords or keywords.get("journal") or keywords.get("vectorized"):
        return minimize(f, bounds, **keywords)
    limits = {key: keywords.pop(key, None) for key in ("tol", "max_evals")}
    solver = solver_for(problem, keywords.pop("method", None), **limits)
    plan = Plan(solver, problem)
    if plan.max_evals == 1:
        return minimize(f, bounds, method=solver, **keywords)

    given = () if solver.stop is None else solver.stop.alternatives()
    criteria = [c for c in given if type(c) is not MaxEvals]
    criteria.append(_Budget(plan.max_evals, plan.patience))
    solver = solver.replace(stop=AnyOf(map(_CountingOneMore, criteria)))
    if callback := keywords.get("callback"):
        keywords["callback"] = _showing_one_more(callback)
    initial = [(x0, _value_at(x0, problem, keywords))]
    result = minimize(f, bounds, method=solver, initial=initial, **keywords)
    nfev, message = result.nfev + 1, result.message
    if result.status == "no-finite-value":
        # The engine itself ends such a run, and states its own count.
        message = message.replace(budget_spent(nfev - 1).message, budget_spent(nfev).message)
    trials = attrs.evolve(result.trials, initial=0)
    return attrs.evolve(result, nfev=nfev, trials=trials, message=message)


def _value_at(x0: Any, problem: Problem, keywords: dict[str, Any]) -> float:
    assert problem.objective is not None
    if "trial_timeout" not in keywords:
        return read_value(problem.objective(np.array(x0), *problem.args), x0)
    where = {key: keywords[key] for key in ("workers", "trial_timeout") if key in keywords}
    only_x0 = [(x, x) for x in np.ravel(x0)]
    return float(minimize(problem.objective, only_x0, args=problem.args, **where).trials.fun[0])


def _showing_one_more(callback: Callable[[Progress], object]) -> Callable[[Progress], object]:
    return lambda now: callback(attrs.evolve(now, nfev=now.nfev + 1))


@attrs.frozen
class _Budget(StopCriterion):
    """A run's budget, even a default one, which is `patience` until a finite value is seen."""

    max_evals: int
    patience: int

    @override
    def check(self, state: RunState) -> Stop | None:
        budget = self.patience if math.isnan(state.fun) else self.max_evals
        return budget_spent(budget) if state.nfev >= budget else None


@attrs.frozen
class _CountingOneMore(StopCriterion):
    criterion: StopCriterion

    @override
    def check(self, state: RunState) -> Stop | None:
        shown: Any = _OneMore(state)
        return self.criterion.check(shown)

    @property
    @override
    def max_evals(self) -> int | None:
        return None if self.criterion.max_evals is None else self.criterion.max_evals - 1

    @property
    @override
    def tol(self) -> float | None:
        return self.criterion.tol

    @property
    @override
    def ends_at_tol(self) -> bool:
        return self.criterion.ends_at_tol


@attrs.frozen
class _OneMore:
    """A `RunState` with one more trial."""

    state: RunState

    def __getattr__(self, name: str) -> Any:
        return self.state.nfev + 1 if name == "nfev" else getattr(self.state, name)
