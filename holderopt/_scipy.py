"""holderopt as a custom method of SciPy's `minimize` and `minimize_scalar`."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from holderopt.framework import InputError, Problem, Progress
from holderopt.framework._checks import check_count
from holderopt.framework._errors import unknown_name
from holderopt.framework._extras import require
from holderopt.framework._values import read_value

from ._evaluation import wants_intermediate_result
from ._minimize import minimize

#: SciPy's usual names for what `minimize` calls otherwise.
_ALIASES = {
    "maxfev": "max_evals",
    "maxfun": "max_evals",
    "maxiter": "max_evals",
    "disp": "progress",
}
#: SciPy's own numbers, where it has one.
_STATUS_CODES = {"max-evals": 1, "constant-refuted": 2, "no-finite-value": 3, "callback": 99}
_OTHER_FAILURE = 4


def scipy_method(
    fun: Callable[..., Any],
    x0: Any = None,
    *,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> Any:
    """Pass this as `method=` to `scipy.optimize.minimize` or `minimize_scalar`.

    Finite bounds are required, and constraints are refused. The search is global and uses no
    derivatives; `x0` is merely its first trial. `options` takes the keywords of
    `holderopt.minimize`. The `OptimizeResult` has the fields of a `Result`, with a number in
    `status` and its name in `reason`.
    """
    optimize = require("scipy.optimize", "scipy")
    if constraints is not None and not (isinstance(constraints, tuple | list) and not constraints):
        raise InputError("holderopt handles bounds only; it cannot honour constraints")
    if bounds is None:
        raise InputError("a global search needs finite bounds: pass bounds")
    keywords = _keywords(options, optimize.OptimizeWarning)
    if x0 is not None:
        bounds = _box(bounds, np.size(x0))
    if callback is not None:
        keywords["callback"] = _adapt(callback, optimize.OptimizeResult)
    spent = 0 if x0 is None else _try_start(fun, x0, bounds, args, keywords)
    result = minimize(fun, bounds, args=args, **keywords)
    result = attrs.evolve(result, nfev=result.nfev + spent)
    success = result.success and result.status != "callback"
    fields = attrs.asdict(result, recurse=False)
    status = 0 if success else _STATUS_CODES.get(result.status, _OTHER_FAILURE)
    fields.update(success=success, status=status, reason=result.status, nit=result.nfev)
    return optimize.OptimizeResult(fields)


def _try_start(fun: Any, x0: Any, bounds: Any, args: Any, keywords: dict[str, Any]) -> int:
    """Spend one trial of the budget on `x0`, so that the result is no worse. Return the cost."""
    problem = Problem(fun, bounds, args=args)
    low, high = np.transpose(problem.box)
    budget = check_count("max_evals", keywords.get("max_evals", 2))
    inside = ((low <= x0) & (x0 <= high)).all() and problem.dimension > 0
    skipped = "initial" in keywords or keywords.get("journal") or keywords.get("vectorized")
    if budget == 1 or not inside or skipped:
        return 0
    keywords["initial"] = [(x0, read_value(fun(np.array(x0), *problem.args), x0))]
    if "max_evals" in keywords:
        keywords["max_evals"] = budget - 1
    return 1


def _box(bounds: Any, dimension: int) -> Any:
    problem = Problem(None, bounds)
    pairs = list(problem.box) * (dimension if len(problem.box) == 1 else 1)
    if len(pairs) != dimension or problem.scalar:
        raise InputError(f"bounds must have one (low, high) pair for each of {dimension} variables")
    return pairs


def _keywords(options: dict[str, Any], warning: type[Warning]) -> dict[str, Any]:
    valid = [*list(inspect.signature(minimize).parameters)[2:], *_ALIASES]
    keywords = {}
    for name, value in options.items():
        if value is None:
            continue
        if name in valid:
            keyword = _ALIASES.get(name, name)
            if keyword in keywords:
                raise InputError(f"options gives {keyword} twice, once as {name}")
            keywords[keyword] = bool(value) if name == "disp" else value
        elif value is not False:
            # SciPy may add keywords of its own, so an unknown one cannot be an error.
            unused = name in ("jac", "hess", "hessp", "bracket")
            problem = (
                f"holderopt does not use {name}" if unused else unknown_name("option", name, valid)
            )
            warnings.warn(str(problem), warning, stacklevel=4)
    return keywords


def _adapt(callback: Callable[..., object], result_type: Any) -> Callable[[Progress], object]:
    if wants_intermediate_result(callback):
        return lambda now: callback(intermediate_result=result_type(attrs.asdict(now)))
    return lambda now: callback(now.x)
