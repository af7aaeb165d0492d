"""A time limit that long work on a graph can hear, however deep the call."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=math.inf)


class OutOfTime(BaseException):
    """Raised by `check_time`. Like Ctrl-C it is no `Exception`, so that f cannot swallow it."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Within this block, `check_time` raises once so many seconds have passed. None is no limit."""
    token = _deadline.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    """Call it wherever work can take long, and can be abandoned."""
    if time.monotonic() > _deadline.get():
        raise OutOfTime
