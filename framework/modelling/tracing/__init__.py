"""Turning a Python function into a graph, by calling a copy of it on traced values."""

from ._check import check_value
from ._trace import Trace, trace

__all__ = ["Trace", "check_value", "trace"]
