"""Heuristic constants from the slopes seen so far (Lera & Sergeyev 2002)."""

from collections.abc import Sequence
from operator import attrgetter

import attrs
from typing_extensions import override

from holderopt.framework import Solver
from holderopt.framework.contracts import (
    Cell,
    ConstantEstimator,
    Context,
    Estimate,
    Largest,
    check_choice,
    check_flag,
    check_real,
    checked,
)

#: How far the "growing" estimate jumps past a slope that exceeds it.
_HEADROOM = 1.1
_BLENDS = "maximum", "additive", "maximum-additive"


@attrs.frozen
class GlobalAdaptive(ConstantEstimator):
    """Guesses one constant for all cells from the steepest slope seen (A2). A heuristic.

    Attributes:
        reliability: The factor r on the estimate. A larger one searches more widely.
        floor: The least estimate ξ, for a function that looks constant. It is in the units of
            the constant, so lower it for a function with very small slopes.
        estimate: "growing" jumps to 1.1 times any slope that exceeds it and never falls, which
            gives the paper's tables. "printed" is the steepest slope of the present cells.
    """

    reliability: float = attrs.field(default=1.1, validator=checked(check_real, least=1))
    floor: float = attrs.field(default=1e-8, validator=checked(check_real, least=0))
    estimate: str = attrs.field(
        default="growing", validator=checked(check_choice, choices=("growing", "printed"))
    )

    @override
    def unused(self, solver: Solver) -> dict[str, str]:
        if unread := super().unused(solver):
            # Every solver needs an estimator, so only settings that were chosen draw a warning.
            changed = [
                field.name
                for field in attrs.fields(GlobalAdaptive)
                if getattr(self, field.name) not in (field.default, 0)
            ]
            if changed or type(self) is GlobalAdaptive:
                return dict.fromkeys(changed, unread["constant"])
            return unread
        if not solver.bounding.gives_slopes:
            return {"use of slopes": f"{type(solver.bounding).__name__} gives none"}
        return {}

    @override
    def start(self, context: Context) -> Estimate:
        return _Global(self, context)


@attrs.frozen
class LocalTuning(GlobalAdaptive):
    """Guesses a constant per cell (A3): from nearby slopes if it is narrow, else the global one.

    A heuristic, with the settings of `GlobalAdaptive`, and:

    Attributes:
        unit_free: Weigh the global estimate by `(size / widest) ** exponent`. The printed weight,
            `size / widest ** exponent`, gives the paper's tables but depends on the unit of x.
        blend: How the nearby slopes and the weighted global estimate are joined (Sergeyev,
            Mukhametzhanov, Kvasov & Lera 2016). "maximum" takes the greater and "additive" their
            mean. "maximum-additive" takes the mean too, but no less than the cell's own slope.
    """

    unit_free: bool = attrs.field(default=False, validator=checked(check_flag))
    blend: str = attrs.field(default="maximum", validator=checked(check_choice, choices=_BLENDS))

    @override
    def unused(self, solver: Solver) -> dict[str, str]:
        if (unused := super().unused(solver)) or solver.bounding.tracks_neighbours:
            return unused
        rule = type(solver.bounding).__name__
        reason = f"it takes a rule that tracks them, and {rule} does not set tracks_neighbours"
        return {"use of neighbours": reason}

    @override
    def start(self, context: Context) -> Estimate:
        return (_Local if self.blend == "maximum" else _Additive)(self, context)


class _Global(Estimate):
    def __init__(self, settings: GlobalAdaptive, context: Context) -> None:
        self._context = context
        self._reliability = settings.reliability
        self._floor = self._overall = settings.floor
        self._steepest = None
        if settings.estimate == "printed":
            self._steepest = Largest(attrgetter("slope"), context)

    @override
    def constant(self, cell: Cell) -> float:
        return self._reliability * self._overall

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        overall = self._overall
        if self._steepest is not None:
            self._steepest.replace(parent, children)
            overall = max(self._floor, self._steepest.value)
        else:
            for child in children:
                if child.slope > self._overall:
                    overall = max(overall, _HEADROOM * child.slope)
        if overall != self._overall:
            self._overall = overall
            self._context.revise_all()


class _Local(_Global):
    def __init__(self, settings: LocalTuning, context: Context) -> None:
        super().__init__(settings, context)
        self._unit_free = settings.unit_free
        self._widest = Largest(attrgetter("size"), context)
        self._widest_power = 1.0
        self._alone = True

    @override
    def constant(self, cell: Cell) -> float:
        if self._alone:
            return super().constant(cell)
        size: float = cell.size**self._context.exponent if self._unit_free else cell.size
        constant = self._overall * (size / self._widest_power)
        if cell.slope > constant:
            constant = cell.slope
        for neighbour in cell.neighbours():
            if neighbour.slope > constant:
                constant = neighbour.slope
        return self._reliability * (constant if constant > self._floor else self._floor)

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        context, widest = self._context, self._widest
        if self._alone:
            self._alone = len(children) == 1
        if (parent is None or parent.size >= widest.cutoff) and widest.replace(parent, children):
            self._widest_power = widest.value**context.exponent or 1.0
            context.revise_all()
        old_slope = 0.0 if parent is None else parent.slope
        moves_overall = self._steepest is not None
        for child in children:
            slope = child.slope
            if slope > self._overall:
                moves_overall = True
            if slope != old_slope:
                # A neighbour's constant can only change if the slope beside it set it, or will.
                beside = self._reliability * (slope if slope > old_slope else old_slope)
                for neighbour in child.neighbours():
                    if neighbour.waiting and beside >= neighbour.constant:
                        context.revise((neighbour,))
        if moves_overall:
            super().update(parent, children)


class _Additive(_Local):
    def __init__(self, settings: LocalTuning, context: Context) -> None:
        super().__init__(settings, context)
        self._keeps_own_slope = settings.blend == "maximum-additive"

    @override
    def constant(self, cell: Cell) -> float:
        if self._alone:
            return super().constant(cell)
        size: float = cell.size**self._context.exponent if self._unit_free else cell.size
        nearby = max(near.slope for near in (cell, *cell.neighbours()))
        mean = nearby / 2 + self._overall * (size / self._widest_power) / 2
        own = cell.slope if self._keeps_own_slope else 0.0
        return self._reliability * max(mean, own, self._floor)

    @override
    def update(self, parent: Cell | None, children: Sequence[Cell]) -> None:
        super().update(parent, children)
        # A slope beside a cell enters its mean even where it is too small to set a maximum.
        for child in children:
            self._context.revise(child.neighbours())
