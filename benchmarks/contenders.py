"""The solvers that evaluations.py compares, and how their trials are counted.

The rivals' own stopping tolerances are switched off, and a random one that ends starts anew.
"""

import contextlib

import numpy as np

import holderopt as ho
from holderopt.studies._reading._baselines import BASELINES
from holderopt.studies._reading._baselines._base import BaselineTask


def default(f, bounds, budget, **options):
    ho.minimize(f, bounds, max_evals=budget, history=False, **options)


def rival(name, **settings):
    baseline = BASELINES[name](**settings)
    return lambda f, bounds, budget: baseline.run(BaselineTask(f, bounds, budget))


SOLVERS = {
    "default": default,
    "scipy-direct": rival("scipy-direct", locally_biased=False),
    "scipy-direct-l": rival("scipy-direct", locally_biased=True),
    "dual-annealing": rival("scipy-dual-annealing", seed=0),
    "nlopt-direct": rival("nlopt-direct", magic_eps=1e-4),
    "nlopt-mlsl": rival("nlopt-mlsl"),
    **{name: rival(name, seed=0) for name in ("cma-ipop", "cma-lq", "dlib")},
}


def within_reach(solver, budget):
    """dlib's time for a trial grows with the run, so it gets no more than 1000."""
    return min(budget, 1000) if solver is SOLVERS["dlib"] else budget


class Finished(Exception):
    """Ends a run from inside its objective."""


def trials_to_solve(solver, objective, bounds, is_solved, budget):
    """The number of the first trial for which `is_solved(x, value)`, or None within the budget."""
    count, solved_at = 0, None

    def counted(x):
        nonlocal count, solved_at
        if solved_at is not None or count == budget:
            raise Finished
        count += 1
        value = float(objective(np.asarray(x)))
        if is_solved(x, value):
            solved_at = count
        return value

    with contextlib.suppress(Finished):
        solver(counted, bounds, budget)
    return solved_at
