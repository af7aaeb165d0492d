"""Decide a claim over a box: a goal of the paving loop, which seeks a counterexample."""

from ._prove import prove
from ._result import ClaimResult

__all__ = ["ClaimResult", "prove"]
