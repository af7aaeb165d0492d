"""Bounding rules, selection rules, stop criteria and refiners."""

from ._stops import Gap, MaxEvals, Stagnation, Target, TimeLimit, Width
from .bounding._boxes import Boxes
from .bounding._covering import Covering
from .bounding._curvature import Curvature
from .bounding._diagonal import Diagonal
from .bounding._failures import around_failure
from .bounding._information import Information
from .bounding._interval_rules import Midpoint, Parabolic, Secant, Tangent
from .bounding._level_bisection import LevelBisection
from .bounding._overestimator import Overestimator
from .refiners._local_search import LocalSearch
from .refiners._refiners import BoxRefiner, IntervalRefiner
from .selection._all_constants import AllConstants
from .selection._alternating import Exploring, LocalImprovement
from .selection._ordering import DepthFirst, Leftmost, LowestBound

__all__ = [
    "AllConstants",
    "BoxRefiner",
    "Boxes",
    "Covering",
    "Curvature",
    "DepthFirst",
    "Diagonal",
    "Exploring",
    "Gap",
    "Information",
    "IntervalRefiner",
    "Leftmost",
    "LevelBisection",
    "LocalImprovement",
    "LocalSearch",
    "LowestBound",
    "MaxEvals",
    "Midpoint",
    "Overestimator",
    "Parabolic",
    "Secant",
    "Stagnation",
    "Tangent",
    "Target",
    "TimeLimit",
    "Width",
    "around_failure",
]
