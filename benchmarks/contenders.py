"""The solvers that evaluations.py compares, and how their trials are counted.

The rivals' own stopping tolerances are switched off, so that only the budget ends a run.
"""

import contextlib

import numpy as np

import holderopt as ho
from holderopt.studies._reading._baselines import NloptDirect, ScipyDirect, ScipyDualAnnealing


def default(f, bounds, budget):
    ho.minimize(f, bounds, max_evals=budget, history=False)


SOLVERS = {
    "default": default,
    "scipy-direct": ScipyDirect(locally_biased=False).minimize,
    "scipy-direct-l": ScipyDirect(locally_biased=True).minimize,
    "dual-annealing": ScipyDualAnnealing(seed=0).minimize,
    "nlopt-direct": NloptDirect(magic_eps=1e-4).minimize,
}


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
