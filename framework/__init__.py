"""The contracts of the components, and the engine that runs them."""

from ._bounding import ArrayForm, BoundingRule, Cell, Settled
from ._component import Component
from ._context import Context
from ._errors import (
    CompositionError,
    ContractError,
    FailedTrialWarning,
    HolderoptError,
    InputError,
    JournalError,
    MissingExtraError,
    TracingError,
)
from ._estimator import ConstantEstimator, Estimate
from ._interval import Interval, IntervalRule
from ._numeric import ROUND_UP
from ._problem import Problem
from ._reducer import Curve, Reducer
from ._refiner import Refinement, Refiner
from ._result import Progress, Result, Trials
from ._run import Run, Trial
from ._selection import CellQueue, PrioritySelection, SelectionRule
from ._solver import Solver
from ._stopping import AllOf, AnyOf, RunState, Stop, StopCriterion

__all__ = [
    "ROUND_UP",
    "AllOf",
    "AnyOf",
    "ArrayForm",
    "BoundingRule",
    "Cell",
    "CellQueue",
    "Component",
    "CompositionError",
    "ConstantEstimator",
    "Context",
    "ContractError",
    "Curve",
    "Estimate",
    "FailedTrialWarning",
    "HolderoptError",
    "InputError",
    "Interval",
    "IntervalRule",
    "JournalError",
    "MissingExtraError",
    "PrioritySelection",
    "Problem",
    "Progress",
    "Reducer",
    "Refinement",
    "Refiner",
    "Result",
    "Run",
    "RunState",
    "SelectionRule",
    "Settled",
    "Solver",
    "Stop",
    "StopCriterion",
    "TracingError",
    "Trial",
    "Trials",
]
