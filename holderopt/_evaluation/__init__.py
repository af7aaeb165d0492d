"""Evaluate the trials of a run: in this process, as arrays, or on workers."""

from ._execution import Execution
from ._opening import open_workers
from ._watch import wants_intermediate_result
from ._workers import Workers

__all__ = ["Execution", "Workers", "open_workers", "wants_intermediate_result"]
