"""The budgets of one call, which all its phases and restarts share."""

import math
import time
from typing import Any

from holderopt.framework import InputError
from holderopt.framework.contracts import check_count, check_real


class Limits:
    """A limit is None unless it was given. The time runs from the moment that this is made."""

    def __init__(self, max_evals: Any, max_boxes: Any, max_time: Any) -> None:
        self.max_evals = None if max_evals is None else check_count("max_evals", max_evals)
        self.max_boxes = None if max_boxes is None else check_count("max_boxes", max_boxes)
        self.max_time = None if max_time is None else check_real("max_time", max_time, above=0)
        self._end = time.monotonic() + (self.max_time or math.inf)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._end

    @property
    def time_left(self) -> float | None:
        """In seconds, and always above 0, as a stop criterion needs it."""
        return self.max_time and max(self._end - time.monotonic(), math.ulp(0.0))

    @property
    def reached(self) -> str:
        """The start of a sentence on why a search was cut short."""
        if self.out_of_time:
            return f"The time limit of {self.max_time:g} s is reached"
        return "The budget is spent"

    def refuse_boxes(self) -> None:
        if self.max_boxes is not None:
            raise InputError("max_boxes limits a proof from the function itself: give max_evals")
