"""What a run warns of before its first trial: settings with no effect, and a goal out of reach."""

from .._errors import warn
from ..contracts import Component
from ._plan import Parts, Plan, uses_gradients


def warn_at_start(plan: Plan) -> None:
    if plan.proves and plan.curve_too_coarse:
        warn(coarse_curve(plan))
    _warn_of_unused(plan.solver)
    problem = plan.problem
    if problem.jac and not uses_gradients(plan.solver):
        warn("jac has no effect: neither the rule nor the refiner of this method uses gradients")
    if plan.model is not None and problem.constant is not None:
        warn("constant has no effect: this method derives all it needs from f")
    if plan.needs_graph and problem.exponent != 1:
        warn("exponent has no effect: this method takes no constant")
    if plan.smooth and problem.exponent != 1:
        warn("exponent has no effect: a rule for smooth functions takes gradient_constant")
    if problem.constant is not None and plan.smooth:
        warn("constant has no effect: a rule for smooth functions takes gradient_constant")
    if problem.gradient_constant is not None and not (plan.smooth and plan.constant):
        warn("gradient_constant has no effect: it takes a rule for smooth functions, with Given")


def _warn_of_unused(solver: Parts) -> None:
    criteria = () if solver.stop is None else solver.stop.alternatives()
    parts: tuple[Component | None, ...] = (
        solver.bounding,
        solver.estimator,
        solver.selection,
        solver.reducer,
        solver.refiner,
        solver.handler,
    )
    for part in (*parts, *criteria):
        for name, reason in ({} if part is None else part.unused(solver)).items():
            warn(f"{type(part).__name__}'s {name} has no effect: {reason}")


def coarse_curve(plan: Plan) -> str:
    return (
        f"The curve loses {plan.loss:.3g}, so no tolerance below that can be reached: either its "
        "density is set too coarse, or float64 cannot resolve a finer curve."
    )
