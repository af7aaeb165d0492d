"""Evaluate the trials of a run: in this process, as arrays, or on workers.

An exception that cannot be pickled still arrives from a worker, with its message, less any
attribute that cannot be sent. If its class cannot be sent either, it arrives as the nearest base.
"""

from ._execution import Execution
from ._opening import open_workers
from ._watch import wants_intermediate_result
from ._workers import Workers

__all__ = ["Execution", "Workers", "open_workers", "wants_intermediate_result"]
