"""What only an estimate rules out comes back when the estimate grows."""

import math

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_MINIMUM, wave

import holderopt as ho
from holderopt import problems
from holderopt.framework.engine.sampling.cells import _set_aside


class Trimmed(ho.Cell):
    """A user's cell, sampled at its centre. It drops any half that the constant rules out."""

    def __init__(self, context, low, high, bound=-math.inf):
        super().__init__(math.dist(low, high), low[0])
        self.context, self.low, self.high = context, np.array(low), np.array(high)
        self.bound = self.score = bound

    def assess(self, constant):
        """The bound was fixed by the constant of the parent's day."""

    def points(self, count):
        return [self.point((self.low + self.high) / 2)]

    def split(self, points, values):
        bound = values[0] - self.constant * self.size / 2
        middle, longest = (self.low + self.high) / 2, np.argmax(self.high - self.low)
        on_side = np.arange(len(middle)) == longest
        halves = (
            (self.low, np.where(on_side, middle, self.high)),
            (np.where(on_side, middle, self.low), self.high),
        )
        kept = [] if bound > self.context.best else halves
        return [type(self)(self.context, *half, bound) for half in kept]

    def extent(self):
        return self.point(self.low), self.point(self.high)

    def point(self, x):
        return float(x[0])


class TrimmedBox(Trimmed):
    def point(self, x):
        return tuple(x.tolist())


class Trimming(ho.BoundingRule):
    discards = True
    gives_slopes = False

    def root(self, context):
        return Trimmed(context, context.low, context.high)


class TrimmingBoxes(ho.BoundingRule):
    geometry = "box"
    discards = True

    def root(self, context):
        return TrimmedBox(context, context.low, context.high)


class Awakening(ho.ConstantEstimator):
    """Far too small at first, and true once it has seen a few splits."""

    def start(self, context):
        return Awakens(context)


class Awakens(ho.Estimate):
    def __init__(self, context):
        self.context, self.splits = context, 0

    def constant(self, cell):
        return 0.11 if self.splits < 5 else 1.01

    def update(self, parent, children):
        self.splits += 1
        if self.splits == 5:
            self.context.revise_all()


def hidden_well(x):
    broad = 0.05 + 0.1 * math.dist(x, [0.2] * len(x))
    return min(broad, math.dist(x, [0.83] * len(x)))


@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize(
    ("rule", "selection", "variables"),
    [
        (ho.Overestimator(), ho.LowestBound(), 1),
        (ho.Covering(), ho.Leftmost(), 1),
        (ho.LevelBisection(), ho.DepthFirst(), 1),
        (ho.Secant(), ho.Leftmost(), 1),
        (ho.Boxes(), ho.DepthFirst(), 2),
        (Trimming(), ho.LowestBound(), 1),
        (TrimmingBoxes(), ho.LowestBound(), 2),
    ],
    ids=str,
)
def test_an_estimate_that_becomes_true_finds_what_it_had_ruled_out(
    rule, selection, variables, batch, monkeypatch
):
    # Just enough for the estimate to grow, and too few to come upon the well.
    monkeypatch.setattr(_set_aside, "_CHALLENGES", 4)
    solver = ho.Solver(rule, Awakening(), selection, ho.Gap(0.02) | ho.MaxEvals(5000))
    result = ho.minimize(hidden_well, [(0, 1)] * variables, method=solver, batch=batch)
    assert result.fun <= 0.02
    assert (result.status, result.certified, result.lower_bound) == ("exhausted", False, -math.inf)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimator", [ho.LocalTuning(), ho.GlobalAdaptive(floor=0)], ids=repr)
def test_a_users_rule_with_no_slopes_gets_those_of_its_trials(estimator):
    solver = ho.Solver(Trimming(), estimator, ho.LowestBound())
    assert ho.minimize(wave, WAVE_BOUNDS, method=solver, tol=0.01).fun < WAVE_MINIMUM + 0.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["overestimator", "sca", "abaffy-2"])
def test_a_hybrid_with_local_tuning_solves_hansens_problems(method):
    solver, solved = ho.preset(method, estimator=ho.LocalTuning()), 0
    for problem in problems.suite("hansen"):
        scale = max(1, abs(problem.f_min))
        result = ho.minimize(problem.objective, problem.bounds, method=solver, tol=0.02 * scale)
        assert result.status == "exhausted"
        solved += result.fun <= problem.f_min + 0.03 * scale
    assert solved == 20


HYBRIDS = [
    ho.preset(method, estimator=ho.LocalTuning(floor=0), tol=0.02)
    for method in ("overestimator", "sca", "msca2", "abaffy-1", "abaffy-2")
]


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@pytest.mark.parametrize("solver", HYBRIDS, ids=lambda solver: repr(solver.bounding))
@pytest.mark.parametrize(
    ("f", "options", "least"),
    [
        (lambda x: 1.0, {}, 1),
        (lambda x: wave(x) if 3 < x < 7 else math.nan, {}, WAVE_MINIMUM),
        (wave, {"x0": 4.0, "initial": [(6.0, wave(6.0))]}, WAVE_MINIMUM),
        (wave, {"integrality": True}, wave(5)),
        (wave, {"scale": "log"}, WAVE_MINIMUM),
    ],
    ids=["flat", "failures", "starts", "whole", "log"],
)
def test_a_hybrid_ends_by_itself_on_odd_problems(solver, f, options, least):
    result = ho.minimize(f, WAVE_BOUNDS, method=solver, max_evals=5000, **options)
    assert result.status == "exhausted"
    assert result.fun == pytest.approx(least, abs=0.03)
    assert len(np.unique(result.trials.x)) == len(result.trials)


@pytest.mark.parametrize("solver", HYBRIDS[:3], ids=lambda solver: repr(solver.bounding))
def test_a_hybrid_searches_under_constraints(solver):
    method = solver.replace(handler=ho.Penalty())
    result = ho.minimize(wave, WAVE_BOUNDS, constraints="x <= 4", method=method, max_evals=500)
    assert result.fun == pytest.approx(wave(3.387252), abs=0.03)


@pytest.mark.parametrize("batch", [1, 4])
def test_a_hybrid_resumes_as_if_unbroken(batch, tmp_path):
    def run(**options):
        return ho.minimize(wave, WAVE_BOUNDS, method=HYBRIDS[1], batch=batch, **options)

    run(max_evals=21, journal=tmp_path / "run")
    assert run(journal=tmp_path / "run") == run()
