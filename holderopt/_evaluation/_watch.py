"""The callback and the progress bar of a run."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

from typing_extensions import override

from holderopt.framework._errors import InputTypeError
from holderopt.framework._extras import require
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import brief
from holderopt.framework.engine._events import Listener, Watched

_REDRAW_SECONDS = 0.1


def watchers(
    callback: Callable[..., object] | None, progress: bool, in_boxes: bool
) -> list[Listener]:
    bar = [_ProgressBar(in_boxes)] if check_flag("progress", progress) else []
    return [*bar] if callback is None else [*bar, _Callback(callback)]


class _Callback(Listener):
    def __init__(self, callback: Callable[..., object]) -> None:
        if not callable(callback):
            raise InputTypeError(f"callback must be callable, not {brief(callback)}")
        self._callback = callback
        self._by_keyword = wants_intermediate_result(callback)

    @override
    def stepped(self, run: Watched) -> None:
        try:
            if self._by_keyword:
                self._callback(intermediate_result=run.progress())
            else:
                self._callback(run.progress())
        except StopIteration:
            run.stop("callback", "The callback raised StopIteration.")


class _ProgressBar(Listener):
    def __init__(self, in_boxes: bool) -> None:
        self._tqdm = require("tqdm", "progress").tqdm
        self._in_boxes = in_boxes
        self._bar: Any = None
        self._drawn = -math.inf

    @override
    def stepped(self, run: Watched) -> None:
        if time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self._draw(run)

    @override
    def ended(self, run: Watched) -> None:
        self._draw(run)
        self._bar.close()

    def _draw(self, run: Watched) -> None:
        now = run.progress()
        count, unit = (now.ncells, "box") if self._in_boxes else (now.nfev, "trial")
        if self._bar is None:
            total = None if self._in_boxes else run.max_evals
            self._bar = self._tqdm(total=total, initial=count, unit=unit)
        self._bar.n = count
        self._bar.set_postfix_str(f"best={now.fun:.8g}, gap={now.gap:.3g}")
        self._drawn = time.monotonic()


def wants_intermediate_result(callback: Callable[..., object]) -> bool:
    """Whether the callback follows SciPy's convention for receiving a result by keyword."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False
