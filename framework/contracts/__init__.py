"""What a researcher subclasses, and the validators and helpers that the built-in parts use."""

from ._array_form import ArrayForm
from ._batch import BoxBatch
from ._bounding import BoundingRule, Cell, Settled
from ._box_curve import BoxCurve, resolvable
from ._checks import (
    check_choice,
    check_constant,
    check_count,
    check_flag,
    check_part,
    check_parts,
    check_real,
    check_tol,
    checked,
)
from ._component import Component
from ._context import Context, Outcome
from ._decomposition import Advance, Decomposition, Standing
from ._estimator import ConstantEstimator, Estimate
from ._handler import ConstraintHandler, Handling
from ._interval import Interval, IntervalRule
from ._largest import Largest
from ._model import Condition, Model
from ._numeric import (
    EPS,
    ROUND_UP,
    Array,
    Flags,
    Indices,
    Point,
    Site,
    evenly_between,
    power,
    reach,
    scattered,
    step_towards,
)
from ._reducer import Curve, Reducer
from ._refiner import Refinement, Refiner, Steps
from ._relaxing import LinearProgram, LinearSolution, LinearSolver, Relaxation, Relaxer
from ._selection import CellQueue, PrioritySelection, ScoreHeap, SelectionRule
from ._stopping import (
    AllOf,
    AnyOf,
    RunState,
    Stop,
    StopCriterion,
    boxes_spent,
    budget_spent,
    out_of_time,
)
from ._techniques import Contractor, Cut, EnclosureForm, Goal, PavingRule, Technique

__all__ = [
    "EPS",
    "ROUND_UP",
    "Advance",
    "AllOf",
    "AnyOf",
    "Array",
    "ArrayForm",
    "BoundingRule",
    "BoxBatch",
    "BoxCurve",
    "Cell",
    "CellQueue",
    "Component",
    "Condition",
    "ConstantEstimator",
    "ConstraintHandler",
    "Context",
    "Contractor",
    "Curve",
    "Cut",
    "Decomposition",
    "EnclosureForm",
    "Estimate",
    "Flags",
    "Goal",
    "Handling",
    "Indices",
    "Interval",
    "IntervalRule",
    "Largest",
    "LinearProgram",
    "LinearSolution",
    "LinearSolver",
    "Model",
    "Outcome",
    "PavingRule",
    "Point",
    "PrioritySelection",
    "Reducer",
    "Refinement",
    "Refiner",
    "Relaxation",
    "Relaxer",
    "RunState",
    "ScoreHeap",
    "SelectionRule",
    "Settled",
    "Site",
    "Standing",
    "Steps",
    "Stop",
    "StopCriterion",
    "Technique",
    "boxes_spent",
    "budget_spent",
    "check_choice",
    "check_constant",
    "check_count",
    "check_flag",
    "check_part",
    "check_parts",
    "check_real",
    "check_tol",
    "checked",
    "evenly_between",
    "out_of_time",
    "power",
    "reach",
    "resolvable",
    "scattered",
    "step_towards",
]
