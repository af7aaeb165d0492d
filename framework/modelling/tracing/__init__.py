"""Turning a Python function into a graph, by calling a copy of it on traced values.

The copy's compiled code is rewritten, so that tests such as `is` and `match` are seen too. If f
tests the clock or the environment in that way, it is traced both ways, and both must give the same
graph. A `try` block in f can neither hide a `TracingError` nor hold back a time limit.

The graph is checked against up to 36 real calls. Up to 20 are at corners, zeros and scattered
points. The others aim, by a heuristic, at the sides of comparisons and the edges of domains that
those missed.
"""

from ._check import check_value
from ._trace import Trace, trace

__all__ = ["Trace", "check_value", "trace"]
