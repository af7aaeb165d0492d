"""The solvers that evaluations.py compares, and how their trials are counted.

The rivals' own stopping tolerances are switched off, so that only the budget ends a run.
"""

import contextlib

import numpy as np

import holderopt as ho


def default(f, bounds, budget):
    ho.minimize(f, bounds, max_evals=budget, history=False)


def scipy_direct(f, bounds, budget, locally_biased=False):
    from scipy.optimize import direct

    limits = {"maxfun": budget, "maxiter": budget, "vol_tol": 0, "len_tol": 0}
    direct(f, bounds, locally_biased=locally_biased, **limits)


def scipy_direct_l(f, bounds, budget):
    scipy_direct(f, bounds, budget, locally_biased=True)


def dual_annealing(f, bounds, budget):
    from scipy.optimize import dual_annealing

    dual_annealing(f, bounds, maxfun=budget, maxiter=budget, seed=0)


def nlopt_direct(f, bounds, budget):
    import nlopt

    solver = nlopt.opt(nlopt.GN_DIRECT, len(bounds))
    solver.set_lower_bounds([low for low, _ in bounds])
    solver.set_upper_bounds([high for _, high in bounds])
    solver.set_param("magic_eps", 1e-4)
    solver.set_maxeval(budget)
    finished = []

    def objective(x, _gradient):
        # NLopt does not pass an exception on reliably.
        try:
            return 0.0 if finished else f(x)
        except Finished:
            finished.append(True)
            solver.force_stop()
            return 0.0

    solver.set_min_objective(objective)
    with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
        solver.optimize([(low + high) / 2 for low, high in bounds])


SOLVERS = {
    "default": default,
    "scipy-direct": scipy_direct,
    "scipy-direct-l": scipy_direct_l,
    "dual-annealing": dual_annealing,
    "nlopt-direct": nlopt_direct,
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
