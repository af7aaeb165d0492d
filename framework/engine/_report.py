"""Turn the state of a run into what the user reads."""

import math
from collections.abc import Iterable
from itertools import starmap

import attrs
import numpy as np

from .._regions import Regions, join_near, merge
from .._result import Progress, Result
from ..contracts import Array, Stop
from ..expressions import Encloser, Regularity
from ._model import Model
from ._monitor import Monitor
from ._warnings import coarse_curve

_RUNNING = Stop("running", "The run is not finished.")
INTERRUPTED = Stop("interrupted", "The run was interrupted.")


def progress(monitor: Monitor) -> Progress:
    plan, site = monitor.plan, monitor.archive.best_site
    fun, maxcv = monitor.fun, math.inf if plan.problem.constraints and site is None else 0.0
    if site is None and (closest := monitor.archive.feasibility.closest):
        maxcv, value, site = closest
        fun = plan.sign * value if value < math.inf else math.nan
    x = plan.space.x(plan.space.low) * math.nan if site is None else plan.space.x(site)
    return Progress(
        x=x,
        fun=fun,
        feasible=maxcv == 0
        and not (plan.model and plan.problem.constraints and math.isnan(monitor.fun)),
        maxcv=maxcv,
        nfev=monitor.nfev,
        lower_bound=monitor.lower_bound,
        upper_bound=monitor.upper_bound,
        gap=monitor.gap,
        certified=monitor.certified,
        ncells=monitor.ncells,
    )


def result(monitor: Monitor) -> Result:
    plan, archive = monitor.plan, monitor.archive
    trials = archive.audited_trials()
    monitor.recount()
    now = progress(monitor)
    stop = archive.refutation or monitor.stop or _RUNNING
    finished = stop not in (_RUNNING, INTERRUPTED)
    if finished and archive.best_site is None:
        stop = _without_a_record(monitor, now, stop)
    owed_proof = plan.proves and plan.tol is not None and not now.certified
    return Result(
        **attrs.asdict(now, recurse=False),
        success=finished
        and archive.best_site is not None
        and not (owed_proof or archive.refutation),
        status=stop.status,
        message=" ".join(
            filter(
                None,
                [stop.message, *([] if stop.status == "infeasible" else _remarks(monitor, now))],
            )
        ),
        trials=trials,
        regions=_regions(monitor),
    )


def _without_a_record(monitor: Monitor, now: Progress, stop: Stop) -> Stop:
    plan, archive = monitor.plan, monitor.archive
    if stop.status == "infeasible":
        return stop
    if not plan.problem.constraints or now.feasible:
        where = " at a feasible point" if plan.problem.constraints else ""
        where += " with a finite gradient" if plan.needs_gradient else ""
        failed = Stop("no-finite-value", f"No finite value was seen{where}. {stop.message}")
        return failed if archive.failures else stop
    tried_all = monitor.enumerated or (archive.nfev and not plan.space.dimension)
    if tried_all and not archive.failures and (plan.model is None or _only_point_fails(plan.model)):
        return Stop("infeasible", "No point of the domain meets the constraints: all were tried.")
    missing = "No feasible point was found"
    if now.maxcv == 0:
        missing = "No point was proved to be feasible with a finite value"
    unproved = f"{missing}, which does not prove that there is none."
    return Stop("no-feasible-point", f"{unproved} {stop.message}")


def _only_point_fails(model: Model) -> bool:
    """Whether a constraint is proved not to hold, in a domain with no free variable."""
    (lows, _), regularity = Encloser(model.graph, model.constraints).enclose_exactly([])
    return bool((lows > 0).any() or (regularity == Regularity.EMPTY).any())


def out_of_cells(monitor: Monitor) -> Stop:
    """Why a run ends when no cell is left and no criterion holds."""
    plan = monitor.plan
    if plan.space.dimension == 0:
        return Stop("exhausted", "Every variable is fixed, so there is only one point.")
    if not monitor.proving or monitor.certified:
        return Stop("exhausted", "No cell is left to search.")
    if plan.needs_graph:
        if monitor.archive.best_site is None and monitor.cells.least_bound() == math.inf:
            if plan.problem.constraints:
                return Stop(
                    "infeasible", "The constraints are proved to hold nowhere that f is defined."
                )
            return Stop("no-finite-value", "f is proved to be defined nowhere within the bounds.")
        return Stop("resolution", _why_the_proof_is_stuck(monitor))
    if plan.curve is not None and monitor.gap <= 2 * plan.loss:
        return Stop("resolution", "The search along the curve is finished.")
    message = "float64 cannot resolve the cells that are left."
    if plan.tol is not None:
        best, lowest = monitor.archive.best, monitor.archive.lowest
        reachable = plan.reachable_tol(best, monitor.gap) + max(best - lowest, 0.0)
        message += f" The tolerance that can be reached here is about {reachable:.2g}."
    return Stop("resolution", message)


def _why_the_proof_is_stuck(monitor: Monitor) -> str:
    site, archive, model = monitor.cells.stuck_at, monitor.archive, monitor.plan.model
    assert model is not None
    x = None if site is None else np.asarray(monitor.plan.space.x(site)).tolist()
    near = f"near x = {x}, however small the box"
    if site is not None and monitor.cells.least_bound() == -math.inf:
        return f"f cannot be bounded {near}. It may have a pole there, a 0/0 or an overflow."
    if site is not None and model.constraints and not model.is_feasible(site):
        return (
            f"The constraints can be proved neither to hold nor to fail {near}. If they hold there "
            "only just, as 0.1*x <= 1 does at 10, give them some room or whole coefficients."
        )
    if archive.failures:
        who = "f or a constraint" if model.constraints else "f"
        return (
            f"The proof cannot be finished. {who} gave {archive.first_failure}: it may overflow "
            "there, or raise in a step that its result does not use."
        )
    if site is None:
        return "The rounding of float64 allows no smaller gap."
    if archive.best_site is None:
        return f"f cannot be proved to be defined and finite {near}."
    return f"The bound cannot be tightened {near}. f may have a jump there, or round too coarsely."


def _remarks(monitor: Monitor, now: Progress) -> list[str]:
    plan, archive = monitor.plan, monitor.archive
    if archive.refutation:
        return ["Nothing is proved."]
    if archive.voided:
        return [f"{archive.failures} of the trials failed, so nothing is proved."]
    if not monitor.proving:
        unused = plan.constant is None and plan.problem.constant is not None
        return [
            "The constant is a guess, so nothing is proved.",
            "This method does not use the constant that was given." if unused else "",
            "Certifying tol takes a known constant." if plan.tol is not None else "",
        ]
    if now.gap == math.inf:
        return ["Nothing is proved."]
    kind = "maximum" if monitor.maximize else "minimum"
    proved = f"The global {kind} is proved to lie within {now.gap:.3g} of the best value"
    if now.certified:
        return [f"{proved}."]
    return [
        f"{proved}." if plan.tol is None else f"{proved}, which is short of {_goal(monitor)}.",
        coarse_curve(plan) if plan.curve_too_coarse else "",
        plan.solver.bounding.remark(monitor.cells.context) if plan.view.low else "",
    ]


def _goal(monitor: Monitor) -> str:
    plan = monitor.plan
    absolute = plan.tolerance(monitor.archive.fun) == plan.tol
    return f"tol = {plan.tol:g}" if absolute else f"rtol = {plan.rtol:g}"


def _regions(monitor: Monitor) -> Regions:
    space, view, site = monitor.plan.space, monitor.plan.view, monitor.archive.best_site
    lows, highs = np.array(space.low)[:, None], np.array(space.high)[:, None]
    if not (monitor.proving and monitor.plan.proves and site is not None and space.dimension):
        return Regions(lambda: (space.columns(lows), space.columns(highs)))
    corners, tighten = monitor.cells.corners(), monitor.cells.tightener()
    if len(view.low) == 1:
        lows, highs = merge(*_side_by_side(starmap(merge, corners)))
    else:
        lows, highs = _side_by_side(corners)
    if lows.size:
        lows, highs = view.hulls(lows, highs)

    def final_corners() -> tuple[Array, Array]:
        sides = (lows, highs) if tighten is None else tighten(lows, highs)
        # The best trial may be an optimum even where its cell has been dropped.
        low, high = (np.c_[side.reshape(space.dimension, -1), site] for side in sides)
        low, high = join_near(low, high, np.subtract(space.high, space.low))
        return space.columns(low), space.columns(high)

    return Regions(final_corners)


def _side_by_side(corners: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    lows, highs = zip(*corners, strict=True)
    return np.hstack(lows), np.hstack(highs)
