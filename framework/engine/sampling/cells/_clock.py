"""Tell when a run is out of time, which is the one reason to abandon trials under way."""

import math

from ....contracts import Stop
from ..._monitor import Monitor
from ._overlay import overlay

#: Not zero, since a criterion may divide by the time.
_NO_TIME = 1e-100


def time_is_up(monitor: Monitor) -> Stop | None:
    """A run is out of time when a criterion holds that would not if no time had passed."""
    now = overlay(monitor, waiting=True, width=math.inf, elapsed=monitor.elapsed)
    at_once = overlay(now, elapsed=_NO_TIME)
    for criterion in monitor.setup.stop.alternatives() if monitor.setup.stop else ():
        if isinstance(stop := criterion.check(now), Stop) and criterion.check(at_once) is None:
            return stop
    return None
