"""`minimize` and `maximize`: a run, driven to its end."""

import os
from collections.abc import Callable
from typing import Any

from holderopt.framework import Problem, Result, Solver
from holderopt.framework._keywords import with_suggestions

from ._configure import solver_for
from ._evaluation import Execution


@with_suggestions
def minimize(
    f: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    max_evals: int | None = None,
    method: str | Solver | None = None,
    callback: Callable[..., object] | None = None,
    progress: bool = False,
    initial: Any = None,
    vectorized: bool = False,
    workers: Any = 1,
    batch: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    asynchronous: bool = False,
    history: bool = True,
    max_cells: int | None = None,
    trial_timeout: float | None = None,
) -> Result:
    """Find the global minimum of `f`, with a proof if its constant is known.

    If `f` raises, or on Ctrl-C, the same exception propagates, with the result so far as its
    attribute `holderopt_result`.

    Args:
        f: Called as `f(x, *args)`, and returns one real number. NaN or ±inf is a failed trial.
        bounds: `(a, b)`, and x is a float; or a pair per variable, and x has shape `(n,)`.
        constant, exponent: The promise `|f(x) - f(y)| <= constant * |x - y| ** exponent`, in the
            Euclidean norm. Without a constant the search is a heuristic.
        tol: Stop once the minimum is proved to be within this of the best value.
        max_evals: A hard cap on trials. By default a million if the run has a goal it can reach,
            such as `tol` with a constant, and otherwise 1000 per variable.
        method: The name of a preset, or a `Solver`. By default, `default_solver` chooses.
        callback: Receives a `Progress` after each trial or round. It may raise `StopIteration`.
        progress: Show a progress bar.
        initial: Earlier trials, as `(points, values)`, a list of `(x, value)`, or a result.
        vectorized: `f` takes shape `(S,)` or `(n, S)` and returns S values.
        workers: A number of processes, a `concurrent.futures.Executor`, or a Dask `Client`.
        batch: The trials per round, by default one per worker.
        journal: A file to append each trial to, and to resume from if it exists.
        asynchronous: Give a worker its next trial at once. The trials then depend on timing.
        history: Whether the result keeps every trial.
        max_cells: For array rounds, about how many open cells to hold in memory at most.
        trial_timeout: Seconds after which a trial counts as failed, and its process is replaced.
            Trials then run on worker processes, even with `workers=1`.
    """
    return _optimize(**locals(), maximize=False)


@with_suggestions
def maximize(
    f: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constant: float | None = None,
    exponent: float = 1.0,
    tol: float | None = None,
    max_evals: int | None = None,
    method: str | Solver | None = None,
    callback: Callable[..., object] | None = None,
    progress: bool = False,
    initial: Any = None,
    vectorized: bool = False,
    workers: Any = 1,
    batch: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    asynchronous: bool = False,
    history: bool = True,
    max_cells: int | None = None,
    trial_timeout: float | None = None,
) -> Result:
    """Find the global maximum of `f`. The arguments are those of `minimize`.

    Values, targets and bounds are all in the sign of `f`, so `upper_bound` is the proved side.
    """
    return _optimize(**locals(), maximize=True)


def _optimize(
    f: Callable[..., Any],
    bounds: Any,
    method: str | Solver | None,
    tol: float | None,
    max_evals: int | None,
    **options: Any,
) -> Result:
    about_f = ("args", "constant", "exponent", "vectorized", "maximize")
    problem = Problem(f, bounds, **{name: options.pop(name) for name in about_f})
    solver = solver_for(problem, method, tol=tol, max_evals=max_evals)
    return Execution(**options).solve(solver, problem)
