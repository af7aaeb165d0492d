"""Spend the first trial of a run on a given point, as SciPy's `x0` asks."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import (
    AnyOf,
    Problem,
    Progress,
    Result,
    RunState,
    Stop,
    StopCriterion,
    Trials,
)
from holderopt.framework._answers import Answer, call_of, read_answer
from holderopt.framework.contracts import budget_spent
from holderopt.framework.engine._plan import Plan
from holderopt.strategies import MaxEvals

from ._configure import solver_for
from ._evaluation._proofs import value_or_nan
from ._minimize import minimize


def problem_of(f: Callable[..., Any], bounds: Any, keywords: dict[str, Any]) -> Problem:
    """The problem that `minimize` would make of these arguments."""
    about_f = keywords.keys() & attrs.fields_dict(Problem)
    return Problem(f, bounds, **{key: keywords[key] for key in about_f})


def minimize_from(x0: Any, f: Callable[..., Any], bounds: Any, **keywords: Any) -> Result:
    """`minimize`, with a result no worse than `x0`, unless that cannot be the first trial.

    The run takes `x0` as an initial trial, which it does not count. So everything that reads
    the count is shown one more.
    """
    problem = problem_of(f, bounds, keywords)
    low, high = np.transpose(problem.box)
    inside = ((low <= x0) & (x0 <= high)).all() and problem.dimension > 0
    if not inside or "initial" in keywords or keywords.get("journal") or keywords.get("vectorized"):
        return minimize(f, bounds, **keywords)
    limits = {key: keywords.pop(key, None) for key in ("tol", "rtol", "max_evals", "max_boxes")}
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
    if solver.bounding.needs_graph:
        initial = Trials(np.array([x0]), np.array([value_or_nan(problem, np.array(x0))]))
    else:
        initial = _trial_at(x0, problem, keywords)
    result = minimize(f, bounds, method=solver, initial=initial, **keywords)
    nfev, message = result.nfev + 1, result.message
    if result.status == "no-finite-value":
        # The engine itself ends such a run, and states its own count.
        message = message.replace(budget_spent(nfev - 1).message, budget_spent(nfev).message)
    trials = attrs.evolve(result.trials, initial=0)
    return attrs.evolve(result, nfev=nfev, trials=trials, message=message)


def _trial_at(x0: Any, problem: Problem, keywords: dict[str, Any]) -> Trials:
    assert problem.objective is not None
    if "trial_timeout" not in keywords:
        answer = read_answer(problem, call_of(problem)(np.array(x0)), x0)
        jac = answer.gradient[None] if type(answer) is Answer else None
        return Trials(np.array([x0]), np.array([answer]), 0, jac)
    where = {key: keywords[key] for key in ("workers", "trial_timeout") if key in keywords}
    only_x0 = [(x, x) for x in np.ravel(x0)]
    # The method has only to be one that uses gradients, since a single point is not searched.
    about_f: dict[str, Any] = {"args": problem.args, "jac": problem.jac, "method": "default-box"}
    return minimize(problem.objective, only_x0, **about_f, **where).trials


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
    def max_boxes(self) -> int | None:
        return self.criterion.max_boxes

    @property
    @override
    def tol(self) -> float | None:
        return self.criterion.tol

    @property
    @override
    def rtol(self) -> float:
        return self.criterion.rtol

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
