"""A search gives its steps as a table, and two are compared up to where they part."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, bowl, wave

import holderopt as ho


def on_wave(method, **options):
    return ho.steps(wave, WAVE_BOUNDS, method=method, **{"max_evals": 30, **options})


def test_the_rows_are_piyavskiis_steps_worked_by_hand():
    table = ho.steps(lambda x: abs(x - 1), (0, 4), constant=2, method="piyavskii", max_evals=4)
    assert [(step.x, step.fun) for step in table][:2] == [(0, 1), (4, 3)]
    # The cones 1 - 2x and 3 - 2(4 - x) cross at 1.5, and then 1 - 2x and 0.5 - 2(1.5 - x).
    assert table[2] == pytest.approx((2, "rule", 0, 4, 2, -2, -2, 1.5, 0.5))
    # The halves tie, up to rounding.
    assert table[3].score == pytest.approx(-0.75)
    assert str(table).splitlines()[0].split() == list(ho.SearchStep._fields)
    assert str(table).splitlines()[3].split() == [
        "2",
        "rule",
        "0",
        "4",
        "2",
        "-2",
        "-2",
        "1.5",
        "0.5",
    ]


@pytest.mark.parametrize("batch", [1, 5])
@pytest.mark.parametrize("method", ["default-box", "hilbert-strongin", "sergeyev-kvasov"])
def test_watching_changes_no_trial(method, batch):
    call = {"method": method, "batch": batch, "max_evals": 80}
    table, plain = ho.steps(bowl, BOWL_BOUNDS, **call), ho.minimize(bowl, BOWL_BOUNDS, **call)
    assert table.result == plain
    assert [list(step.x) for step in table] == plain.trials.x.tolist()
    assert [step.trial for step in table] == list(range(80))
    assert len(str(table).splitlines()) == 62
    assert pickle.loads(pickle.dumps(table)) == table


def test_each_point_lies_in_its_cell_whose_constant_covers_the_slope_of_its_ends():
    for step in on_wave("a3").rows[2:]:
        assert step.low < step.x < step.high
        assert step.constant > abs(wave(step.high) - wave(step.low)) / (step.high - step.low)


def test_a_row_says_what_named_its_point():
    solver = ho.preset("a1", estimator=ho.FiniteDifferences(2), refiner=ho.IntervalRefiner())
    table = on_wave(solver, x0=3.0, max_evals=60)
    choosers = [step.by for step in table]
    assert (choosers[0], choosers.count("engine"), choosers.count("estimator")) == ("engine", 1, 4)
    assert {"refiner", "rule"} < set(choosers)
    assert all((step.constant is None) == (step.by != "rule") for step in table)
    hybrid = on_wave(ho.preset("sca", estimator=ho.LocalTuning()), tol=0.1, max_evals=500)
    assert [step.by for step in hybrid][-16:] == ["engine"] * 16


def test_values_have_the_users_sign_and_scores_are_for_minimising():
    up = ho.steps(lambda x: -wave(x), WAVE_BOUNDS, maximize=True, method="a3", max_evals=30)
    assert up.first_difference(on_wave("a3"), ["x", "score", "constant"]) is None
    assert up.first_difference(on_wave("a3"), "fun").index == 0


def test_workers_and_a_vectorized_function_give_the_same_steps():
    plain = on_wave("a1", constant=5, batch=8)
    with ThreadPoolExecutor(2) as pool:
        assert on_wave("a1", constant=5, batch=8, workers=pool).rows == plain.rows
    assert on_wave("a1", constant=5, vectorized=True).first_difference(plain) is None


def test_the_first_difference_is_where_the_trials_part():
    a2, a3 = on_wave("a2"), on_wave("a3")
    parted = a2.first_difference(a3)
    same = [math.isclose(*x) for x in zip(a2.result.trials.x, a3.result.trials.x, strict=True)]
    assert (parted.index, parted.fields) == (same.index(False), ("x",))
    assert (parted.first, parted.second) == (a2[parted.index], a3[parted.index])
    assert str(parted).startswith(f"After {parted.index} steps in common, they differ in x.")


def test_a_shorter_search_differs_where_it_ends():
    parted = on_wave("a3", max_evals=9).first_difference(on_wave("a3"))
    assert (parted.index, parted.first, parted.second.trial) == (9, None, 9)
    assert "the first search has ended" in str(parted)


def test_rounding_and_failures_are_no_difference():
    def failing():
        return ho.steps(lambda x: math.nan if x > 7 else x, WAVE_BOUNDS, method="a3", max_evals=9)

    with pytest.warns(ho.FailedTrialWarning):
        assert failing().first_difference(failing(), ho.SearchStep._fields) is None
    one, other = (on_wave("a1", constant=constant, max_evals=3) for constant in (5, 5 + 1e-11))
    assert one.first_difference(other) is None
    assert one.first_difference(other, rtol=0).index == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: table.first_difference(table.result), "compared with another"),
        (lambda table: table.first_difference(table, "scor"), "Did you mean 'score'"),
        (lambda table: table.first_difference(table, []), "at least one field"),
        (lambda table: table.first_difference(table, rtol=-1), "rtol must be"),
        (lambda _: ho.steps("x^2", (0, 1), prove=True), "Name a method that samples f"),
        (lambda _: ho.steps("x^2", (0, 1), maximize="yes"), "maximize"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ho.InputError, match=message):
        call(on_wave("a3", max_evals=3))
