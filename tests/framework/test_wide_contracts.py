"""Gradients, shared points and relative gaps, through rules written as a user would."""

import math
import pickle

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_CONSTANT, WAVE_MINIMUM, Counted, wave

import holderopt as ho


class Halves(ho.Cell):
    """An interval that names both its ends every time, so that neighbours name the same points."""

    def __init__(self, context, left, right, ends=None):
        super().__init__(right - left, left)
        self.context, self.left, self.right, self.ends = context, left, right, ends

    def assess(self, constant):
        if self.ends:
            self.bound = self.score = sum(self.ends) / 2 - constant * ho.ROUND_UP * self.size / 2

    def points(self, count):
        return [] if self.ends else [self.left, self.right]

    def split(self, points, values):
        return [Halves(self.context, self.left, self.right, values)]

    def split_without_trials(self):
        middle = self.left + self.size / 2
        return [Halves(self.context, self.left, middle), Halves(self.context, middle, self.right)]

    def extent(self):
        return self.left, self.right


class Sharing(ho.BoundingRule):
    shares_points = True

    def root(self, context):
        return Halves(context, context.low[0], context.high[0])


@pytest.mark.parametrize("batch", [None, 5])
@pytest.mark.parametrize("refiner", [None, ho.IntervalRefiner()])
def test_shared_points_are_evaluated_once_and_cells_split_without_trials(batch, refiner, tmp_path):
    solver = ho.preset("a1", bounding=Sharing(), refiner=refiner)
    options = {"constant": WAVE_CONSTANT, "tol": 1e-2, "method": solver, "batch": batch}
    result = ho.minimize(f := Counted(wave), WAVE_BOUNDS, **options)
    assert result.certified
    assert result.lower_bound <= WAVE_MINIMUM
    assert len(set(map(float, f.points))) == len(f.points) == result.nfev < result.ncells
    ho.minimize(wave, WAVE_BOUNDS, journal=tmp_path / "run", max_evals=12, **options)
    assert ho.minimize(wave, WAVE_BOUNDS, journal=tmp_path / "run", **options) == result


class Spy(ho.Refiner):
    """Notes what the context shows of each trial."""

    uses_gradient = True

    def __init__(self):
        self.seen = []

    def start(self, context):
        seen = self.seen

        class Spying(ho.Refinement):
            def observe(self, point, value):
                seen.append((point, value, context.gradient(point), context.trials()))

            def ask(self):
                return None

            def tell(self, point, value):
                raise AssertionError

        return Spying()


def slope(x):
    return x[0] + 2 * x[1] + 3 * x[2] ** 2


def slope_jac(x):
    return np.array([np.ones_like(x[0]), 2 * np.ones_like(x[0]), 6 * x[2]])


BOUNDS = [(0, 1), (5, 5), (0, 2)]


@pytest.mark.parametrize("way", [{}, {"batch": 3}, {"vectorized": True}], ids=str)
@pytest.mark.parametrize(
    "call",
    [{"f": slope, "jac": slope_jac}, {"f": lambda x: (slope(x), slope_jac(x)), "jac": True}],
    ids=["callable", "pair"],
)
def test_components_see_gradients_for_minimising_over_the_free_variables(call, way):
    solver = ho.preset("direct", refiner=(spy := Spy()))
    result = ho.maximize(bounds=BOUNDS, method=solver, max_evals=9, **call, **way)
    assert result.trials.jac.tolist() == slope_jac(result.trials.x.T).T.tolist()
    assert pickle.loads(pickle.dumps(result)) == result
    assert len(spy.seen) == 9
    for count, (point, value, gradient, (points, values)) in enumerate(spy.seen, 1):
        assert gradient == (-1, -6 * point[1])
        assert (len(values), tuple(points[-1]), values[-1]) == (count, point, value)


def test_a_journal_keeps_gradients_and_notices_a_changed_one(tmp_path):
    def call(jac, budget, journal=tmp_path / "run"):
        solver = ho.preset("direct", refiner=Spy())
        return ho.minimize(slope, BOUNDS, jac=jac, method=solver, max_evals=budget, journal=journal)

    call(slope_jac, 5)
    assert call(slope_jac, 9) == call(slope_jac, 9, None)
    with pytest.raises(ho.JournalError, match="and the gradient"):
        call(lambda x: -slope_jac(x), 9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"jac": "2-point"}, "jac must be a function"),
        ({"jac": True}, r"gives the pair \(value, gradient\), but at x = .* float64"),
        ({"jac": lambda x: [1, 2]}, r"in the shape of x, \(3,\), but"),
        ({"jac": lambda x: None}, "it is None"),
        ({"gradient_constant": -1}, "gradient_constant must be a finite number greater than 0"),
        ({"rtol": 1}, "must be below 1"),
        ({"rtol": 0}, "give tol, rtol or both"),
        ({"rtol": 0.1, "constant": 20, "method": "hilbert"}, "density from tol"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ho.InputError, match=message):
        ho.minimize(slope, BOUNDS, **{"method": ho.preset("direct", refiner=Spy()), **call})


@pytest.mark.parametrize("option", [{"jac": math.cos}, {"gradient_constant": 1}], ids=str)
def test_an_option_that_no_part_uses_draws_a_warning(option):
    with pytest.warns(RuntimeWarning, match=f"{next(iter(option))} has no effect"):
        ho.minimize(math.sin, (0, 9), method="a3", max_evals=3, **option)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("name", ["a1", "sca", "msca2", "abaffy-2", "overestimator", "boxes"])
def test_a_relative_gap_certifies_sooner_than_the_absolute_one_beside_it(name, vectorized):
    def call(**limits):
        options = {"constant": WAVE_CONSTANT, "method": name, "vectorized": vectorized}
        return ho.minimize(lambda x: wave(x) + 100, WAVE_BOUNDS, **options, **limits)

    absolute = call(tol=1e-3)
    for result in (call(rtol=1e-3), call(tol=1e-3, rtol=1e-3)):
        assert (result.certified, result.status) == (True, "gap")
        assert result.lower_bound <= WAVE_MINIMUM + 100
        assert 1e-3 < result.gap <= 1e-3 * result.fun
        assert result.nfev < absolute.nfev
