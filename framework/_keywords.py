"""Answer an unknown keyword with what was probably meant."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from ._errors import InputTypeError, unknown_name

_P = ParamSpec("_P")
_R = TypeVar("_R")
_C = TypeVar("_C", bound=type)

#: Keywords that people bring from other solvers.
_ADVICE = {
    name: advice
    for names, advice in {
        "n_trials n_calls maxfev maxfun maxiter maxeval budget": "The budget is max_evals.",
        "n_jobs processes": "Parallel trials are set by workers.",
        "lipschitz L": "The Lipschitz or Hölder constant is constant.",
        "seed rng random_state": "Every method is deterministic, so there is no seed.",
        "timeout maxtime": "The limit in seconds is max_time, or for one trial trial_timeout.",
        "options": "The settings of a method go to preset.",
    }.items()
    for name in names.split()
}


def with_suggestions(
    function: Callable[_P, _R], why_not: Callable[[str], str | None] = lambda _: None
) -> Callable[_P, _R]:
    """`why_not` gives the reason for a keyword that is left out on purpose."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return function
    valid = [name for name in parameters if name != "self"]

    @functools.wraps(function)
    def call(*args: _P.args, **keywords: _P.kwargs) -> _R:
        for name in keywords:
            if name not in valid:
                if reason := why_not(name):
                    raise InputTypeError(f"{function.__name__} takes no {name}: {reason}")
                advice = f"unknown keyword {name!r}. {_ADVICE[name]}" if name in _ADVICE else ""
                raise InputTypeError(advice or str(unknown_name("keyword", name, valid)))
        return function(*args, **keywords)

    return call


def built_with_suggestions(cls: _C) -> _C:
    """`with_suggestions` for the initialiser of a class."""
    if "__init__" in vars(cls):
        cls.__init__ = with_suggestions(cls.__init__)  # type: ignore[misc]
    return cls
