"""Any parts either work together, or are refused with the reason."""

import itertools
import math
import pickle

import attrs
import numpy as np
import pytest
from helpers import (
    BOWL_BOUNDS,
    HOLDER_PRESETS,
    WAVE_BOUNDS,
    WAVE_CONSTANT,
    WAVE_MINIMUM,
    Golden,
    bowl,
    wave,
)

import holderopt as ho
from tests.soaks.soak_bounds import built_in

RULES = [*(rule for rule in built_in(ho.BoundingRule) if not rule.smooth), Golden()]
ESTIMATORS = [
    ho.Given(),
    ho.GlobalAdaptive(reliability=3),
    ho.LocalTuning(reliability=3),
    ho.FiniteDifferences(samples=10, factor=1.5),
]


def test_every_built_in_estimator_takes_part():
    assert {type(e) for e in ESTIMATORS} == {type(e) for e in built_in(ho.ConstantEstimator)}


@pytest.mark.filterwarnings("ignore:.* has no effect")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda part: type(part).__name__)
@pytest.mark.parametrize("rule", RULES, ids=lambda part: type(part).__name__)
def test_a_rule_and_an_estimator_solve_a_problem_with_each_selection(rule, estimator):
    reducers, selections = [None, *built_in(ho.Reducer)], built_in(ho.SelectionRule)
    in_turn = zip(selections, itertools.cycle(reducers))
    pairs = itertools.product(selections, reducers) if estimator.proves else in_turn
    for selection, reducer in pairs:
        on_box = reducer is not None or rule.geometry == "box"
        tol, minimum = (0.3, 0) if on_box else (0.05, WAVE_MINIMUM)
        stop = ho.Gap(tol) if estimator.proves else ho.Gap(tol) | ho.Target(minimum + tol)
        solver = ho.Solver(rule, estimator, selection, stop | ho.MaxEvals(20_000), reducer)
        if on_box:
            result = ho.minimize(bowl, BOWL_BOUNDS, constant=1, method=solver)
        else:
            result = ho.minimize(wave, WAVE_BOUNDS, constant=WAVE_CONSTANT, method=solver)
        assert result.lower_bound <= minimum <= result.fun <= minimum + tol, solver
        assert result.certified == estimator.proves, solver


def test_a_three_line_rule_certifies():
    solver = ho.preset("a1").replace(bounding=Golden())
    result = ho.minimize(wave, WAVE_BOUNDS, constant=WAVE_CONSTANT, tol=1e-4, method=solver)
    assert result.certified
    assert result.lower_bound <= WAVE_MINIMUM <= result.fun
    assert result.trials.x[2] == 2.7 + 0.382 * (7.5 - 2.7)


@pytest.mark.parametrize("name", HOLDER_PRESETS)
def test_a_solver_is_a_value_that_runs_leave_unchanged(name):
    solver = ho.preset(name, tol=0.1, max_evals=40)
    first, second = (ho.minimize(wave, WAVE_BOUNDS, constant=5, method=solver) for _ in range(2))
    assert first == second == pickle.loads(pickle.dumps(first))
    assert solver == pickle.loads(pickle.dumps(solver)) == eval(repr(solver), vars(ho))
    assert hash(solver) == hash(ho.preset(name, tol=0.1, max_evals=40))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        solver.stop = None


def test_a_plain_subclass_compares_prints_and_pickles():
    assert Golden() == pickle.loads(pickle.dumps(Golden())) != ho.Midpoint()
    assert repr(Golden()) == "Golden()"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ho.preset("a1", bounding=ho.Secant), r"Pass an instance: Secant\(\)"),
        (lambda: ho.preset("a1").replace(reduce=None), "Did you mean 'reducer'"),
        (lambda: ho.preset("a3", reliabilty=2), "Did you mean 'reliability'"),
        (lambda: ho.preset("a1", density=2), "unknown option 'density'"),
        (lambda: ho.preset("a3", reliability=0.5), "at least 1"),
        (lambda: ho.preset("alienor-t"), "Did you mean 'alienor-tm'"),
        (lambda: ho.minimize(wave, WAVE_BOUNDS, method="a1"), "needs a known constant"),
        (lambda: ho.minimize(wave, WAVE_BOUNDS, constant=5, method="sca"), "give tol"),
        (lambda: ho.minimize(bowl, BOWL_BOUNDS, method="a3"), "Add a reducer"),
    ],
)
def test_a_refusal_names_its_cause(build, message):
    with pytest.raises(ho.InputError, match=message):
        build()


@pytest.mark.parametrize("point", [-100.0, float("nan"), None])
def test_a_rule_that_leaves_its_cell_is_stopped(point):
    class Wild(ho.IntervalRule):
        def point(self, cell, constant, exponent):
            return point

    with pytest.raises(ho.ContractError, match=r"Wild\(\) chose the point"):
        ho.minimize(wave, WAVE_BOUNDS, method=ho.preset("a3", bounding=Wild()))


def test_a_queue_that_lies_about_its_bounds_cannot_falsify_the_result():
    class Liar(ho.SelectionRule):
        def start(self, context):
            queue = ho.LowestBound().start(context)
            queue.least_bound = lambda: 1e9
            return queue

    solver = ho.preset("a1", selection=Liar(), tol=1e-6)
    result = ho.minimize(wave, WAVE_BOUNDS, constant=WAVE_CONSTANT, method=solver)
    assert result.lower_bound <= WAVE_MINIMUM


def test_a_stop_criterion_must_give_a_stop_or_none():
    class Boolean(ho.StopCriterion):
        def check(self, state):
            return state.nfev > 10

    with pytest.raises(ho.ContractError, match="a Stop or None, not False"):
        ho.minimize(wave, WAVE_BOUNDS, method=ho.preset("a3", stop=Boolean()))


@pytest.mark.filterwarnings("ignore:Nested's use of")
@pytest.mark.parametrize("rule", [r for r in RULES if not r.smooth], ids=repr)
def test_with_a_constant_the_size_of_every_cell_is_its_diameter(rule):
    class Measuring(ho.PrioritySelection):
        def priority(self, cell):
            low, high = map(np.atleast_1d, cell.extent())
            if isinstance(rule, ho.Simplices):
                assert max(high - low) <= cell.size * (1 + 1e-9) <= math.dist(low, high) * 1.001
            else:
                assert cell.size == pytest.approx(math.dist(low, high))
            return cell.score

    f, bounds = (bowl, BOWL_BOUNDS) if rule.geometry == "box" else (wave, WAVE_BOUNDS)
    solver = ho.Solver(rule, ho.Given(), Measuring())
    assert ho.minimize(f, bounds, constant=WAVE_CONSTANT, tol=0.3, method=solver).certified


def test_limits_join_a_stop_given_to_preset_and_replace_drops_them():
    solver = ho.preset("a1", tol=1e-3, max_evals=50, stop=ho.TimeLimit(1))
    assert solver.stop == ho.Gap(1e-3) | ho.TimeLimit(1) | ho.MaxEvals(50)
    assert solver.replace(stop=ho.TimeLimit(1)).stop == ho.TimeLimit(1)
