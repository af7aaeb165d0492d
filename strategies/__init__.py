"""Bounding rules, selection rules, stop criteria and refiners."""

from ._all_constants import AllConstants
from ._alternating import Exploring, LocalImprovement
from ._boxes import Boxes
from ._covering import Covering
from ._curvature import Curvature
from ._information import Information
from ._interval_rules import Midpoint, Parabolic, Secant, Tangent
from ._level_bisection import LevelBisection
from ._local_search import LocalSearch
from ._ordering import DepthFirst, Leftmost, LowestBound
from ._overestimator import Overestimator
from ._refiners import BoxRefiner, IntervalRefiner
from ._stops import Gap, MaxEvals, Stagnation, Target, TimeLimit, Width

__all__ = [
    "AllConstants",
    "BoxRefiner",
    "Boxes",
    "Covering",
    "Curvature",
    "DepthFirst",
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
]
