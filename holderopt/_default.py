"""What `method=None` stands for."""

from holderopt.framework import Problem, Solver
from holderopt.reducers import Hilbert

from ._presets import PRESETS


def default_solver(problem: Problem) -> Solver:
    """Return the composition that `minimize` uses for this problem when no method is named."""
    solver = PRESETS["a3" if problem.constant is None else "gje"]
    return solver.replace(reducer=Hilbert()) if problem.dimension > 1 else solver
