"""Counterexamples to printed formulas of the papers on curves. See docs/papers.md."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import Counted, encloses, solve

import holderopt as ho
from holderopt import problems

SQUARE_ROOT = {"constant": 1, "exponent": 0.5}


def distance_to(curve, point, samples):
    points = curve(np.linspace(0, curve.length, samples))
    return np.linalg.norm(points - np.array(point)[:, None], axis=0).min()


class TestGuettalChenoufRahal:
    @pytest.mark.parametrize(("m", "limit"), [(1.5, 0.840), (2, 0.707), (3, 0.529), (5, 0.348)])
    def test_the_secant_point_stands_in_where_the_tangent_point_leaves(self, m, limit):
        def point(rule, tilt):
            cell = SimpleNamespace(left=0.0, right=1.0, size=1.0, f_left=0.0, f_right=tilt)
            return rule.point(cell, 1.0, 1 / m)

        assert 0 < point(ho.Tangent(), limit - 0.001) < 0.002
        assert point(ho.Tangent(), limit + 0.001) == point(ho.Secant(), limit + 0.001)

    def test_the_square_root_is_sampled_inside_its_interval(self):
        f = Counted(math.sqrt)
        result = ho.minimize(f, (0, 1), constant=1.2, exponent=0.5, tol=1e-3, method="tm")
        assert min(f.points) == 0
        assert result.certified

    def test_the_stop_measures_the_selected_interval(self):
        def f(t):
            return max(-math.sqrt(t), 0.70709 - math.sqrt(1 - t))

        solver = ho.preset("tm", xtol=(0.01 / 2) ** 2)
        result = ho.minimize(f, (0, 1), method=solver, **SQUARE_ROOT)
        assert result.fun == pytest.approx(-0.2588, abs=0.005)

    def test_each_frequency_comes_from_the_side_before_it(self):
        curve = ho.Alienor(density=0.1).curve((0, 0), (10, 1))
        worst = max(distance_to(curve, (x, 1), 50_000) for x in np.linspace(4.9, 5.1, 21))
        assert worst < 0.05

    def test_the_radius_grows_with_the_dimension(self):
        # With all ratios 12, a point of this box is known to lie 1.087 α from the curve.
        density = 2 * math.pi / 12
        curve = ho.Alienor(density=density).curve((-1,) * 12, (1,) * 12)
        assert curve.radius >= 1.087 * density

    def test_problem_5_has_the_power_one_third(self):
        problem = problems.get("guettal2023_5")
        assert abs(problem([0, 3]) - problem([0, 2])) < problem.safe_constant

    def test_the_printed_constant_of_problem_7_is_refuted(self):
        problem = problems.get("guettal2023_7")
        points = [(0, 0), (0.001, 0.001)]
        initial = [(x, problem(x)) for x in points]
        result = solve(problem, constant=10 / math.sqrt(2), method="alienor-tm", initial=initial)
        assert result.status == "constant-refuted"
        assert "need at least 8.27" in result.message


@pytest.mark.parametrize("vectorized", [False, True])
class TestYahyaouiAmmar:
    def test_a_cut_takes_the_power_beta(self, vectorized):
        options = {"method": "overestimator", "vectorized": vectorized, **SQUARE_ROOT}
        for budget in (3, 10, 1000):
            result = ho.minimize(lambda t: abs(t - 0.3) ** 0.5, (0, 1), max_evals=budget, **options)
            assert encloses(result, 0)

    def test_an_empty_cell_is_discarded(self, vectorized):
        f = Counted(lambda t: -(abs(t - 0.3) ** 0.5))
        options = {"method": "overestimator", "vectorized": vectorized, **SQUARE_ROOT}
        result = ho.minimize(f, (0, 1), tol=0.01, **options)
        assert 0 <= np.hstack(f.points).min() <= np.hstack(f.points).max() <= 1
        assert result.certified
        assert encloses(result, -math.sqrt(0.7))

    def test_the_cost_on_a_constant_grows_like_a_power(self, vectorized):
        options = {"method": "overestimator", "vectorized": vectorized, **SQUARE_ROOT}
        early = ho.minimize(lambda t: 0 * t, (0, 1), max_evals=20, **options)
        assert early.gap == pytest.approx(0.177, abs=1e-3)
        assert ho.minimize(lambda t: 0 * t, (0, 1), tol=0.01, **options).nfev == 8193

    def test_the_loss_of_the_curve_enters_the_bound(self, vectorized):
        curve = ho.Lissajous(frequency=4).curve((-1, -1), (1, 1))
        grid = [(x, y) for x in np.linspace(-1, 1, 15) for y in np.linspace(-1, 1, 15)]
        a, b = max(grid, key=lambda point: distance_to(curve, point, 2000))
        result = ho.minimize(
            lambda x: np.hypot(x[0] - a, x[1] - b),
            [(-1, 1), (-1, 1)],
            constant=1,
            method=ho.preset("lissajous-overestimator", frequency=4),
            vectorized=vectorized,
        )
        assert result.lower_bound <= 0 < 0.15 < result.fun

    def test_the_printed_constant_of_example_6_is_refuted(self, vectorized):
        problem = problems.get("yahyaoui2017_6")
        options = {"method": "lissajous-overestimator", "vectorized": vectorized}
        result = solve(problem, constant=180, max_evals=5000, **options)
        assert (result.status, result.lower_bound) == ("constant-refuted", -math.inf)
