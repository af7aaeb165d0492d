"""Counterexamples to printed formulas of the papers on intervals. See docs/papers.md."""

import math

import numpy as np
import pytest
from helpers import Counted, encloses, solve

import holderopt as ho
from holderopt import problems

COVERINGS = ["sca", "msca1", "msca2"]


def seventh(scale, **settings):
    """Function 7 of Lera & Sergeyev by A3, with x in other units."""
    f = problems.get("lera_sergeyev_7")
    solver = ho.preset("a3", xtol=0.002 * scale, **settings)
    bounds = (-10 * scale, 10 * scale)
    return ho.minimize(lambda x: f(x / scale), bounds, exponent=0.5, method=solver).nfev


class TestLeraSergeyev:
    def test_the_printed_estimate_is_an_option_that_misses_the_table(self):
        problem = problems.get("lera_sergeyev_1")
        counts = [
            solve(problem, method=ho.preset("a3", xtol=8e-4, estimate=estimate)).nfev
            for estimate in ("growing", "printed")
        ]
        assert counts == [216, 212]

    def test_the_printed_local_weight_depends_on_the_unit_of_x(self):
        assert [seventh(scale) for scale in (0.01, 1, 1e4)] == pytest.approx(
            [66, 198, 5209], rel=0.005
        )

    def test_the_unit_free_weight_does_not(self):
        assert [seventh(scale, unit_free=True) for scale in (0.01, 1, 1e4)] == [298] * 3

    def test_a_width_stop_certifies_nothing(self):
        problem = problems.get("lera_sergeyev_F100")
        result = solve(problem, method=ho.preset("a1", xtol=1e-3))
        assert (result.nfev, result.status, result.certified) == (72, "width", False)
        assert (round(result.fun, 2), round(result.gap, 1)) == (4.47, 43.5)
        assert encloses(result, problem.f_min)

    @pytest.mark.parametrize("method", ["a2", "a3"])
    def test_an_estimate_misses_a_narrow_well_and_claims_no_bound(self, method):
        def well(x):
            return x + min(0, 100 * abs(x - 0.7) - 2)

        result = ho.minimize(well, (0, 1), exponent=0.5, method=ho.preset(method, xtol=1e-4))
        assert (result.fun, result.lower_bound, result.certified) == (0, -math.inf, False)

    @pytest.mark.parametrize("method", ["gje", "a0", "a1", "tm"])
    def test_a_tight_constant_does_not_repeat_an_end_point(self, method):
        result = ho.minimize(math.sqrt, (0, 1), constant=1, exponent=0.5, tol=1e-9, method=method)
        assert result.nfev == 2
        assert -1e-13 < result.lower_bound <= 0

    def test_both_minimisers_of_function_1_stay_in_the_regions(self):
        result = solve(problems.get("hansen_17"), tol=0.1, method="a1")
        assert all(any(a <= x <= b for a, b in result.regions) for x in (-3, 3))

    @pytest.mark.parametrize(("number", "constant"), [(4, 6.260338), (6, 133.032189)])
    def test_two_constants_of_table_3_never_give_a_false_bound(self, number, constant):
        problem = problems.get(f"lera_sergeyev_{number}")
        result = solve(problem, constant=constant, exponent=0.75, tol=0.05, method="a1")
        assert encloses(result, problem.f_min)

    @pytest.mark.parametrize(("name", "constant"), [("hansen_16", 85), ("hansen_03", 67)])
    def test_the_inferred_numbers_are_no_lipschitz_constants(self, name, constant):
        f = problems.get(name)
        grid = np.linspace(*f.bounds, 1000)
        result = solve(f, constant=constant, tol=1e-3, method="a1", initial=(grid, f(grid)))
        assert result.status == "constant-refuted"

    @pytest.mark.parametrize("n", [40, 60, 80, 100])
    def test_the_exact_crossing_is_found_for_large_n(self, n):
        problem = problems.get(f"lera_sergeyev_F{n}")
        result = solve(problem, method=ho.preset("gje", xtol=1e-3, max_evals=500))
        assert result.status in ("width", "max-evals")
        assert encloses(result, problem.f_min)


class TestRahalGuettal:
    @pytest.mark.parametrize("method", COVERINGS)
    @pytest.mark.parametrize("end", [1.019, 1.009, 0.005])
    def test_the_right_end_is_covered_and_never_passed(self, method, end):
        f = Counted(lambda x: -math.sqrt(max(0, x - 0.99)))
        result = ho.minimize(f, (0, end), constant=1, exponent=0.5, tol=0.1, method=method)
        assert max(f.points) <= end
        assert result.certified
        assert encloses(result, f(end))

    @pytest.mark.parametrize("method", COVERINGS)
    def test_the_linear_constant_holds_for_a_large_tolerance(self, method):
        def f(x):
            return min(0, 0.01 * abs(x - 1000) ** (2 / 3) - 1)

        result = ho.minimize(f, (0, 2000), constant=0.01, exponent=2 / 3, tol=0.2, method=method)
        assert result.fun <= -0.8
        assert encloses(result, -1)

    @pytest.mark.parametrize(
        ("name", "counts"),
        [("rahal_guettal_1", [191, 513, 259]), ("rahal_guettal_3", [56, 109, 64])],
    )
    def test_a_linear_majorant_saves_no_work(self, name, counts):
        assert [solve(problems.get(name), tol=0.1, method=m).nfev for m in COVERINGS] == counts

    def test_a_covering_that_is_cut_off_says_how_far_it_came(self):
        problem = problems.get("lera_sergeyev_F5")
        result = solve(problem, tol=0.1, max_evals=1000, method="sca")
        assert (result.status, result.success) == ("max-evals", False)
        assert "The covering reached 7.38" in result.message
        assert encloses(result, problem.f_min)

    def test_the_record_is_only_within_the_tolerance(self):
        problem = problems.get("rahal_guettal_1")
        result = solve(problem, tol=0.1, method="sca")
        assert result.fun == pytest.approx(-2.6507, abs=1e-4)
        assert result.lower_bound <= problem.f_min < result.fun - 0.02

    def test_lowering_an_exponent_raises_the_constant(self):
        equations = [math.sqrt, lambda x: x**0.25]
        result = ho.solve_system(equations, (0, 16), constants=1, exponents=[0.5, 0.25], tol=0.1)
        assert result.constant * 16**0.25 >= math.hypot(4, 2)
        assert result.verdict == "root"

    def test_the_system_has_its_root_at_1(self):
        system = problems.RAHAL_GUETTAL_SYSTEM
        known = {"constants": system.constants, "exponents": system.exponents}
        result = ho.solve_system(system.equations, system.bounds, **known)
        assert 10.50 < result.constant <= 10.51
        assert result.x == pytest.approx(1, abs=1e-5)
        assert result.verdict in ("root", "near-root")


class TestAbaffyGalantai:
    @pytest.mark.parametrize("method", ["abaffy-1", "abaffy-2"])
    def test_problem_2_ends_with_a_recorded_value_and_a_true_bound(self, method):
        problem = problems.get("hansen_02")
        result = solve(problem, tol=1e-3, method=method)
        assert result.certified
        assert result.fun == problem(result.x)
        assert encloses(result, problem.f_min)

    @pytest.mark.parametrize(("tol", "trials"), [(1e-4, 194), (1e-6, 1992), (1e-8, 19990)])
    def test_a_double_root_is_only_a_limit(self, tol, trials):
        g = Counted(lambda x: x * x)
        result = ho.find_root(g, (-1, 1), constant=2, tol=tol, start="right")
        assert next(i for i, x in enumerate(g.points, 1) if x * x <= tol) == trials
        assert result.verdict == "near-root"

    def test_rounding_does_not_carry_the_iteration_past_a_root(self):
        result = ho.find_root(lambda x: 3 * x - 0.9, (0, 1), constant=3, tol=1e-300, start="right")
        assert result.verdict == "root"
        assert result.x == pytest.approx(0.3, abs=1e-14)

    def test_the_iteration_does_not_stall_far_from_zero(self):
        result = ho.find_root(lambda x: x - 1e6, (0, 2e6), constant=100, tol=1e-12)
        assert result.verdict == "root"
        assert result.bracket[0] <= 1e6 <= result.bracket[1]

    def test_a_small_residual_confirms_no_root(self):
        result = ho.find_root(lambda x: x * x + 1e-4, (-1, 1), constant=2, tol=1e-3)
        assert result.verdict == "near-root"

    def test_a_loose_constant_still_ends_at_a_sign_change(self):
        result = ho.find_root(lambda x: x, (-1, 1), constant=100, tol=1e-3, start="right")
        assert result.verdict == "root"
        assert -1e-3 <= result.bracket[0] <= 0 <= result.bracket[1] <= 1e-3

    @pytest.mark.parametrize("end", [5e-4, 1.0])
    def test_the_root_of_abs_is_not_excluded(self, end):
        result = ho.find_root(abs, (-1, end), constant=1, tol=1e-3, start="right")
        assert result.bracket[0] <= 0 <= result.bracket[1]

    @pytest.mark.parametrize("g", [lambda x: x - 0.5, lambda x: -((x - 0.5) ** 2)])
    def test_the_touching_test_needs_positive_ends(self, g):
        with pytest.raises(ho.InputError, match="g > 0 at both ends"):
            ho.find_touching_root(g, (0, 1), constant=1, tol=1e-6)

    @pytest.mark.parametrize("shift", [-1e-9, 0, 1e-9])
    def test_the_touching_test_returns_a_bracket_not_an_answer(self, shift):
        result = ho.find_touching_root(
            lambda x: (x - 0.5) ** 2 + shift, (0, 1), constant=1, tol=1e-8
        )
        low, high = result.bracket
        assert low < 0.5 - math.sqrt(1e-9) < 0.5 + math.sqrt(1e-9) < high
        assert high - low == pytest.approx(2e-4, rel=0.1)
        assert result.verdict == ("root" if shift < 0 else "near-root")

    def test_finite_differences_miss_a_narrow_well_and_claim_no_bound(self):
        def well(x):
            return x - 2 * math.exp(-(((x - 0.7) / 0.001) ** 2))

        solver = ho.preset("abaffy-2", estimator=ho.FiniteDifferences())
        result = ho.minimize(well, (0, 1), tol=1e-3, method=solver)
        assert (result.fun, result.lower_bound, result.certified) == (0, -math.inf, False)
        assert result.nfev > 200

    def test_finite_differences_claim_no_bound_on_problem_21(self):
        solver = ho.preset("abaffy-2", estimator=ho.FiniteDifferences())
        result = solve(problems.get("abaffy_21"), tol=1e-3, max_evals=500, method=solver)
        assert result.lower_bound == -math.inf

    def test_the_difference_step_survives_far_from_zero(self):
        context = ho.Context((1e9,), (1e9 + 1,))
        estimate = ho.FiniteDifferences().start(context)
        probes = estimate.probes()
        estimate.calibrate(probes, [100 * (x - 1e9) for (x,) in probes])
        assert all(1e9 <= x <= 1e9 + 1 for (x,) in probes)
        assert estimate.constant(None) == pytest.approx(801)
