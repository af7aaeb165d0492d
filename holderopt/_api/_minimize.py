"""`minimize` and `maximize`: a run, driven to its end."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import attrs

from holderopt._evaluation import Execution
from holderopt.framework import Result, Solver
from holderopt.framework._keywords import with_suggestions

from ._configure import pose

_P = ParamSpec("_P")
_A = TypeVar("_A")


@attrs.frozen
class _Arguments(Execution):
    """The arguments of `minimize` and `maximize`: these, and those of an `Execution`."""

    f: Callable[..., Any] | str
    bounds: Any
    args: Any = attrs.field(default=(), kw_only=True)
    constant: float | None = attrs.field(default=None, kw_only=True)
    exponent: float = attrs.field(default=1.0, kw_only=True)
    jac: Callable[..., Any] | bool | None = attrs.field(default=None, kw_only=True)
    gradient_constant: float | None = attrs.field(default=None, kw_only=True)
    constraints: Any = attrs.field(default=(), kw_only=True)
    equality_tol: float = attrs.field(default=1e-8, kw_only=True)
    integrality: Any = attrs.field(default=None, kw_only=True)
    scale: Any = attrs.field(default=None, kw_only=True)
    x0: Any = attrs.field(default=None, kw_only=True)
    prove: bool | None = attrs.field(default=None, kw_only=True)
    tol: float | None = attrs.field(default=None, kw_only=True)
    rtol: float | None = attrs.field(default=None, kw_only=True)
    max_evals: int | None = attrs.field(default=None, kw_only=True)
    max_boxes: int | None = attrs.field(default=None, kw_only=True)
    max_time: float | None = attrs.field(default=None, kw_only=True)
    method: str | Solver | None = attrs.field(default=None, kw_only=True)
    vectorized: bool = attrs.field(default=False, kw_only=True)

    def optimize(self, *, maximize: bool) -> Result:
        own = attrs.fields_dict(_Arguments).keys() - attrs.fields_dict(Execution).keys()
        problem, solver = pose(**{name: getattr(self, name) for name in own}, maximize=maximize)
        return self.solve(solver, problem)


def _takes(record: Callable[_P, _A]) -> Callable[[Callable[[_A], Result]], Callable[_P, Result]]:
    """Give a function of one record the signature of that record's class."""
    inherited = attrs.fields_dict(Execution)
    parameters = inspect.signature(record).parameters.values()
    own_first = sorted(parameters, key=lambda parameter: parameter.name in inherited)
    signature = inspect.Signature(own_first, return_annotation=Result)

    def decorate(function: Callable[[_A], Result]) -> Callable[_P, Result]:
        @functools.wraps(function)
        def call(*args: _P.args, **keywords: _P.kwargs) -> Result:
            try:
                signature.bind(*args, **keywords)
            except TypeError as error:
                raise TypeError(f"{function.__name__}(): {error}") from None
            return function(record(*args, **keywords))

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {**{p.name: p.annotation for p in own_first}, "return": Result}
        return with_suggestions(call)

    return decorate


@_takes(_Arguments)
def minimize(arguments: _Arguments) -> Result:
    """Find the global minimum of `f`, with a proof if `prove` is set or a constant is known.

    If `f` raises, or on Ctrl-C, the same exception propagates, with the result so far as its
    attribute `holderopt_result`.

    Args:
        f: Called as `f(x, *args)`, and returns one real number. NaN or ±inf is a failed trial.
            Or a formula as text, whose bounds may be a mapping from its variables' names.
        bounds: `(a, b)`, and x is a float; or a pair per variable, and x has shape `(n,)`.
        constant, exponent: The promise `|f(x) - f(y)| <= constant * |x - y| ** exponent`, in the
            Euclidean norm. Without a constant the search is a heuristic.
        jac: `jac(x, *args)` gives the gradient; or True, and `f` returns `(value, gradient)`.
        gradient_constant: The promise `|∇f(x) - ∇f(y)| <= gradient_constant * |x - y|`.
        constraints: One or several: a function of x whose values must be at most 0, a formula such
            as "x + y <= 1", or one of SciPy's constraints, with SciPy's signs.
        equality_tol: By how much an equality may be missed.
        integrality: For each variable, whether it is whole.
        scale: "linear" or "log", for all variables or for each.
        x0: One or several points to try first, and to descend from.
        prove: Trace `f`, and prove the result from its graph, by default to 1e-6, absolute or
            relative. A formula with a tolerance, and no constant or method, is proved in any case.
        tol, rtol: Stop once the minimum is proved to be within `max(tol, rtol * |fun|)` of `fun`.
        max_evals: A hard cap on trials. By default a million if the run has a goal it can reach,
            such as `tol` with a constant, and otherwise 1000 per variable.
        max_boxes: The budget in cells bounded, for a proof from the graph or a rule that shares
            points.
        max_time: Seconds. The result so far comes back soon after, with the status "time". A call
            of `f` that is under way in this process is finished first.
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
    return arguments.optimize(maximize=False)


@_takes(_Arguments)
def maximize(arguments: _Arguments) -> Result:
    """Find the global maximum of `f`. The arguments are those of `minimize`.

    Values, targets and bounds are all in the sign of `f`, so `upper_bound` is the proved side.
    """
    return arguments.optimize(maximize=True)
