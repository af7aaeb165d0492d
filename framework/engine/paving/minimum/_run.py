"""The proof of a minimum: rounds of boxes, and between them a few trials for the record."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from typing_extensions import override

from ...._answers import Answer
from ...._deadline import time_limit
from ...._result import Progress, shown_gap
from ....contracts import Array, Refinement, Site, Stop
from ..._views import BoxView
from ...trials._context import TrialContext
from ...trials._verifying import is_feasible
from .._loop import Setting
from .._run import BoxWork, PavingRun
from ._archive import ProofArchive

#: Makes a trial: the value at a site, as the objective gives it, with the constraints' values.
Evaluate = Callable[[Site], float]

#: Between two rounds of boxes a refiner may ask for this many trials, so that none can stall a run.
_REFINER_TURNS = 50
#: Seconds past the time limit in which a point that is already found may still be verified.
_GRACE = 0.5


class MinimumWork(BoxWork, Protocol):
    @property
    def stuck_at(self) -> Site | None:
        """A place where a box that is too small to cut keeps the proof open."""

    def take_points(self) -> Iterable[Array]:
        """Points that may beat the record."""

    def corner_at_infinity(self) -> Site | None:
        """One towards which f may be below the record, if there is one."""

    def corners(self, tighten: bool) -> Callable[[], tuple[Array, Array]]:
        """A function that gives the corners of boxes that hold every minimiser."""


class ProofContext(TrialContext):
    """What a refiner knows of a proof."""

    __slots__ = ("_setting",)

    def __init__(self, archive: ProofArchive, setting: Setting) -> None:
        super().__init__(archive, BoxView(archive.setup.space))
        self.take_model(archive.setup.model)
        self._setting = setting
        self.note_record()

    def note_record(self) -> None:
        archive = self._archive
        self.best, self.best_point = archive.best, archive.best_site
        if self.tol is not None and archive.best < math.inf:
            self.tol = archive.setup.slack(archive.best)

    @override
    def map(self, function: Callable[..., Any], tasks: Any) -> list[Any]:
        return self._setting.mapper(function, tasks)


class MinimumRun(PavingRun):
    archive: ProofArchive
    boxes: MinimumWork
    #: Whether reading the regions may cut their boxes further.
    tightens = True

    def __init__(
        self,
        archive: ProofArchive,
        boxes: MinimumWork,
        setting: Setting,
        evaluate: Evaluate,
        context: ProofContext | None,
    ) -> None:
        """Without a context there is no refiner."""
        super().__init__(archive.setup, archive, boxes, setting)
        self._evaluate, self._context = evaluate, context
        self.monitor.within_reach = not self.setup.model.is_unbounded
        self._told: list[tuple[Any, ...]] = []
        self._refinement: Refinement | None = None
        if (refiner := self.setup.solver.refiner) is not None and context is not None:
            self._refinement = refiner.start(context) if self.setup.space.dimension else None
        for site, value in archive.known_values().items():
            self._observe(site, value)

    @override
    def step(self, room: float = math.inf) -> bool:
        if not self.boxes.ncells and not self.archive.nfev:
            self._try(self.setup.space.starts)
            self._refine()
        if not super().step(room):
            return False
        self._try(tuple(point.tolist()) for point in self.boxes.take_points())
        self._refine()
        return True

    @override
    def conclude(self) -> None:
        monitor, archive = self.monitor, self.archive
        if not monitor.within_reach and monitor.gap <= self.setup.tolerance(archive.fun):
            # If time runs out meanwhile, that is the reason to stop.
            stop, monitor.stop = monitor.stop, None
            corner = self.corner_at_infinity()
            monitor.within_reach = corner is None
            monitor.stop = stop if corner is None else Stop("at-infinity", self._too_far(corner))
        super().conclude()

    def corner_at_infinity(self) -> Site | None:
        corner = self.boxes.corner_at_infinity()
        self._try(tuple(point.tolist()) for point in self.boxes.take_points())
        return corner

    @override
    def snapshot(self) -> dict[str, Any]:
        saved = super().snapshot() | {"trials": self._told.copy()}
        calls = [list(each.calls.items()) for each in self.setup.model.opaque]
        return saved | {"calls": calls} if calls else saved

    @override
    def restore(self, saved: dict[str, Any]) -> None:
        for each, calls in zip(self.setup.model.opaque, saved.get("calls", ()), strict=True):
            for point, value in calls:
                each.note(tuple(point), value)
        for site, value, constraints, counts in saved["trials"]:
            self._take_in(tuple(site), Answer(value, None, constraints, tuple(counts)))
        super().restore(saved)

    def _try(self, sites: Iterable[Site]) -> None:
        """Each site is asked for only once the last has been tried."""
        seen = set()
        for site in sites:
            if not self._may_try():
                return
            if site not in seen:
                seen.add(site)
                self._observe(site, self._trial(site))

    def _refine(self) -> None:
        refinement, context, whole = self._refinement, self._context, self.setup.space.integer
        if refinement is None or context is None:
            return
        for _ in range(_REFINER_TURNS):
            if self.monitor.should_stop(math.inf) or (point := refinement.ask()) is None:
                return
            site = context.view.site(point)
            site = tuple(np.where(whole, np.round(site), site).tolist())
            context.note(site, value := self._trial(site))
            refinement.tell(point, value)

    def _may_try(self) -> bool:
        ended = self.monitor.stop or self.archive.refutation
        return self.archive.nfev < self.max_evals and not ended

    def _trial(self, site: Site) -> float:
        with time_limit(self.setup.seconds_left(_GRACE)):
            answer = self._evaluate(site)
            for listener in self.listeners:
                listener.told(self.archive.nfev, site, answer)
            return self._take_in(site, answer)

    def _take_in(self, site: Site, answer: float) -> float:
        self.archive.check_length(site, answer)
        for calls in self.setup.model.opaque:
            if calls.contradiction:
                message = f"{calls.contradiction}, which contradicts its constant."
                self.archive.refutation = Stop("constant-refuted", message)
        value = self.archive.record(site, answer)
        full = answer if type(answer) is Answer else Answer(answer)
        self._told.append((site, float(answer), full.constraints, full.counts))
        if self._context is not None:
            self._context.note_record()
        return value

    def _observe(self, site: Site, value: float) -> None:
        if self._refinement is not None and self._context is not None:
            self._context.note(site, value)
            self._refinement.observe(site, value)

    def _too_far(self, corner: Site) -> str:
        kind = "supremum" if self.setup.problem.maximize else "infimum"
        return f"f may be no worse as {self._towards(corner)}, so its {kind} may never be reached."

    def _towards(self, corner: Site) -> str:
        x = np.atleast_1d(self.setup.space.x(corner))
        names = ["x"] if self.setup.space.scalar else [f"x[{at}]" for at in range(len(x))]
        return " and ".join(f"{names[at]} goes to {x[at]}" for at in np.flatnonzero(np.isinf(x)))

    @override
    def _corners(self) -> Callable[[], tuple[Array, Array]]:
        # Whoever set a time limit does not want to wait for the regions either.
        late = self.monitor.stop is not None and self.monitor.stop.status == "time"
        return self.boxes.corners(self.tightens and not late)

    @override
    def proved_empty(self) -> bool:
        has_no_point = self.archive.best_site is None and self.boxes.least_bound() == math.inf
        return has_no_point and self.monitor.proving

    @override
    def _without_a_record(self, now: Progress, stop: Stop) -> Stop:
        if not self.proved_empty():
            return super()._without_a_record(now, stop)
        if self.setup.problem.constraints:
            return Stop(
                "infeasible", "The constraints are proved to hold nowhere that f is defined."
            )
        return Stop("no-finite-value", "f is proved to be defined nowhere within the bounds.")

    @override
    def _remarks(self, now: Progress) -> list[str]:
        if self.setup.model.is_unbounded and not now.certified and now.gap < math.inf:
            kind = "supremum" if self.setup.problem.maximize else "infimum"
            return [f"The {kind} is proved to lie within {shown_gap(now.gap)} of the best value."]
        return [] if self.proved_empty() else super()._remarks(now)

    @override
    def _why_stuck(self) -> str:
        site, archive, model = self.boxes.stuck_at, self.archive, self.setup.model
        x = None if site is None else np.asarray(self.setup.space.x(site)).tolist()
        near = f"near x = {x}, however small the box"
        if site is not None and np.isinf(site).any():
            return (
                f"f cannot be bounded {'closely enough ' * (self.boxes.least_bound() > -math.inf)}"
                f"as {self._towards(site)}. It may have no optimum. If it has, give finite bounds."
            )
        if site is not None and self.boxes.least_bound() == -math.inf:
            return f"f cannot be bounded {near}. It may have a pole there, a 0/0 or an overflow."
        if site is not None and model.conditions and not is_feasible(model, site):
            return (
                f"The constraints can be proved neither to hold nor to fail {near}. If they hold "
                "there only just, as 0.1*x <= 1 does at 10, give them some room or whole "
                "coefficients."
            )
        if archive.failures:
            who = "f or a constraint" if model.conditions else "f"
            return (
                f"The proof cannot be finished. {who} gave {archive.first_failure}: it may "
                "overflow there, or raise in a step that its result does not use."
            )
        if site is None:
            return "The rounding of float64 allows no smaller gap."
        if archive.best_site is None:
            return f"f cannot be proved to be defined and finite {near}."
        return (
            f"The bound cannot be tightened {near}. f may have a jump there, or round too coarsely."
        )
