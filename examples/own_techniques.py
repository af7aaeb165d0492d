"""Techniques of your own for the prover, checked and run. See docs/prover.md.

The last one needs SciPy.
"""

import numpy as np

import holderopt as ho
from holderopt.framework.contracts import LinearSolution, LinearSolver
from holderopt.framework.expressions import intervals
from holderopt.testing import check


def solve(solver):
    result = ho.minimize("sin(x*y) + (x - 1)^2 + y^2/9", [(-5, 5)] * 2, method=solver)
    print(result.ncells, result.fun, result.certified)


class Centred(ho.EnclosureForm):
    """The mean value form around the middle of each box."""

    def lower(self, boxes):
        steps = intervals.subtract(boxes.sides, np.stack([boxes.middles] * 2))
        change = intervals.total(intervals.multiply(boxes.gradient, steps))
        return intervals.add(boxes.value_at(boxes.middles), change)[0]


check(Centred(), cases=10)
solve(ho.preset("prover", forms=[ho.Natural(), Centred()]))


class Infeasible(ho.Contractor):
    """Drops a box if the mean value form shows that a constraint fails all over it."""

    handles_constraints = True

    def contract(self, boxes):
        steps = intervals.subtract(boxes.sides, np.stack([boxes.middles] * 2))
        values, sides = boxes.values_at(boxes.middles), boxes.sides.copy()
        for at in range(1, values.shape[1]):
            change = intervals.total(intervals.multiply(boxes.gradients[:, at], steps))
            violated = intervals.add(values[:, at], change)[0] > 0
            sides[0][:, violated] = np.inf
        return sides


check(Infeasible(), cases=10)


class LowerHalf(ho.Contractor):
    """Drops the lower half of a box, along the first variable, if another contractor refutes it."""

    handles_constraints = keeps_feasible_points = True

    def contract(self, boxes):
        half, sides = boxes.sides.copy(), boxes.sides.copy()
        half[1, 0] = boxes.middles[0]
        left = boxes.with_sides(half).apply(ho.ForwardBackward())
        sides[0, 0] = np.where((left[0] > left[1]).any(axis=0), half[1, 0], sides[0, 0])
        return sides


solve(ho.Prover([ho.FixedPoint([ho.ForwardBackward(), LowerHalf()]), ho.Monotonicity()]))


class Golden(ho.LargestSmear):
    """Cuts at the golden section, and not in the middle."""

    def places(self, boxes):
        return boxes.sides[0] + 0.382 * boxes.widths


solve(ho.preset("prover", cut=Golden(), selection=ho.DepthFirst()))


class Highs(LinearSolver):
    """Calls HiGHS for each box. However badly it solves a program, the proof stays true."""

    def solve(self, program, earlier):
        from scipy.optimize import linprog

        points, multipliers = np.zeros_like(program.rows[:, 0]), np.zeros_like(program.limits[0])
        for box, (rows, low, high) in enumerate(zip(program.rows, *program.limits, strict=True)):
            limits = np.r_[high, -low].clip(max=1e15)
            found = linprog(rows[0], np.vstack([rows, -rows]), limits, bounds=(-1, 1))
            if found.success:
                upper, lower = np.split(found.ineqlin.marginals, 2)
                points[box], multipliers[box] = found.x, upper - lower
        return LinearSolution(points, multipliers)


contractors = ho.ForwardBackward(), ho.LinearRelaxation(solver=Highs())
solver = ho.preset("prover", contractors=contractors)
rows = ["x + y + z == 3", "x - z == 1"]
assert ho.minimize("x^2 + y^2 + z^2", [(-9, 9)] * 3, constraints=rows, method=solver).certified
