"""The engine: select cells, name their points, and replace them by their children."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter

from ...._errors import ContractError
from ....contracts import (
    Array,
    Cell,
    CellQueue,
    Context,
    Estimate,
    Handling,
    Point,
    Refinement,
    Site,
    scattered,
)
from ....contracts._bounding import judged_by_trials
from ....contracts._numeric import GOLDEN
from ..._events import Listener
from ..._views import View
from .._plan import Plan
from .._run_context import RunContext
from .._warp import LocallyStretched
from ..audits._audited import AuditedArchive
from ._announcing import announced_estimate, announced_queue
from ._assessor import Assessor
from ._frontier import Frontier
from ._openings import EnginesCell, OnlyPoint, Probing
from ._set_aside import SetAside, SetAsideBetweenTrials, SetAsideWithRestarts
from ._trial_chain import TrialChain

_INF = math.inf


class Job:
    """Points that are in flight together: those of a cell, a refiner's, or a spare one."""

    __slots__ = ("cell", "missing", "points", "values", "view")

    def __init__(self, cell: Cell | None, points: Sequence[Point], view: View) -> None:
        self.cell = cell
        self.points = points
        self.view = view
        self.missing = count = len(points)
        self.values = [_INF] * count

    @property
    def chooser(self) -> Cell | str:
        """The rule's cell that named the points, or else what did."""
        if isinstance(self, _RefinerJob):
            return "refiner"
        if isinstance(self.cell, Probing):
            return "estimator"
        if self.cell is None or isinstance(self.cell, EnginesCell):
            return "engine"
        return self.cell


class _RefinerJob(Job):
    __slots__ = ()


#: Where to evaluate, for which job, and which of its points that is.
Request = tuple[Site, Job, int]


class _FineCurveContext(RunContext):
    __slots__ = ()

    #: A curve that fills a box passes some points two or three times, at simple fractions of its
    #: length. Where an interval rule would cut evenly, it moves by this irrational share.
    off_centre = GOLDEN / 100


def _meets_itself(plan: Plan) -> bool:
    """Whether there is a curve so fine that its nearest passes are as good as one point."""
    diameter = math.dist(plan.box_view.low, plan.box_view.high)
    return plan.curve is not None and plan.curve.radius < 1e-6 * diameter


def _box_width(cell: Cell) -> float:
    """A rule may measure sizes in lengths of its own, but a width must bound the true diameter."""
    return max(cell.size, math.dist(*cell.extent()))


class CellSearch:
    """Knows the parts only through their contracts."""

    def __init__(
        self,
        plan: Plan,
        archive: AuditedArchive,
        known: dict[Site, float],
        former: bool,
        listeners: Sequence[Listener],
    ) -> None:
        solver = plan.solver
        self._plan = plan
        self._archive = archive
        self._listeners = listeners
        self._view = plan.view
        self._width = _box_width if len(plan.view.low) > 1 else attrgetter("size")
        kind = _FineCurveContext if _meets_itself(plan) and not former else RunContext
        self.context = context = kind(plan, archive, plan.view)
        self._contexts = [context]
        queue = announced_queue(solver.selection.start(context), listeners)
        self._frontier = Frontier(queue, len(plan.view.low), plan.sets_aside)
        self._select = self._frontier.select
        self._chain: TrialChain | None = None
        context.open_cells = self._frontier.cells
        self._backlog: deque[Request] = deque()
        self._chosen: Job | None = None
        self._spares = 0
        self._unsplittable = _INF
        self._refinement: Refinement | None = None
        self._refiner_view = plan.view
        self._handling: Handling | None = None
        self._starts = deque(site for site in plan.space.starts if site not in known)
        if plan.space.dimension == 0:
            self._admit: Callable[[Cell | None, Sequence[Cell]], None] = lambda *_: None
            self._frontier.in_flight[only := OnlyPoint()] = None
            self._chosen = Job(only, only.points(1), plan.view)
            return
        self._handling = None if plan.handler is None else plan.handler.start(context)
        self._start_refiner()
        self._learn(known)
        self._open(queue)

    def choose(self, should_stop: Callable[[float], bool]) -> bool:
        """Make sure that the next request is settled. Return whether there is one."""
        if self._backlog or self._chosen is not None:
            return not should_stop(_INF)
        self._chosen = self._next_job(should_stop)
        return self._chosen is not None

    def request(self, count: int, should_stop: Callable[[float], bool]) -> list[Request]:
        """Return `count` requests, or fewer if the run stops or every cell is in flight."""
        if not self.choose(should_stop):
            return []
        job, self._chosen = self._chosen, None
        backlog = self._backlog
        if count == 1 and job is not None and job.missing == 1:
            return [(job.view.site(job.points[0]), job, 0)]
        jobs = [] if job is None else [job]
        room = count - len(backlog) - sum(job.missing for job in jobs)
        while room > 0 and (job := self._next_job(should_stop)) is not None:
            jobs.append(job)
            room -= job.missing
        if room > 0 and not should_stop(_INF):
            self._fill(jobs, room)
        for job in jobs:
            backlog.extend((job.view.site(point), job, i) for i, point in enumerate(job.points))
        return [backlog.popleft() for _ in range(min(count, len(backlog)))]

    def spares(self, count: int) -> list[Request]:
        """Requests for scattered points that belong to no cell."""
        jobs: list[Job] = []
        self._fill(jobs, count)
        return [(job.view.site(job.points[0]), job, 0) for job in jobs]

    def request_at(self, site: Site) -> Request:
        """A request for this point, which belongs to no cell."""
        return site, self._job_at(site), 0

    def try_next(self, site: Site) -> None:
        """Have this point evaluated before anything else that is not yet chosen."""
        self._starts.append(site)

    def deliver(self, request: Request, value: float, *, repeated: bool = False) -> None:
        """Take a value that the archive has already seen, and if `repeated` the refiner too."""
        site, job, index = request
        best, best_site = self._archive.best, self._archive.best_site
        if self._handling is not None:
            value = self._merit(site, value)
            if best == _INF:
                best, best_site = value, site
            elif best != self.context.best:
                # The first feasible trial takes the place of even a lower merit.
                self.context.best = _INF
        if best < self.context.best:
            on_view = job.view is self._view and site == best_site
            self._note_record(best, best_site, job.points[index] if on_view else None)
        view = self._refiner_view
        point = job.points[index] if job.view is view else view.point(site)
        if self._refinement is not None and point is not None:
            if not repeated:
                self._log(point, value)
            if type(job) is _RefinerJob:
                self._refinement.tell(point, value)
            elif not repeated:
                self._refinement.observe(point, value)
        if self._chain is not None:
            point = job.points[index] if job.view is self._view else self._view.point(site)
            if point is not None:
                self._chain.note(point, value)
        job.values[index] = value
        job.missing -= 1
        if not job.missing and (cell := job.cell) is not None:
            children = cell.split(job.points, job.values)
            # The parent's bound stands until its children are in, whatever interrupts this.
            self._admit(cell, children)
            del self._frontier.in_flight[cell]

    def evaluate_alone(
        self, evaluate: Callable[[Site], float], room: int, should_stop: Callable[[float], bool]
    ) -> None:
        """Make up to `room` trials in a row, for as long as each cell needs just one.

        These are the steps of `request` and `deliver`, less the bookkeeping for trials in flight,
        which would be a third of the time. It returns when there is anything else to do.
        """
        if self._backlog or self._chosen or self._refinement or self._handling or self._starts:
            return
        context, to_site, archive = self.context, self._view.site, self._archive
        select, in_flight, admit = self._select, self._frontier.in_flight, self._admit
        while room and (cell := select()) is not None and not should_stop(self._width(cell)):
            points = cell.points(1)
            if len(points) != 1:
                if points:
                    self._chosen = Job(cell, points, self._view)
                    return
                self._split_without_trials(cell)
                continue
            room -= 1
            site = to_site(points[0])
            value = archive.record(site, evaluate(site))
            if archive.best < context.best:
                self._note_record(archive.best, site, points[0])
            admit(cell, cell.split(points, (value,)))
            del in_flight[cell]
            if value == _INF:
                return

    @property
    def ncells(self) -> int:
        return self._assessor.ncells if self._view.low else 0

    def least_bound(self) -> float:
        return self._frontier.least_bound()

    def recount_least_bound(self) -> float:
        return self._frontier.recount_least_bound()

    def corners(self) -> Iterable[tuple[Array, Array]]:
        return self._frontier.corners()

    def _next_job(self, should_stop: Callable[[float], bool]) -> Job | None:
        if self._starts and not should_stop(_INF):
            return self._job_at(self._starts.popleft())
        if self._refinement is not None:
            if should_stop(_INF):
                return None
            if (point := self._refinement.ask()) is not None:
                return _RefinerJob(None, (point,), self._refiner_view)
        while (cell := self._select()) is not None:
            if should_stop(self._width(cell)):
                return None
            if points := cell.points(1):
                return Job(cell, points, self._view)
            self._split_without_trials(cell)
        return None

    def _job_at(self, site: Site) -> Job:
        view = self._plan.box_view
        return Job(None, (view.point(site),), view)

    def _merit(self, site: Site, value: float) -> float:
        """The value that the components see."""
        if self._handling is None:
            return value
        trial = self._archive.feasibility.at.get(site)
        merit = _INF if trial is None else float(self._handling.merit(*trial))
        if not merit > -_INF:
            raise ContractError(f"{type(self._handling).__name__}.merit gave {merit}")
        return merit

    def _fill(self, jobs: list[Job], room: int) -> None:
        """Let the selected cells take more points each, then add spare ones for the record."""
        with_cells = [(at, job.cell) for at, job in enumerate(jobs) if job.cell is not None]
        for served, (at, cell) in enumerate(with_cells):
            share = math.ceil(room / (len(with_cells) - served))
            if share > 0 and (points := cell.points(jobs[at].missing + share)):
                room -= len(points) - jobs[at].missing
                jobs[at] = Job(cell, points, self._view)
        view = self._view
        for _ in range(room if view.low else 0):
            self._spares += 1
            point = view.from_tuple(scattered(self._spares, view.low, view.high))
            jobs.append(Job(None, (point,), view))

    def _split_without_trials(self, cell: Cell) -> None:
        """Replace a cell that names no point. One that cannot be split caps every later proof."""
        if (children := cell.split_without_trials()) is not None:
            self._admit(cell, children)
            del self._frontier.in_flight[cell]
            return
        self._frontier.close(cell)
        del self._frontier.in_flight[cell]
        if self._plan.proves and not self._archive.failures:
            self._unsplittable = min(self._unsplittable, cell.bound)
            self._frontier.level = min(self._frontier.level, cell.bound)

    def _note_record(self, best: float, site: Site | None, point: Point | None) -> None:
        plan = self._plan
        assert site is not None
        for context in self._contexts:
            context.best = best
            context.best_point = context.view.point(site)
            if plan.tol is not None:
                context.tol = plan.slack(best)
        if point is not None:
            self.context.best_point = point
        self._frontier.level = min(plan.closing_level(best), self._unsplittable)
        self._frontier.ceiling = plan.ceiling(best)

    def _start_refiner(self) -> None:
        refiner, plan = self._plan.solver.refiner, self._plan
        if refiner is None:
            return
        on_curve = plan.view.is_curve
        if refiner.geometry != ("interval" if on_curve else plan.solver.bounding.geometry):
            self._refiner_view = plan.box_view
            self._contexts.append(RunContext(plan, self._archive, self._refiner_view))
        self._refines_box = refiner.geometry == "box"
        self._refinement = refiner.start(self._contexts[-1])

    def _learn(self, known: dict[Site, float]) -> None:
        best, site = self._archive.best, self._archive.best_site
        if self._handling is not None and known:
            known = {site: self._merit(site, value) for site, value in known.items()}
            if best == _INF:
                best = known[site := min(known, key=known.__getitem__)]
        if best < _INF:
            self._note_record(best, site, None)
        for context in self._contexts:
            points = map(context.view.point, dict.fromkeys([*known, *self._starts]))
            context.known = tuple(point for point in points if point is not None)
        if self._refinement is not None:
            for site, value in known.items():
                if (point := self._refiner_view.point(site)) is not None:
                    self._log(point, value)
                    self._refinement.observe(point, value)

    def _log(self, point: Point, value: float) -> None:
        self._contexts[-1].note(point if self._refines_box else (point,), value)

    def _open(self, queue: CellQueue) -> None:
        plan, context = self._plan, self.context
        rule = plan.solver.bounding
        root = rule.root(context) if self._handling is None else self._handling.root(rule, context)
        if plan.sets_aside and judged_by_trials(rule):
            self._chain = TrialChain(self._start_estimate, context)
        estimate = self._chain or self._start_estimate(context)
        assessing = estimate
        if plan.warp and plan.constant and not plan.one_constant:
            assessing = LocallyStretched(estimate, plan.warp, context.exponent)
        self._assessor = Assessor(assessing, context, self._frontier, self._archive, plan.proves)
        self._admit = self._assessor.admit
        if plan.sets_aside:
            self._select = self._set_aside().select
        for listener in self._listeners:
            listener.opened(context, estimate, queue)
        probes = estimate.probes()
        self._admit(None, (Probing(root, estimate, probes, plan.view) if probes else root,))

    def _start_estimate(self, context: Context) -> Estimate:
        return announced_estimate(self._plan.solver.estimator.start(context), self._listeners)

    def _set_aside(self) -> SetAside:
        frontier, assessor, rule = self._frontier, self._assessor, self._plan.solver.bounding
        if self._chain is not None:
            return SetAsideBetweenTrials(frontier, assessor, self._chain, rule)
        if rule.discards:
            return SetAsideWithRestarts(frontier, assessor, self.context, rule)
        return SetAside(frontier, assessor)
