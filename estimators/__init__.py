"""Constant estimators."""

from ._adaptive import GlobalAdaptive, LocalTuning
from ._derived import Derived
from ._finite_differences import FiniteDifferences
from ._given import Given

__all__ = ["Derived", "FiniteDifferences", "Given", "GlobalAdaptive", "LocalTuning"]
