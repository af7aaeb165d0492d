"""One entry point for every kind of component."""

from collections.abc import Callable

from holderopt.framework import (
    BoundingRule,
    Component,
    ConstantEstimator,
    ConstraintHandler,
    InputError,
    Reducer,
    Refiner,
    SelectionRule,
    StopCriterion,
)
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import LinearSolver, Relaxer
from holderopt.framework.contracts._checks import brief
from holderopt.framework.expressions import Operation
from holderopt.strategies import Contractor, Cut, Decomposition, Descent, EnclosureForm, Escape

from ._bounding import check_bounding_rule
from ._decomposition import check_decomposition
from ._estimator import check_estimator
from ._handler import check_handler
from ._harness._functions import GivenProblem
from ._harness._hunt import DEFAULT_CASES
from ._operation import check_operation
from ._reducer import check_reducer
from ._refiner import check_refiner, check_stage
from ._selection import check_selection_rule
from ._stopping import check_stop_criterion
from ._techniques import check_contractor, check_cut, check_enclosure_form, check_relaxing

_CHECKS: dict[type, Callable[..., None]] = {
    BoundingRule: check_bounding_rule,
    ConstantEstimator: check_estimator,
    SelectionRule: check_selection_rule,
    Reducer: check_reducer,
    StopCriterion: check_stop_criterion,
    Refiner: check_refiner,
    Descent: check_stage,
    Escape: check_stage,
    ConstraintHandler: check_handler,
    Contractor: check_contractor,
    EnclosureForm: check_enclosure_form,
    Relaxer: check_relaxing,
    LinearSolver: check_relaxing,
    Cut: check_cut,
    Decomposition: check_decomposition,
    Operation: check_operation,
}


def check(
    component: Component | Operation,
    *,
    problem: GivenProblem = None,
    seed: int = 0,
    cases: int = DEFAULT_CASES,
) -> None:
    """Run the conformance check for this kind of component.

    Passing is evidence and not a proof: the check searches for a counterexample.

    Args:
        problem: Check on this `Problem`, or one from `holderopt.problems`, in place of the
            check's own functions. A reducer is checked on its box. For a stop criterion it has no
            meaning.
        seed: The same seed gives the same cases.
        cases: How hard to search. The time taken grows in proportion.

    Raises:
        ConformanceError: With the kind of fault and the smallest failing case that was found.
    """
    checks = [check_kind for kind, check_kind in _CHECKS.items() if isinstance(component, kind)]
    if not checks:
        kinds = ", ".join(kind.__name__ for kind in _CHECKS)
        message = f"check takes one component ({kinds}), not {brief(component)}"
        if isinstance(component, type) and issubclass(component, tuple(_CHECKS)):
            message += f". Pass an instance: {component.__name__}()"
        raise InputTypeError(message)
    if problem is not None and checks == [check_stop_criterion]:
        raise InputError("a stop criterion sees only the state of a run, so it takes no problem")
    for check_kind in checks:
        given = {} if check_kind is check_stop_criterion else {"problem": problem}
        check_kind(component, seed=seed, cases=cases, **given)
