"""The callback and the progress bar of a run."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

from typing_extensions import override

from holderopt.framework import Progress
from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._events import Listener, Watched

_REDRAW_SECONDS = 0.1


class Watch(Listener):
    """It is false if nobody is watching."""

    def __init__(
        self, callback: Callable[..., object] | None, progress: bool, in_boxes: bool = False
    ) -> None:
        if callback is not None and not callable(callback):
            raise InputTypeError(f"callback must be callable, not {brief(callback)}")
        self._callback = callback
        self._by_keyword = callback is not None and wants_intermediate_result(callback)
        self._tqdm = require("tqdm", "progress").tqdm if check_flag("progress", progress) else None
        self._in_boxes = in_boxes
        self._bar: Any = None
        self._drawn = -math.inf

    def __bool__(self) -> bool:
        return self._callback is not None or self._tqdm is not None

    @override
    def stepped(self, run: Watched) -> None:
        if self._tqdm is not None and time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self._draw(run.progress(), run.max_evals)
        if self._callback is None:
            return
        try:
            if self._by_keyword:
                self._callback(intermediate_result=run.progress())
            else:
                self._callback(run.progress())
        except StopIteration:
            run.stop("callback", "The callback raised StopIteration.")

    @override
    def ended(self, run: Watched) -> None:
        if self._tqdm is not None:
            self._draw(run.progress(), run.max_evals)
            self._bar.close()

    def _draw(self, now: Progress, total: int) -> None:
        assert self._tqdm is not None
        count, unit = (now.ncells, "box") if self._in_boxes else (now.nfev, "trial")
        if self._bar is None:
            self._bar = self._tqdm(
                total=None if self._in_boxes else total, initial=count, unit=unit
            )
        self._bar.n = count
        self._bar.set_postfix_str(f"best={now.fun:.8g}, gap={now.gap:.3g}")
        self._drawn = time.monotonic()


def wants_intermediate_result(callback: Callable[..., object]) -> bool:
    """Whether the callback follows SciPy's convention for receiving a result by keyword."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False
