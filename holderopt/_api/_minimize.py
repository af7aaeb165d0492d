"""`minimize` and `maximize`: a run, driven to its end."""

from collections.abc import Callable, Mapping
from typing import Any, Unpack

from holderopt._evaluation import Execution
from holderopt.framework import Result

from ._configure import pose
from ._front_door import front_door
from ._options import ExecutionOptions, MinimizeOptions, split


@front_door
def minimize(
    f: Callable[..., Any] | str, bounds: Any, **options: Unpack[MinimizeOptions]
) -> Result:
    """Find the global minimum of `f`, with a proof if `prove` is set or a constant is known.

    With neither, the search is a heuristic. If `f` raises, or on Ctrl-C, the same exception
    propagates, with the result so far as its attribute `holderopt_result`.

    Args:
        f: Called as `f(x, *args)`, and returns one real number. NaN or ±inf is a failed trial.
            Or a formula as text, whose bounds may be a mapping from its variables' names.
        bounds: `(a, b)`, and x is a float; or a pair per variable, and x has shape `(n,)`.
        prove: Trace `f`, and prove the result from its graph, by default to 1e-6, absolute or
            relative, and more finely if `f` is small. A formula with a tolerance, and no constant
            or method, is proved in any case.
        max_evals: A hard cap on trials. By default a million if the run has a goal it can reach,
            such as `tol` with a constant, and otherwise 1000 per variable.
    """
    return _optimize(f, bounds, options, maximize=False)


@front_door
def maximize(
    f: Callable[..., Any] | str, bounds: Any, **options: Unpack[MinimizeOptions]
) -> Result:
    """Find the global maximum of `f`. The arguments are those of `minimize`.

    Values, targets and bounds are all in the sign of `f`, so `upper_bound` is the proved side.
    """
    return _optimize(f, bounds, options, maximize=True)


def _optimize(f: Any, bounds: Any, options: Mapping[str, Any], maximize: bool) -> Result:
    of_execution, others = split(options, ExecutionOptions)
    problem, solver = pose(f, bounds, maximize=maximize, **others)
    return Execution(**of_execution).solve(solver, problem)
