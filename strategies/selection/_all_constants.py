"""Selection for all constants at once."""

import math
from operator import sub, truediv
from typing import Any

import attrs
from typing_extensions import override

from holderopt.framework.contracts import (
    Cell,
    CellQueue,
    Context,
    SelectionRule,
    check_choice,
    check_count,
    check_flag,
    check_real,
    checked,
)

from ._size_classes import SizeClasses


@attrs.frozen
class AllConstants(SelectionRule):
    """Selects, in sweeps, each cell that would have the lowest bound for some constant.

    This is the idea of DIRECT (Jones, Perttunen & Stuckman 1993), with `size ** exponent` for the
    size. It reads values and sizes, not scores. Every sweep includes one of the widest cells, so
    the trials become dense.

    Attributes:
        improvement: A cell must promise to beat the best value by this share of `share_of`.
        span: Consider only cells at most this many times narrower than the widest. A small span
            leaves local work to a refiner.
        share_of: "spread" is the distance of the best value from the lowest value among the widest
            cells. "best" is its distance from 0, as in DIRECT, so the offset of f matters.
        ties: Of cells with the same size and value, select all, as DIRECT does, and not just one.
        measure: The size of a box is its "diameter", or its "longest-side" as a share of the
            domain's. That makes fewer classes, and the search more local (Gablonsky & Kelley 2001).
        full_span_from: In fewer variables than this, the span is smaller in proportion. There it
            is cheap to cut all cells alike, and narrow basins are then met soonest.
        exact_sizes: Only cells whose sizes agree in about nine digits form a class. Otherwise
            similar sizes do, which is enough to tell a box from its thirds.
        tie_tolerance: With `ties`, values tie if they differ by no more than this, in the units
            of f. By default they do if they agree in 13 digits.
        resolution: Pass over cells narrower than this share of the domain, while any is wider.
    """

    improvement: float = attrs.field(default=1e-4, validator=checked(check_real, least=0))
    span: float | None = attrs.field(
        default=None, validator=checked(check_real, optional=True, least=1)
    )
    share_of: str = attrs.field(
        default="spread", validator=checked(check_choice, choices=("spread", "best"))
    )
    ties: bool = attrs.field(default=False, validator=checked(check_flag))
    measure: str = attrs.field(
        default="diameter", validator=checked(check_choice, choices=("diameter", "longest-side"))
    )
    full_span_from: int = attrs.field(default=1, validator=checked(check_count))
    exact_sizes: bool = attrs.field(default=False, validator=checked(check_flag))
    tie_tolerance: float | None = attrs.field(
        default=None, validator=checked(check_real, optional=True, least=0)
    )
    resolution: float = attrs.field(default=0.0, validator=checked(check_real, least=0))

    ignores_scores = True

    @override
    def unused(self, solver: Any) -> dict[str, str]:
        is_read = self.ties or self.tie_tolerance is None
        return {} if is_read else {"tie_tolerance": "ties is False"}

    @override
    def start(self, context: Context) -> CellQueue:
        by_side = self.measure == "longest-side" and len(context.low) > 1
        return (_SweepsBySide if by_side else _Sweeps)(self, context)


class _Sweeps(SizeClasses):
    def __init__(self, settings: AllConstants, context: Context) -> None:
        super().__init__(context, settings.exact_sizes)
        self._settings = settings
        span = (settings.span or math.inf) * min(len(context.low) / settings.full_span_from, 1)
        self._span = math.log(max(span, 1)) * self.per_log + 1
        self._finest = math.inf
        if settings.resolution:
            self._finest = -math.log(settings.resolution) * self.per_log

    @override
    def push(self, cell: Cell) -> None:
        self.file(cell, cell.size, cell.value)

    @override
    def sweep(self) -> list[Cell]:
        if (widest := self.widest()) is None:
            return []
        settings, best = self._settings, self.context.best
        unit = abs(best) if settings.share_of == "best" else self.least_value(widest) - best
        last_rank = max(widest, min(widest + self._span, self._finest))
        ranks = self.promising(last_rank, best - settings.improvement * unit)
        return self.lowest(ranks, settings.ties, settings.tie_tolerance)


class _SweepsBySide(_Sweeps):
    @override
    def push(self, cell: Cell) -> None:
        self.file(cell, self.size_of(cell), cell.value)

    @override
    def size_of(self, cell: Cell) -> float:
        (low, high), context = cell.extent(), self.context
        share: float = max(map(truediv, map(sub, high, low), map(sub, context.high, context.low)))
        return share
