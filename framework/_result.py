"""What a run reports."""

import decimal
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from typing_extensions import override

from ._hypotheses import Hypothesis
from .contracts import Array

#: A printed result has lines of this length, and leaves out the middle of a longer x than this.
_LINE_LENGTH, _MOST_COORDINATES = 88, 20


def shown_gap(gap: float, digits: int = 3) -> str:
    """Rounded up, so that no text claims more than is proved."""
    if float(nearest := f"{gap:.{digits}g}") >= gap:
        return nearest
    above = decimal.Context(digits, decimal.ROUND_CEILING).create_decimal(float(gap))
    return f"{float(above):.{digits}g}"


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
        lower_bound, upper_bound: The optimum is proved to lie between them. One is `fun`, or
            in a proof from f's graph a bound on its exact value. The other is infinite when
            nothing is proved.
        gap: The distance between those bounds.
        certified: Whether the run has a tolerance and the gap is within it.
        ncells: The cells, such as intervals or boxes, that were bounded.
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
    """The outcome of a run: its `Progress`, and more. Print it for a summary.

    Attributes:
        success: False if no feasible trial had a finite value, the constant was refuted, a
            tolerance that could be certified was not, or the run is unfinished.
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

    @override
    def __str__(self) -> str:
        """Numbers have all their digits, since a rounded point or bound may no longer be one."""
        x = np.array2string(
            np.asarray(self.x),
            separator=", ",
            threshold=_MOST_COORDINATES,
            formatter={"float_kind": str},
        )
        rows = [("status", f"{self.status}: {self.message}"), ("x", x), ("value", str(self.fun))]
        if not self.feasible:
            rows.append(
                ("feasible", f"no (maxcv = {self.maxcv:.3g})" if self.maxcv else "unproved")
            )
        if self.gap < math.inf:
            rows.append(("proved in", f"[{self.lower_bound}, {self.upper_bound}]"))
            rows.append(("gap", shown_gap(self.gap)))
        rows += [("trials", str(self.nfev)), ("cells", str(self.ncells))]
        rows += [("assumes", str(hypothesis)) for hypothesis in self.hypotheses]
        return "\n".join(_labelled(label, text) for label, text in rows)


def _labelled(label: str, text: str) -> str:
    margin = f"{label:<9}  "
    return textwrap.fill(
        " ".join(text.split()),
        _LINE_LENGTH,
        initial_indent=margin,
        subsequent_indent=" " * len(margin),
        break_on_hyphens=False,
    )
