"""What every run has, and how its state becomes what the user reads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence

import attrs
import numpy as np

from .._problem import Problem
from .._regions import Regions, join_near
from .._result import Progress, Result, Trials, shown_gap
from ..contracts import Array, Stop
from ..expressions.intervals import finite_part
from ._events import Listener
from ._monitor import Cells, Monitor
from ._setup import Setup
from ._space import Space
from .trials._archive import Archive

RUNNING = Stop("running", "The run is not finished.")
INTERRUPTED = Stop("interrupted", "The run was interrupted.")


class BaseRun(ABC):
    def __init__(self, setup: Setup, archive: Archive, cells: Cells) -> None:
        self.setup = setup
        self.archive = archive
        self.monitor = Monitor(setup, archive, cells)
        self.max_evals = setup.max_evals
        self.listeners: Sequence[Listener] = ()

    def end_step(self) -> None:
        for listener in self.listeners:
            listener.stepped(self)

    def close(self) -> None:
        for listener in self.listeners:
            listener.ended(self)

    def stop(self, status: str, message: str) -> None:
        """End the run for a reason of the caller's."""
        self.monitor.stop = self.monitor.stop or Stop(status, message)

    def conclude(self) -> None:
        """Settle why the run ends, now that it has nothing left to do."""
        monitor = self.monitor
        if monitor.should_stop(math.inf):
            return
        if not self.setup.space.dimension:
            monitor.stop = Stop("exhausted", "Every variable is fixed, so there is only one point.")
        elif not monitor.proving or monitor.certified:
            monitor.stop = Stop("exhausted", "No cell is left to search.")
        else:
            monitor.stop = Stop("resolution", self._why_stuck())

    def progress(self) -> Progress:
        monitor, setup, site = self.monitor, self.setup, self.archive.best_site
        constrained = bool(setup.problem.constraints)
        fun, maxcv = monitor.fun, math.inf if constrained and site is None else 0.0
        if site is None and (closest := self.archive.feasibility.closest):
            maxcv, value, site = closest
            fun = setup.sign * value if value < math.inf else math.nan
        return Progress(
            x=setup.space.x(setup.space.low) * math.nan if site is None else setup.space.x(site),
            fun=fun,
            feasible=maxcv == 0 and not (setup.model and constrained and math.isnan(monitor.fun)),
            maxcv=maxcv,
            nfev=monitor.nfev,
            lower_bound=monitor.lower_bound,
            upper_bound=monitor.upper_bound,
            gap=monitor.gap,
            certified=monitor.certified,
            ncells=monitor.ncells,
        )

    def result(self) -> Result:
        monitor, setup, archive = self.monitor, self.setup, self.archive
        trials = archive.trials()
        monitor.recount()
        now = self.progress()
        stop = archive.refutation or monitor.stop or RUNNING
        finished = stop not in (RUNNING, INTERRUPTED)
        if finished and archive.best_site is None and not archive.refutation:
            stop = self._without_a_record(now, stop)
        if archive.voided and "gap" in stop.status.split("+"):
            # A trial that was under way at the stop has failed since.
            stop = Stop(stop.status, "The gap had closed when the run stopped.")
        owed_proof = setup.proves and setup.tol is not None and not now.certified
        remarks = [] if stop.status == "infeasible" else self._remarks(now)
        claims = monitor.proving and (monitor.floor() > -math.inf or self.proved_empty())
        return Result(
            **attrs.asdict(now, recurse=False),
            success=finished
            and archive.best_site is not None
            and not (owed_proof or archive.refutation),
            status=stop.status,
            message=" ".join(filter(None, [stop.message, *remarks])),
            trials=trials,
            regions=self.regions(),
            hypotheses=setup.hypotheses() if claims and not monitor.enumerated else (),
        )

    @abstractmethod
    def _why_stuck(self) -> str:
        """Why a proof is short of its tolerance, though no cell is left to split."""

    def _corners(self) -> Callable[[], tuple[Array, Array]]:
        """A function that gives the corners, as columns, of what may hold an optimum as of now."""
        space = self.setup.space
        return lambda: (np.array(space.low)[:, None], np.array(space.high)[:, None])

    def proved_empty(self) -> bool:
        """Whether there is proved to be no feasible point at which f is defined."""
        return False

    def _without_a_record(self, now: Progress, stop: Stop) -> Stop:
        if not self.setup.problem.constraints or now.feasible:
            return stop
        missing = "No feasible point was found"
        if now.maxcv == 0:
            missing = "No point was proved to be feasible with a finite value"
        unproved = f"{missing}, which does not prove that there is none."
        return Stop("no-feasible-point", f"{unproved} {stop.message}")

    def _remarks(self, now: Progress) -> list[str]:
        setup = self.setup
        if now.gap == math.inf:
            return ["Nothing is proved."]
        kind = "maximum" if setup.problem.maximize else "minimum"
        proved = f"The global {kind} is proved to lie within {shown_gap(now.gap)} of the best value"
        if now.certified or setup.tol is None:
            return [f"{proved}."]
        absolute = setup.tolerance(self.archive.fun) == setup.tol
        goal = f"tol = {setup.tol:g}" if absolute else f"rtol = {setup.rtol:g}"
        return [f"{proved}, which is short of {goal}."]

    def regions(self) -> Regions:
        space, site = self.setup.space, self.archive.best_site
        if not (self.monitor.proving and self.setup.proves and site):
            lows, highs = np.array(space.low)[:, None], np.array(space.high)[:, None]
            return Regions(lambda: (space.columns(lows), space.columns(highs)))
        corners = self._corners()

        def final_corners() -> tuple[Array, Array]:
            # The best trial may be an optimum even where its cell has been dropped.
            low, high = (np.c_[side.reshape(space.dimension, -1), site] for side in corners())
            domain = finite_part(np.array([space.low, space.high]))
            low, high = join_near(low, high, np.ptp(domain, axis=0))
            return space.columns(low), space.columns(high)

        return Regions(final_corners)


def unstarted(problem: Problem, stop: Stop) -> Result:
    """The result of a run that ended while it was being set up."""
    space = Space(problem)
    nowhere, whole = np.empty((space.dimension, 0)), np.array([space.low, space.high])[..., None]
    return Result(
        x=space.x(space.low) * math.nan,
        fun=math.nan,
        nfev=0,
        lower_bound=-math.inf,
        upper_bound=math.inf,
        gap=math.inf,
        certified=False,
        feasible=not problem.constraints,
        maxcv=math.inf if problem.constraints else 0.0,
        success=False,
        status=stop.status,
        message=f"{stop.message} The graph of f was not ready by then, so nothing is proved.",
        trials=Trials(space.columns(nowhere).T, np.empty(0)),
        regions=Regions(lambda: (space.columns(whole[0]), space.columns(whole[1]))),
    )


def side_by_side(corners: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    lows, highs = zip(*corners, strict=True)
    return np.hstack(lows), np.hstack(highs)
