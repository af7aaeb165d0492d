"""What `pave` reports."""

from collections.abc import Mapping

import attrs
import numpy as np

from ._hypotheses import Hypothesis
from .contracts import Array

UNFINISHED = "unfinished"


@attrs.frozen(kw_only=True, eq=False)
class PavingResult:
    """Boxes that together hold every point that the goal needs, after any kind of stop.

    Attributes:
        boxes: For each verdict that was given, an array of its boxes, each written like the bounds.
            The loop adds two: "unfinished" for what a budget left open, and "smallest" for what
            the goal did not settle and float64 cannot cut.
        ncells: The boxes bounded.
        status, message: Why the run ended. "exhausted" says that no box is unfinished.
        hypotheses: What the enclosures rest on.
    """

    boxes: Mapping[str, Array] = attrs.field(
        repr=lambda boxes: f"<{', '.join(f'{len(v)} {k}' for k, v in boxes.items()) or 'none'}>"
    )
    ncells: int
    status: str
    message: str
    hypotheses: tuple[Hypothesis, ...] = ()

    def volume(self, verdict: str) -> float:
        """That of the boxes with this verdict, as a rounded sum; 0 if there are none."""
        widths = np.diff(self.boxes.get(verdict, np.empty((0, 2))))
        return float(widths.prod(axis=tuple(range(1, widths.ndim))).sum())
