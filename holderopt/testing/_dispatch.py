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

    Each test function is the least of a few cones, so its minimum and constant are known. The cases
    cover several exponents and scales, up to six variables, flat functions, failed and initial
    trials, and batches told out of order. A bound is compared with the lowest function that has the
    same constant and trials. Cases that the component refuses are skipped, and refusing all is an
    error.

    A smooth rule is run on round wells and hills, and a handler under constraints of very different
    sizes. The prover's techniques are run on formulas whose minimisers are known exactly; on your
    own problem, a contractor is caught only if it makes a bound false. An operation is held to its
    own values on a thousand boxes within about ±100.

    Errors near the size of rounding are forgiven. A small fault is harder to find where the extents
    of cells overlap, and a false `radius` only shows on a curve short enough to be sampled densely.

    Args:
        problem: Check on this `Problem`, or one from `holderopt.problems`, in place of the
            check's own functions. A reducer is checked on its box. A stop criterion and an
            operation take none.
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
