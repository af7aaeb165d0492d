"""What a run reports."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ._hypotheses import Hypothesis
from .contracts import Array


def _same(a: Any, b: Any) -> bool:
    return a is b if a is None or b is None else np.array_equal(a, b, equal_nan=True)


_BY_VALUE: Any = attrs.cmp_using(eq=_same, require_same_type=False)


@attrs.frozen
class Trials:
    """The trials of a run, in the order in which their values were taken in.

    Attributes:
        x: Shape `(k,)` for a function of a float, else `(k, n)`.
        fun: Shape `(k,)`, as the objective returned them, failed trials included.
        initial: How many of the first rows the user supplied. The others number `nfev`.
        jac: The gradients, shaped like x and NaN where there is none. None without `jac`.
        constraints: Shape `(k, m)`, or None. A trial is feasible if its row is at most 0. An
            equality takes two columns.
    """

    x: Array = attrs.field(eq=_BY_VALUE)
    fun: Array = attrs.field(eq=_BY_VALUE)
    initial: int = 0
    jac: Array | None = attrs.field(default=None, eq=_BY_VALUE)
    constraints: Array | None = attrs.field(default=None, eq=_BY_VALUE)

    def __len__(self) -> int:
        return len(self.fun)


@attrs.frozen(kw_only=True)
class Progress:
    """Where a run stands, in the user's sign. Callbacks receive one.

    Attributes:
        x, fun: The best trial; NaN until a finite value is seen. While no trial is feasible, the
            one that misses the constraints by the least.
        feasible, maxcv: Whether x meets every constraint, and by how much it misses the worst.
            An equality is missed by what exceeds `equality_tol`.
        nfev: The trials made.
        lower_bound, upper_bound: The optimum is proved to lie between them. One is `fun`; the
            other is infinite when nothing is proved.
        ncells: The cells, such as intervals or boxes, that were bounded.
        gap: Their distance.
        certified: Whether the run has a tolerance and the gap is within it.
    """

    x: Any = attrs.field(eq=_BY_VALUE)
    fun: float = attrs.field(eq=_BY_VALUE)
    nfev: int
    lower_bound: float
    upper_bound: float
    gap: float
    certified: bool
    ncells: int = 0
    feasible: bool = True
    maxcv: float = 0.0


@attrs.frozen(kw_only=True)
class Result(Progress):
    """The outcome of a run: its `Progress`, and more.

    Attributes:
        success: False if no finite value was seen, the constant was refuted, a tolerance that
            could be certified was not, or the run is unfinished.
        status: Why the run ended, as a short name.
        message: The same for people, with what was proved.
        trials: The history; empty if the run kept none.
        regions: Disjoint pieces, each written like the bounds, that hold every global optimum.
            The whole domain when nothing is proved.
        hypotheses: What the proved bound, or a proof that there is no point, rests on.
    """

    success: bool
    status: str
    message: str
    trials: Trials = attrs.field(repr=lambda trials: f"<{len(trials)} trials>")
    regions: Sequence[Any] = attrs.field(repr=False)
    hypotheses: tuple[Hypothesis, ...] = ()
