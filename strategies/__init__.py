"""Bounding rules, selection rules, stop criteria and refiners."""

from ._covering import Covering
from ._interval_rules import Midpoint, Parabolic, Secant, Tangent
from ._level_bisection import LevelBisection
from ._ordering import DepthFirst, Leftmost, LowestBound
from ._overestimator import Overestimator
from ._stops import Gap, MaxEvals, Stagnation, Target, TimeLimit, Width

__all__ = [
    "Covering",
    "DepthFirst",
    "Gap",
    "Leftmost",
    "LevelBisection",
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
