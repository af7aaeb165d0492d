"""Every option, once: its type, its default, its check and its help.

The options come in groups, and a front door takes whole groups. Type checkers read them from here,
and so do `front_door`, the command line and studies.
"""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, NamedTuple, TypedDict

from holderopt.framework import Problem, Solver
from holderopt.framework.contracts import PavingRule, check_count, check_flag, check_real
from holderopt.framework.engine._budgets import MAX_BATCH
from holderopt.strategies import Gap, MaxBoxes, MaxEvals, TimeLimit, Width

#: The stop criterion that holds each limit.
CRITERIA: dict[str, type[Any]] = {
    "tol": Gap,
    "rtol": Gap,
    "xtol": Width,
    "max_evals": MaxEvals,
    "max_boxes": MaxBoxes,
    "max_time": TimeLimit,
}


class Option(NamedTuple):
    """What is said of an option beside its name and its type.

    Attributes:
        check: `check(name, value)` returns the plain value, or raises an `InputError`. There is
            none if the value can be read only with the rest of the call, such as the bounds.
    """

    help: str
    check: Callable[[str, Any], Any] | None = None
    default: Any = None


def _as_in_problem(name: str, value: Any) -> Any:
    return getattr(Problem(None, (0, 1), **{name: value}), name)


def _as_in_criterion(name: str, value: Any) -> Any:
    return getattr(CRITERIA[name](**{name: value}), name)


_check_seconds = partial(check_real, above=0)


class Args(TypedDict, total=False):
    args: Annotated[Any, Option("What the functions are given after x.", default=())]


class Promise(TypedDict, total=False):
    constant: Annotated[
        float | None,
        Option(
            "The promise `|f(x) - f(y)| <= constant * |x - y| ** exponent`, in the Euclidean norm.",
            _as_in_problem,
        ),
    ]
    exponent: Annotated[float, Option("The Hölder exponent of that promise.", _as_in_problem, 1.0)]


class Constraints(TypedDict, total=False):
    constraints: Annotated[
        Any,
        Option(
            "One or several: a function of x whose values must be at most 0, a formula such as "
            "\"x + y <= 1\", or one of SciPy's constraints, with SciPy's signs.",
            default=(),
        ),
    ]


class FeasibleSet(Constraints, total=False):
    equality_tol: Annotated[
        float, Option("By how much an equality may be missed.", _as_in_problem, 1e-8)
    ]
    integrality: Annotated[Any, Option("For each variable, whether it is whole.")]
    scale: Annotated[Any, Option('"linear" or "log", for all variables or for each.')]


class ProblemOptions(Args, Promise, FeasibleSet, total=False):
    jac: Annotated[
        Callable[..., Any] | bool | None,
        Option(
            "`jac(x, *args)` gives the gradient; or True, and `f` returns `(value, gradient)`.",
            _as_in_problem,
        ),
    ]
    gradient_constant: Annotated[
        float | None,
        Option("The promise `|∇f(x) - ∇f(y)| <= gradient_constant * |x - y|`.", _as_in_problem),
    ]
    x0: Annotated[Any, Option("One or several points to try first, and to descend from.")]
    vectorized: Annotated[
        bool, Option("`f` takes shape `(S,)` or `(n, S)` and returns S values.", check_flag, False)
    ]


class Sense(TypedDict, total=False):
    maximize: Annotated[bool, Option("Seek the maximum instead.", check_flag, False)]


class Prove(TypedDict, total=False):
    prove: Annotated[
        bool | None,
        Option("Prove the result from the function itself, with no constant.", check_flag),
    ]


class Method(TypedDict, total=False):
    method: Annotated[
        str | Solver | PavingRule | None,
        Option("A preset's name, a `Solver` or a `Prover`. By default, `default_solver` chooses."),
    ]


class Tolerances(TypedDict, total=False):
    tol: Annotated[
        float | None,
        Option("Stop once the optimum is proved to be this near the best value.", _as_in_criterion),
    ]
    rtol: Annotated[
        float | None, Option("The same, as a share of the best value.", _as_in_criterion)
    ]
    xtol: Annotated[
        float | None,
        Option("Stop once the selected cell is this narrow. It proves nothing.", _as_in_criterion),
    ]


class BoxBudgets(TypedDict, total=False):
    max_boxes: Annotated[
        int | None,
        Option(
            "The budget in cells bounded, for a proof from the graph or a rule that shares points.",
            _as_in_criterion,
        ),
    ]
    max_time: Annotated[
        float | None,
        Option(
            "Seconds. What is known by then comes back soon after. A call of the function that is "
            "under way in this process is finished first.",
            _check_seconds,
        ),
    ]


class Budgets(BoxBudgets, total=False):
    max_evals: Annotated[int | None, Option("A hard cap on trials.", _as_in_criterion)]


class Watching(TypedDict, total=False):
    callback: Annotated[
        Callable[..., object] | None,
        Option("Receives a `Progress` after each trial or round. It may raise `StopIteration`."),
    ]
    progress: Annotated[bool, Option("Show a progress bar.", check_flag, False)]
    workers: Annotated[
        Any,
        Option(
            "A number of processes, or -1 for one per core. In Python it may also be a "
            "`concurrent.futures.Executor` or a Dask `Client`.",
            default=1,
        ),
    ]


class BoxExecution(Watching, total=False):
    journal: Annotated[
        str | os.PathLike[str] | None,
        Option("A file to record the run in, and to resume from if it exists."),
    ]
    max_cells: Annotated[
        int | None,
        Option("For array rounds and proofs, about how many cells to hold at most.", check_count),
    ]


class ExecutionOptions(BoxExecution, total=False):
    initial: Annotated[
        Any, Option("Earlier trials, as `(points, values)`, a list of `(x, value)`, or a result.")
    ]
    batch: Annotated[
        int | None,
        Option(
            "The trials per round, by default one per worker.", partial(check_count, most=MAX_BATCH)
        ),
    ]
    asynchronous: Annotated[
        bool,
        Option(
            "Give a worker its next trial at once. The trials then depend on timing.",
            check_flag,
            False,
        ),
    ]
    history: Annotated[bool, Option("Whether the result keeps every trial.", check_flag, True)]
    trial_timeout: Annotated[
        float | None,
        Option(
            "Seconds after which a trial counts as failed, and its process is replaced. Trials "
            "then run on worker processes, even if there is only one.",
            _check_seconds,
        ),
    ]


class MinimizeOptions(ProblemOptions, Prove, Method, Tolerances, Budgets, ExecutionOptions):
    pass


class ClaimOptions(Args, Constraints, Method, BoxBudgets, Watching):
    pass


class PaveOptions(Args, FeasibleSet, Method, BoxBudgets, BoxExecution):
    pass


class RootOptions(Args, Promise, Prove, Budgets):
    pass


class ProofOptions(Method, BoxExecution):
    pass


class AllRootsOptions(RootOptions, Constraints, ProofOptions):
    pass


class SystemOptions(Args, Prove, Method, Budgets):
    pass


class DescribeOptions(ProblemOptions, Sense):
    pass


_ALL = MinimizeOptions.__annotations__ | Sense.__annotations__
OPTIONS: dict[str, Option] = {name: hint.__metadata__[0] for name, hint in _ALL.items()}
TYPES: dict[str, Any] = {name: hint.__origin__ for name, hint in _ALL.items()}


def read_option(name: str, value: Any) -> Any:
    """The plain value. None stands for the default."""
    _, check, default = OPTIONS[name]
    if check is None:
        return value
    return default if value is None else check(name, value)


def split(options: Mapping[str, Any], group: type) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that belong to this group, and the others."""
    own = {name: value for name, value in options.items() if name in group.__annotations__}
    return own, {name: value for name, value in options.items() if name not in own}
