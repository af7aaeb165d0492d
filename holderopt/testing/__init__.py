"""Conformance checks: point one at a component of your own, with or without a test framework."""

from ._bounding import check_bounding_rule
from ._dispatch import check
from ._estimator import check_estimator
from ._handler import check_handler
from ._harness._faults import ConformanceError
from ._operation import check_operation
from ._reducer import check_reducer
from ._refiner import check_refiner
from ._selection import check_selection_rule
from ._stopping import check_stop_criterion
from ._techniques import check_contractor, check_cut, check_enclosure_form

__all__ = [
    "ConformanceError",
    "check",
    "check_bounding_rule",
    "check_contractor",
    "check_cut",
    "check_enclosure_form",
    "check_estimator",
    "check_handler",
    "check_operation",
    "check_reducer",
    "check_refiner",
    "check_selection_rule",
    "check_stop_criterion",
]
