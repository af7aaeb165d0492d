"""The budgets of one call, which all its phases and restarts share."""

import math
import time

from holderopt._api._options import Budgets
from holderopt.framework import InputError, PavingResult


class Limits:
    """A limit is None unless it was given. The time runs from the moment that this is made."""

    def __init__(self, budgets: Budgets) -> None:
        self.max_evals = budgets.get("max_evals")
        self.max_boxes = budgets.get("max_boxes")
        self.max_time = budgets.get("max_time")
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

    def what_ended(self, paving: PavingResult) -> str:
        """The same for a paving, which a callback or the method's own clock can end too."""
        if paving.status == "callback":
            return "The callback ended the search"
        if paving.status == "time" and not self.out_of_time:
            return paving.message.rstrip(".")
        return self.reached

    def refuse_boxes(self) -> None:
        if self.max_boxes is not None:
            raise InputError("max_boxes limits a proof from the function itself: give max_evals")
