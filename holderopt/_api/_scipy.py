"""holderopt as a custom method of SciPy's `minimize` and `minimize_scalar`."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from holderopt._evaluation import wants_intermediate_result
from holderopt.framework import InputError, Problem, Progress
from holderopt.framework._errors import unknown_name
from holderopt.framework._extras import require
from holderopt.framework.contracts import check_count
from holderopt.framework.contracts._checks import is_real
from holderopt.framework.engine._setup import uses_gradients

from ._configure import pose
from ._minimize import minimize
from ._options import ExecutionOptions, MinimizeOptions, split

#: SciPy's usual names for what `minimize` calls otherwise.
_ALIASES = {
    "maxfev": "max_evals",
    "maxfun": "max_evals",
    "maxiter": "max_evals",
    "disp": "progress",
}
#: For SciPy's local methods. Their `xtol` is the length of a last step, not the width of a cell.
_UNUSED = "hess", "hessp", "bracket", "xtol"
#: SciPy's own numbers, where it has one.
_STATUS_CODES = {
    "max-evals": 1,
    "max-boxes": 1,
    "constant-refuted": 2,
    "no-finite-value": 3,
    "no-feasible-point": 5,
    "infeasible": 6,
    "callback": 99,
}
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

    Finite bounds are required. The search is global; `x0` is merely its first trial, and a start
    for a descent. Since SciPy demands an `x0`, it is passed over if it is not in the domain, and
    with the options `initial`, `journal` and `vectorized`.

    `jac` is passed on if the method uses gradients. `options` takes the keywords of
    `holderopt.minimize`, but for `xtol`. The `OptimizeResult` has the fields of a `Result`, with a
    number in `status` and its name in `reason`.

    The options `maxfev`, `maxfun` and `maxiter` mean `max_evals`, and the smallest holds. `disp`
    means `progress`. Hessians, unknown options and an unused `jac` draw an `OptimizeWarning`. So
    does a `jac` that raises in a local descent, which then takes finite differences. Callbacks
    follow SciPy's conventions.

    `status` is 0 for success, 1 for the budget, 2 for a refuted constant, 3 for no finite value, 5
    for no feasible point, 6 for a proof that there is none, 99 for a callback, and otherwise 4.
    """
    optimize = require("scipy.optimize", "scipy")
    if bounds is None:
        raise InputError("a global search needs finite bounds: pass bounds")
    keywords = _keywords(options, optimize.OptimizeWarning)
    if is_real(x0) and Problem(None, bounds).scalar:
        # `minimize_scalar` has no x0 of its own, so this one is from `options`.
        keywords["x0"] = x0
    elif x0 is not None:
        bounds = _box(bounds, np.size(x0))
        keywords["x0"] = _start(x0, bounds, keywords)
    keywords["constraints"] = constraints
    if (jac := keywords.pop("jac", False)) is not False:
        fun, keywords["jac"] = _with_jac(fun, jac, bounds, keywords, optimize.OptimizeWarning)
    if callback is not None:
        keywords["callback"] = _adapt(callback, optimize.OptimizeResult)
    result = minimize(fun, bounds, args=args, **keywords)
    success = result.success and result.status != "callback"
    fields = attrs.asdict(result, recurse=False)
    status = 0 if success else _STATUS_CODES.get(result.status, _OTHER_FAILURE)
    fields.update(success=success, status=status, reason=result.status, nit=result.nfev)
    return optimize.OptimizeResult(fields)


def _box(bounds: Any, dimension: int) -> Any:
    problem = Problem(None, bounds)
    pairs = list(problem.box) * (dimension if len(problem.box) == 1 else 1)
    if len(pairs) != dimension or problem.scalar:
        raise InputError(f"bounds must have one (low, high) pair for each of {dimension} variables")
    return pairs


def _start(x0: Any, bounds: Any, keywords: dict[str, Any]) -> Any:
    """SciPy demands an x0, so it may be a mere placeholder. Return it if it is of use."""
    if "initial" in keywords or keywords.get("journal") or keywords.get("vectorized"):
        return None
    try:
        return Problem(None, bounds, integrality=keywords.get("integrality"), x0=x0).x0
    except InputError:
        return None


def _keywords(options: dict[str, Any], warning: type[Warning]) -> dict[str, Any]:
    valid = [name for name in (*MinimizeOptions.__annotations__, *_ALIASES) if name not in _UNUSED]
    keywords: dict[str, Any] = {}
    for name, value in options.items():
        if value is None:
            continue
        keyword = _ALIASES.get(name, name)
        if keyword == "max_evals":
            if not (is_real(value) and value == math.inf):
                keywords[keyword] = min(check_count(name, value), keywords.get(keyword, math.inf))
        elif name in valid:
            if keyword in keywords:
                raise InputError(f"options gives {keyword} twice, once as {name}")
            keywords[keyword] = bool(value) if name == "disp" else value
        elif value is not False:
            # SciPy may add keywords of its own, so an unknown one cannot be an error.
            unused = f"holderopt does not use {name}"
            problem = unused if name in _UNUSED else unknown_name("option", name, valid)
            warnings.warn(str(problem), warning, stacklevel=4)
    return keywords


def _with_jac(
    fun: Any, jac: Any, bounds: Any, keywords: dict[str, Any], warning: type[Warning]
) -> tuple[Any, Any]:
    """The objective and the `jac` to pass on. SciPy's callers pass one whatever the method."""
    _, solver = pose(fun, bounds, jac=True, **split(keywords, ExecutionOptions)[1])
    needed = solver.bounding.needs_gradient
    # For jac=True, SciPy splits the pair with a cache of one point. Threads would share that, and
    # tracing cannot follow it.
    pair = fun.fun if type(fun).__name__ == "MemoizeJac" and jac == fun.derivative else None
    if not (uses_gradients(solver) and (callable(jac) or jac is True)):
        warnings.warn("holderopt does not use jac with this method", warning, stacklevel=4)
        if pair is not None and solver.estimator.needs_graph:
            return functools.partial(_value_of_pair, pair), None
        return fun, None
    if pair is not None:
        return pair, True
    return fun, jac if needed or jac is True else _Dispensable(jac, warning)


def _value_of_pair(pair: Callable[..., Any], x: Any, *args: Any) -> Any:
    return pair(x, *args)[0]


@attrs.frozen
class _Dispensable:
    """A `jac` that only descents want. They can do without it where it fails."""

    jac: Callable[..., Any]
    warning: type[Warning]

    def __call__(self, x: Any, *args: Any) -> Any:
        try:
            return np.array(self.jac(x, *args), dtype=float).reshape(np.shape(x))
        except Exception as error:
            message = f"jac gave no gradient, so finite differences stand in: {error!r}"
            warnings.warn(message, self.warning, stacklevel=1)
            return np.full(np.shape(x), math.nan)


def _adapt(callback: Callable[..., object], result_type: Any) -> Callable[[Progress], object]:
    if wants_intermediate_result(callback):
        return lambda now: callback(intermediate_result=result_type(attrs.asdict(now)))
    return lambda now: callback(now.x)
