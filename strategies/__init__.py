"""Bounding rules, selection rules, refiners, constraint handlers, the prover and stop criteria."""

from holderopt.framework.contracts import (
    BoxBatch,
    Contractor,
    Cut,
    Decomposition,
    EnclosureForm,
    Goal,
)

from ._stops import Gap, MaxBoxes, MaxEvals, Stagnation, Target, TimeLimit, Width
from .bounding._birect_boxes import BirectBoxes
from .bounding._boxes import Boxes
from .bounding._corners import Corners
from .bounding._covering import Covering
from .bounding._curvature import Curvature
from .bounding._diagonal import Diagonal
from .bounding._direct_boxes import DirectBoxes
from .bounding._failures import around_failure
from .bounding._gradient_boxes import GradientBoxes
from .bounding._information import Information
from .bounding._interval_rules import Midpoint, Parabolic, Secant, Tangent
from .bounding._level_bisection import LevelBisection
from .bounding._nested import Nested
from .bounding._overestimator import Overestimator
from .bounding._simplices import Simplices
from .bounding._smooth_intervals import BreimanCutler, Brent
from .handlers._index_scheme import IndexScheme
from .handlers._penalty import Penalty
from .proving._contractors import ForwardBackward, Linearization, Monotonicity, Stationarity
from .proving._cuts import LargestSmear, WidestSide
from .proving._descent import GraphDescent
from .proving._fixed_point import FixedPoint
from .proving._forms import Lagrangian, MeanValue, Natural, SecondOrder
from .proving._newton import IntervalNewton
from .proving._prover import Prover
from .proving._slicing import Slicing
from .proving.fits._gauss_newton import GaussNewton
from .proving.fits._least_squares import DualBound, LeastSquares, NonlinearSide
from .proving.relaxation._affine import AffineRelaxer
from .proving.relaxation._simplex import DualSimplex
from .proving.relaxation._techniques import LargestError, LinearRelaxation, RelaxedBound
from .proving.trees._dynamic_programming import DynamicProgramming
from .refiners._axis_search import AxisDescent, AxisScan
from .refiners._evolution import Evolution
from .refiners._hop import Hop
from .refiners._incumbent import Incumbent, Stage
from .refiners._local_search import LocalSearch
from .refiners._quasi_newton import QuasiNewton
from .refiners._refiners import BoxRefiner, IntervalRefiner
from .refiners._stages import Descent, Escape
from .refiners._trend import Trend
from .refiners._whole_steps import WholeSteps
from .selection._all_constants import AllConstants
from .selection._alternating import Exploring, LocalImprovement
from .selection._ordering import DepthFirst, Leftmost, LowestBound
from .selection._two_phases import TwoPhases

__all__ = [
    "AffineRelaxer",
    "AllConstants",
    "AxisDescent",
    "AxisScan",
    "BirectBoxes",
    "BoxBatch",
    "BoxRefiner",
    "Boxes",
    "BreimanCutler",
    "Brent",
    "Contractor",
    "Corners",
    "Covering",
    "Curvature",
    "Cut",
    "Decomposition",
    "DepthFirst",
    "Descent",
    "Diagonal",
    "DirectBoxes",
    "DualBound",
    "DualSimplex",
    "DynamicProgramming",
    "EnclosureForm",
    "Escape",
    "Evolution",
    "Exploring",
    "FixedPoint",
    "ForwardBackward",
    "Gap",
    "GaussNewton",
    "Goal",
    "GradientBoxes",
    "GraphDescent",
    "Hop",
    "Incumbent",
    "IndexScheme",
    "Information",
    "IntervalNewton",
    "IntervalRefiner",
    "Lagrangian",
    "LargestError",
    "LargestSmear",
    "LeastSquares",
    "Leftmost",
    "LevelBisection",
    "LinearRelaxation",
    "Linearization",
    "LocalImprovement",
    "LocalSearch",
    "LowestBound",
    "MaxBoxes",
    "MaxEvals",
    "MeanValue",
    "Midpoint",
    "Monotonicity",
    "Natural",
    "Nested",
    "NonlinearSide",
    "Overestimator",
    "Parabolic",
    "Penalty",
    "Prover",
    "QuasiNewton",
    "RelaxedBound",
    "Secant",
    "SecondOrder",
    "Simplices",
    "Slicing",
    "Stage",
    "Stagnation",
    "Stationarity",
    "Tangent",
    "Target",
    "TimeLimit",
    "Trend",
    "TwoPhases",
    "WholeSteps",
    "WidestSide",
    "Width",
    "around_failure",
]
