import math
import random

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework import Context
from holderopt.strategies.refiners._kd_tree import KdTree

pytestmark = pytest.mark.filterwarnings("error", "ignore::holderopt.FailedTrialWarning")


def descend(refiner, f, low, high, start, neighbours):
    """Run one descent alone. Return the least value and the lists of points that it asked for."""
    context = Context(low, high)
    context.best = f(start)
    steps = refiner.descend(context, start, f(start), [(x, f(x)) for x in neighbours])
    asked, values = [], None
    while True:
        try:
            points = steps.send(values)
        except StopIteration:
            return context.best, asked
        assert (np.array(points) >= low).all()
        assert (np.array(points) <= high).all()
        asked.append(points)
        values = [f(point) for point in points]
        context.best = min(context.best, *values)


@pytest.mark.parametrize(
    ("f", "accuracy", "trials"),
    [
        pytest.param(lambda x: math.cosh(x - 0.31) - 1, 1e-15, 20, id="smooth"),
        pytest.param(lambda x: abs(x - 0.31) ** 0.5, 2e-8, 80, id="cusp"),
        pytest.param(lambda x: max(x - 0.31, 9 * (0.31 - x)), 1e-14, 90, id="kink"),
        pytest.param(lambda x: x, 0, 15, id="boundary"),
        pytest.param(lambda x: abs(x - 1e-7), 1e-15, 90, id="near the boundary"),
        pytest.param(lambda x: x - 0.31 if x >= 0.31 else math.inf, 1e-15, 90, id="failures"),
    ],
)
def test_an_interval_descent_converges(f, accuracy, trials):
    least, asked = descend(ho.IntervalRefiner(), f, (0.0,), (1.0,), 0.4, [0.55])
    assert least <= accuracy
    assert len(asked) <= trials


TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
TIP = np.array([0.31, 0.42, 0.57, 0.24])


def descend_box(f):
    def objective(point):
        return float(f(np.array(point) - TIP))

    return descend(ho.BoxRefiner(), objective, (0.0,) * 4, (1.0,) * 4, (0.7,) * 4, [(0.8,) * 4])


@pytest.mark.parametrize(
    ("f", "accuracy", "trials"),
    [
        pytest.param(lambda x: np.geomspace(1, 1e6, 4) @ (TURN @ x) ** 2, 1e-9, 400, id="narrow"),
        pytest.param(lambda x: np.linalg.norm(x) ** 0.5, 1e-6, 3000, id="cusp"),
        pytest.param(lambda x: np.sqrt(abs(x)).sum(), 1e-6, 3500, id="creases"),
        pytest.param(lambda x: abs(TURN @ x).sum(), 1e-12, 4000, id="kinks"),
        pytest.param(lambda x: np.floor(50 * np.linalg.norm(x)), 0, 600, id="steps"),
        pytest.param(lambda x: (x + TIP).sum(), 0, 40, id="corner"),
        pytest.param(lambda x: x[0] + TIP[0] + x[1:] @ x[1:], 1e-14, 80, id="face"),
        pytest.param(
            lambda x: x @ x + x.sum() if x.sum() >= 0 else math.inf, 1e-8, 6000, id="failures"
        ),
    ],
)
def test_a_box_descent_converges(f, accuracy, trials):
    least, asked = descend_box(f)
    assert least <= accuracy
    assert sum(map(len, asked)) <= trials


def test_the_probes_of_a_gradient_go_at_once():
    assert len(descend_box(lambda x: x @ x)[1][0]) == 4


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_neighbours_agree_with_a_search_of_all_pairs(dimension):
    rng = np.random.default_rng(dimension)
    units, values = rng.random((400, dimension)), rng.random(400)
    samples = [
        (value, tuple(unit), at) for at, (value, unit) in enumerate(zip(values, units, strict=True))
    ]
    tree = KdTree(dimension, 16)
    for sample in samples:
        tree.add(sample)
    for at, sample in enumerate(samples):
        nearest = np.linalg.norm(units - units[at], axis=1).argsort()[1:5]
        expected = [samples[i] for i in nearest] if values[nearest].min() > values[at] else None
        assert tree.around(sample, 4) == expected


class Endless(ho.LocalSearch):
    """Asks for the same point for ever, so that its trials can be counted."""

    def descend(self, context, point, value, neighbours):
        while True:
            yield [context.low]


@pytest.mark.parametrize(("known", "share"), [({}, 4 / 5), ({"constant": 50, "tol": 1e-9}, 1 / 6)])
def test_no_local_search_starves_the_global_one(known, share):
    solver = ho.preset("direct", refiner=Endless(), max_evals=600)
    if known:
        solver = solver.replace(estimator=ho.Given())
    trials = ho.minimize(lambda x: x @ x, [(-1, 2)] * 2, method=solver, **known).trials
    assert share - 0.02 < (trials.x == -1).all(axis=1).mean() <= share


def test_a_known_basin_is_not_descended_again():
    starts = []

    class Counted(ho.LocalSearch):
        def descend(self, context, point, value, neighbours):
            starts.append(point)
            return ho.BoxRefiner().descend(context, point, value, neighbours)

    solver = ho.preset("default-box", refiner=Counted())
    ho.minimize(lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, [(-1.9, 2.2)] * 2, method=solver)
    assert sorted(np.sign(start[0]) for start in starts) == [-1, 1]


@pytest.mark.parametrize("dimension", [1, 3])
def test_answers_may_come_in_any_order(dimension):
    problem = ho.Problem(None, [(-2, 3)] * dimension)
    run = ho.default_solver(problem).start(problem)
    rng, pending = random.Random(0), []
    while not run.done or pending:
        pending += run.ask(7 - len(pending))
        trial = pending.pop(rng.randrange(len(pending)))
        x = trial.x
        run.tell(trial, math.nan if x[0] > 1.5 else (x * x + 1 - np.cos(5 * x)).sum())
    assert run.result().fun < 1e-12


@pytest.mark.parametrize("refiner", [ho.IntervalRefiner(), ho.BoxRefiner()], ids=repr)
def test_a_refiner_improves_the_record_of_a_certified_run(refiner):
    def solve(refiner):
        solver = ho.preset("piyavskii", refiner=refiner)
        return ho.minimize(math.cos, (0.3, 5), constant=3, tol=1e-3, method=solver)

    plain, refined = solve(None), solve(refiner)
    assert refined.certified
    assert refined.lower_bound <= -1 <= refined.fun < -1 + 1e-13 < plain.fun
