"""Functions and wrappers that several test modules use."""

import numpy as np

import holderopt as ho

#: Problem 2 of Hansen, Jaumard & Lu (1992). The minimum is rounded down past the rounding of f.
WAVE_BOUNDS, WAVE_CONSTANT, WAVE_MINIMUM = (2.7, 7.5), 4.29, -1.899599349152115
BOWL_BOUNDS, BOWL_CONSTANT = [(-1.0, 1.0), (-1.0, 2.0)], 1.0


def wave(x):
    return np.sin(x) + np.sin(10 * x / 3)


def bowl(x):
    """A cone with the minimum 0 at (0.3, -0.2)."""
    return np.hypot(x[0] - 0.3, x[1] + 0.2)


#: Those that take `constant`, if any. The others have tests of their own.
HOLDER_PRESETS = [
    name
    for name in ho.preset_names()
    if not (ho.preset(name).bounding.smooth or ho.preset(name).bounding.needs_graph)
]


class Counted:
    """Keeps the points at which a function was called."""

    def __init__(self, function):
        self.function = function
        self.points = []

    def __call__(self, x, *args):
        self.points.append(np.copy(x))
        return self.function(x, *args)


class Golden(ho.IntervalRule):
    def point(self, cell, constant, exponent):
        return cell.left + 0.382 * (cell.right - cell.left)


def wave_jac(x):
    return np.cos(x) + 10 / 3 * np.cos(10 * x / 3)


def takes_boxes(name):
    solver = ho.preset(name)
    return solver.reducer is not None or solver.bounding.geometry == "box"


def case_for(name):
    """A function and bounds that this preset can search."""
    return (bowl, BOWL_BOUNDS) if takes_boxes(name) else (wave, WAVE_BOUNDS)


def solve(problem, **options):
    """Minimise a catalogue problem with its safe constant."""
    known = {"constant": problem.safe_constant, "exponent": problem.exponent}
    return ho.minimize(problem.objective, problem.bounds, **{**known, **options})


def encloses(result, optimum):
    """The upper bound is a value as the objective computed it, rounding included."""
    return result.lower_bound <= optimum <= result.upper_bound + 1e-13 * abs(optimum)
