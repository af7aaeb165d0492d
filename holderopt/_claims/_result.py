"""What `prove` reports."""

from typing import Any, Literal

import attrs
import numpy as np
from typing_extensions import override

from holderopt.framework import Hypothesis, InputError
from holderopt.framework.contracts import Array


@attrs.frozen(kw_only=True, eq=False)
class ClaimResult:
    """The verdict on a claim, which speaks of the feasible points at which it is defined.

    As a condition it is True or False. If it is unfinished, that raises an error.

    Attributes:
        verdict: "true" and "false" are proofs.
        x: For "false", a counterexample, or the middle of `bracket` if that is not a point.
        bracket: For "false", a box that is proved to hold a counterexample, written like the
            bounds. It is the point x, unless that must solve an equation or be a fraction.
        doubt: For "unfinished", an array of boxes that hold every counterexample, if there is one.
        defined: Whether the claim is defined at every feasible point; None if that is not known.
        undefined_at: If `defined` is False, a point where it is not, to the precision of `x`.
        names: Those of the variables.
        ncells: The boxes bounded, in the rounds that were finished.
        hypotheses: What the proof rests on.
    """

    verdict: Literal["true", "false", "unfinished"]
    message: str
    x: Any = None
    bracket: Any = None
    doubt: Array | None = attrs.field(
        default=None, repr=lambda boxes: "None" if boxes is None else f"<{len(boxes)} boxes>"
    )
    defined: bool | None = None
    undefined_at: Any = None
    names: tuple[str, ...] = ()
    ncells: int = 0
    hypotheses: tuple[Hypothesis, ...] = ()

    def __bool__(self) -> bool:
        if self.verdict == "unfinished":
            raise InputError(f"the claim is neither proved nor refuted. {self.message}")
        return self.verdict == "true"

    @override
    def __str__(self) -> str:
        rows = [("verdict", f"{self.verdict}: {self.message}")]
        if self.bracket is not None:
            rows.append(("fails at", self._named(self.bracket)))
        if self.doubt is not None:
            ends = self.doubt[..., 0].min(axis=0), self.doubt[..., 1].max(axis=0)
            rows.append(("in doubt", self._named(np.stack(ends, axis=-1))))
        if self.undefined_at is not None:
            rows.append(("undefined", self._named(np.stack([self.undefined_at] * 2, axis=-1))))
        rows += [("boxes", str(self.ncells)), *(("assumes", str(h)) for h in self.hypotheses)]
        return "\n".join(f"{name:<9}  {text}" for name, text in rows)

    def _named(self, box: Any) -> str:
        """Numbers are printed in full, since a rounded counterexample may no longer be one."""
        return ", ".join(
            f"{name} = {low}" if low == high else f"{low} <= {name} <= {high}"
            for name, (low, high) in zip(self.names, np.reshape(box, (-1, 2)).tolist(), strict=True)
        )
