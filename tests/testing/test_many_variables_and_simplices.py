"""Faults that need many variables, cells that are not boxes, and the catalogue's problems."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import Golden

import holderopt as ho
from holderopt import problems
from holderopt.testing import ConformanceError, check


class LateRule(ho.Boxes):
    """Like each of the next few, it is wrong only from `first` variables on."""

    first = 4

    def array_form(self, context, constant):
        return super().array_form(
            context, constant * (0.9 if len(context.low) >= self.first else 1)
        )


class Constant(ho.Estimate):
    def __init__(self, value):
        self.value = value

    def constant(self, cell):
        return self.value


class LateEstimator(ho.Given):
    def start(self, context):
        return Constant(context.constant * (0.9 if len(context.low) >= self.first else 1))


class LateDerived(ho.Derived):
    def derive(self, graph, objective, box, exponent):
        constant, exponent = super().derive(graph, objective, box, exponent)
        return constant * (0.1 if box.shape[1] >= self.first else 1), exponent


class LateCurve(ho.Hilbert):
    def curve(self, low, high, radius=None):
        curve = super().curve(low, high, radius)
        curve.constant *= 0.1 if len(low) >= self.first else 1
        return curve


class LateForm(ho.EnclosureForm):
    def lower(self, boxes):
        return boxes.range[0] + (0.01 if len(boxes.widths) >= self.first else 0)


class LateContractor(ho.Contractor):
    def contract(self, boxes):
        sides = boxes.sides.copy()
        sides[1, self.first - 1 :] = boxes.middles[self.first - 1 :]
        return sides


class LateCut(ho.Cut):
    def weights(self, boxes):
        return boxes.widths * (-1 if len(boxes.widths) >= self.first else 1)


@pytest.mark.parametrize(
    ("kind", "first", "fault"),
    [
        (LateRule, 4, "unsound-bound"),
        (LateEstimator, 6, "unsound-constant"),
        (LateDerived, 4, "unsound-constant"),
        (LateCurve, 5, "false-constant"),
        (LateForm, 6, "unsound-bound"),
        (LateContractor, 4, "lost-minimiser"),
        (LateCut, 5, "bad-answer"),
    ],
)
def test_a_fault_that_needs_many_variables_is_found(monkeypatch, kind, fault, first):
    monkeypatch.setattr(kind, "first", first, raising=False)
    with pytest.raises(ConformanceError) as caught:
        check(kind())
    assert caught.value.fault == fault


class Simplex(ho.Cell):
    """It is halved across its longest edge, and bounded from its highest vertex."""

    def __init__(self, rule, context, vertices, values=None):
        self.edge = max(combinations(vertices, 2), key=lambda edge: math.dist(*edge))
        super().__init__(math.dist(*self.edge), sum(vertices[0]), min(values or [math.inf]))
        self.rule, self.context, self.vertices, self.values = rule, context, vertices, values

    def assess(self, constant):
        if self.value < math.inf:
            depth = self.rule.share(self) * constant * self.size**self.context.exponent
            highest = max(value for value in self.values if value < math.inf)
            self.bound = self.score = highest - depth * ho.ROUND_UP
        elif self.values:
            self.score = math.inf

    def points(self, count):
        return [tuple(np.mean(self.edge, axis=0).tolist())] if self.values else self.vertices

    def split(self, points, values):
        if not self.values:
            return [Simplex(self.rule, self.context, self.vertices, list(values))]
        halves = []
        for at in map(self.vertices.index, self.edge):
            vertices, known = list(self.vertices), list(self.values)
            vertices[at], known[at] = points[0], values[0]
            halves.append(Simplex(self.rule, self.context, vertices, known))
        return self.rule.kept(halves)

    def extent(self):
        return tuple(np.min(self.vertices, axis=0)), tuple(np.max(self.vertices, axis=0))


class WholeBox(ho.Settled):
    def __init__(self, rule, context):
        super().__init__(0, 1, -math.inf)
        self.rule, self.context, self.value = rule, context, math.inf

    def split_without_trials(self):
        low, high = self.extent()
        paths = [
            [tuple(np.where(np.less(order, k), high, low).tolist()) for k in range(len(low) + 1)]
            for order in permutations(range(len(low)))
        ]
        return [Simplex(self.rule, self.context, path) for path in paths]

    def extent(self):
        return self.context.low, self.context.high


class Triangulation(ho.BoundingRule):
    geometry = "box"
    shares_points = True
    gives_slopes = False

    def share(self, cell):
        return 1

    def kept(self, halves):
        return halves

    def root(self, context):
        return WholeBox(self, context)


class Shallow(Triangulation):
    def share(self, cell):
        return 0.5 if len(cell.vertices) > 2 else 1


class ShallowFromFour(Triangulation):
    def share(self, cell):
        return 0.5 if len(cell.vertices) > 4 else 1


class DropsAHalf(Triangulation):
    def kept(self, halves):
        return halves[:1] if len(halves[0].vertices) > 2 else halves


def test_a_sound_rule_of_simplices_passes():
    assert check(Triangulation(), cases=10) is None


@pytest.mark.parametrize(
    ("rule", "faults"),
    [
        (Shallow(), {"unsound-bound"}),
        (ShallowFromFour(), {"unsound-bound"}),
        (DropsAHalf(), {"lost-cell", "unsound-bound"}),
    ],
    ids=["shallow", "shallow-from-four", "drops-a-half"],
)
def test_an_unsound_rule_of_simplices_fails(rule, faults):
    with pytest.raises(ConformanceError) as caught:
        check(rule)
    assert caught.value.fault in faults


@pytest.mark.parametrize(
    ("part", "name"),
    [
        *[(part, "gkls_2s_001") for part in (Golden(), ho.Covering(), ho.Boxes(), ho.Corners())],
        *[(part, "gkls_2s_001") for part in (ho.LocalTuning(), ho.TwoPhases(), ho.Hilbert())],
        *[(part, "gkls_2s_001") for part in (ho.BoxRefiner(), ho.Hop())],
        *[(part, "hansen_02") for part in (Golden(), ho.Given(), ho.Natural(), ho.WidestSide())],
        (ho.Monotonicity(), "hansen_02"),
        (ho.IndexScheme(), problems.suite("constrained")[0].name),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_a_problem_of_the_catalogue_is_taken(part, name):
    assert check(part, problem=problems.get(name), cases=4) is None


def test_a_problem_with_no_constant_hides_no_unsound_bound():
    with pytest.raises(ConformanceError, match="unsound-bound"):
        check(Shallow(), problem=problems.get("gkls_2s_001"), cases=6)
