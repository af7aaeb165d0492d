"""Tell when a run is out of time, which is the one reason to abandon trials under way."""

from typing import Any

import attrs

from ....contracts import RunState, Stop, StopCriterion

#: Not zero, since a criterion may divide by the time.
_NO_TIME = 1e-100


class Clock:
    """A run is out of time when a criterion holds that would not if no time had passed."""

    def __init__(self, state: RunState, stop: StopCriterion | None) -> None:
        self._state = state
        self._criteria = () if stop is None else stop.alternatives()

    def time_is_up(self) -> Stop | None:
        now: Any = _Waiting(self._state, self._state.elapsed)
        at_once: Any = _Waiting(self._state, _NO_TIME)
        for criterion in self._criteria:
            if isinstance(stop := criterion.check(now), Stop) and criterion.check(at_once) is None:
                return stop
        return None


@attrs.frozen
class _Waiting:
    """The `RunState` of a run that waits for its trials, at a given time."""

    state: RunState
    elapsed: float
    waiting = True
    width = float("inf")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.state, name)
