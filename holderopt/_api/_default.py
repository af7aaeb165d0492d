"""What `method=None` stands for."""

from holderopt._presets import PRESETS
from holderopt.framework import Problem, Solver
from holderopt.strategies import Penalty


def default_solver(problem: Problem) -> Solver:
    """Return the composition that `minimize` uses for this problem when no method is named.

    It is the preset `default-interval` or `default-box`, by the number of free variables, with
    `-certified` appended if the problem has a constant. If such a problem is also vectorized, the
    refiner is left out, so that the run can go in array rounds. With constraints it is
    `default-box` with the handler `Penalty`, and with `prove` it is `prover`.

    With a gradient constant it is `brent` or `corners`, by the number of free variables, or with
    `jac` too `breiman-cutler` or `gradient-boxes`.
    """
    if problem.prove:
        return PRESETS["prover"]
    if problem.gradient_constant is not None:
        if problem.dimension > 1:
            return PRESETS["gradient-boxes" if problem.jac else "corners"]
        return PRESETS["breiman-cutler" if problem.jac else "brent"]
    # Only the descents in a box follow constraints.
    name = "default-box" if problem.dimension > 1 or problem.constraints else "default-interval"
    if problem.constant is None:
        return PRESETS[name].replace(handler=Penalty()) if problem.constraints else PRESETS[name]
    solver = PRESETS[f"{name}-certified"]
    return solver.replace(refiner=None) if problem.vectorized else solver
