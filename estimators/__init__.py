"""Constant estimators."""

from ._adaptive import GlobalAdaptive, LocalTuning
from ._finite_differences import FiniteDifferences
from ._given import Given

__all__ = ["FiniteDifferences", "Given", "GlobalAdaptive", "LocalTuning"]
