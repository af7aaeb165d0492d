"""Code that cannot be traced, within a model that can."""

import math

import numpy as np
import pytest

import holderopt as ho

BOX = [(-2, 2)] * 3


def wavy(v):
    return math.sin(3 * v) + 0.3 * v


def rough(v):
    return math.sqrt(abs(v - 0.3)) + 0.3 * math.sin(5 * v)


def model(load):
    return lambda x: load(x[0]) + (x[0] - x[1]) ** 2 + (x[2] - x[1] / 2) ** 2 + x[2] / 10


def counted(function, calls):
    def simulate(*arguments):
        calls.append(arguments)
        return function(*arguments)

    return simulate


@pytest.mark.parametrize(("simulate", "constant", "exponent"), [(wavy, 3.3, 1), (rough, 3, 0.5)])
def test_the_bounds_are_those_of_the_model_with_its_code_in_sight(simulate, constant, exponent):
    calls = []
    load = ho.opaque(counted(simulate, calls), constant, exponent)
    result = ho.minimize(model(load), BOX, prove=True, tol=0.02)
    truth = ho.minimize(model(simulate), BOX, prove=True)
    assert result.certified
    assert result.lower_bound <= truth.upper_bound
    assert truth.lower_bound <= result.upper_bound
    assert len(calls) == len(set(calls)) == len(load.calls) <= result.nfev < 600
    assert "constant" in [hypothesis.name for hypothesis in result.hypotheses]


@pytest.mark.parametrize("seed", range(12))
def test_a_narrow_well_that_keeps_the_promise_is_found(seed):
    rng = np.random.default_rng(seed)
    arity, exponent = 1 + seed % 2, rng.choice([0.7, 1.0])
    centre = rng.uniform(-1, 1, arity)
    load = ho.opaque(lambda v: min(0, 4 * math.dist(v, centre) ** exponent - 1), 4, exponent)
    result = ho.minimize(lambda x: load(x[:arity]) + x[2] ** 2, [(-1, 1)] * 3, prove=True, tol=0.1)
    assert result.certified
    assert result.lower_bound <= -1 <= result.upper_bound


def test_constraints_whole_and_fixed_variables_and_constant_arguments():
    load = ho.opaque(wavy, 3.3)

    def solve(load, bounds, **options):
        def f(x):
            return math.floor(load(x[2]) * 4) * 0 + load(x[0]) * load(0.5) + x[1] ** 2 + load(x[2])

        return ho.minimize(f, bounds, prove=True, tol=1e-3, **options)

    for bounds, options in [
        ([(-2, 2), (-2, 2), (1, 1)], lambda g: {"constraints": lambda x: g(x[0]) + 1.5 - x[1]}),
        (BOX, lambda _: {"integrality": True}),
    ]:
        result, truth = (solve(g, bounds, **options(g)) for g in (load, wavy))
        assert result.certified
        assert result.fun == pytest.approx(truth.fun, abs=2e-3)


@pytest.mark.parametrize("simulate", [lambda v: 9 * wavy(v), lambda v: math.nan])
def test_calls_that_contradict_the_constant_end_the_run(simulate):
    result = ho.minimize(model(ho.opaque(simulate, 1)), BOX, prove=True, tol=1e-3)
    assert (result.status, result.certified) == ("constant-refuted", False)
    assert result.lower_bound == -math.inf


def test_max_evals_caps_the_calls_and_a_checkpoint_keeps_them(tmp_path):
    load, options = ho.opaque(wavy, 3.3), {"prove": True, "tol": 1e-3, "journal": tmp_path / "j"}
    first = ho.minimize(model(load), BOX, max_evals=20, **options)
    assert (first.status, first.nfev) == ("max-evals", 20)
    earlier = dict(load.calls)
    assert len(earlier) <= 20
    assert ho.minimize(model(load), BOX, **options).certified
    assert list(load.calls.items())[: len(earlier)] == list(earlier.items())


def test_a_new_proof_trusts_no_earlier_call():
    shift = [0.0]
    load = ho.opaque(lambda v: wavy(v) + shift[0], 3.3)
    before = ho.minimize(load, (-2, 2), prove=True, tol=1e-2)
    shift[0] = -5.0
    after = ho.minimize(load, (-2, 2), prove=True, tol=1e-2)
    assert after.fun == pytest.approx(before.fun - 5, abs=1e-2)
    assert load(0.0) == -5


def test_what_cannot_be_done_is_refused_with_its_reason():
    load = ho.opaque(wavy, 3.3)
    with pytest.raises(ho.InputError, match="constant"):
        ho.opaque(wavy, -1)
    with pytest.raises(ho.TracingError, match="only the prover of an optimum"):
        ho.find_roots(load, (-2, 2), prove=True)
    with pytest.raises(ho.InputError, match="neither workers"):
        ho.minimize(load, (-2, 2), prove=True, workers=2)
    result = ho.minimize(ho.opaque(lambda v: [v, v], 1), (-2, 2), prove=True)
    assert "gave [0.0, 0.0]" in result.message


def test_an_exception_of_the_simulator_ends_the_run():
    result = ho.minimize(ho.opaque(lambda v: 1 / v, 1), (-2, 2), prove=True)
    assert (result.status, result.nfev) == ("constant-refuted", 1)
    assert "ZeroDivisionError" in result.message


def test_the_simulator_gets_lists_and_whole_numbers_as_they_were_written():
    # On an array, `* n` would scale the entries, and not repeat them.
    longest = ho.opaque(lambda sides, n: max(sides * n) + len(range(n)), constant=2)
    best = ho.minimize(
        lambda x: longest([x, 1 - x], 2) + longest([0.0, 1.0], 3), (0, 1), prove=True, tol=0.01
    )
    assert best.certified
    assert best.lower_bound <= 6.5 <= best.fun


def test_a_list_stays_a_list_where_the_bounds_fix_its_entries():
    longest = ho.opaque(lambda sides: max(sides * 2), constant=1)
    best = ho.minimize(lambda x: longest([x[0], 0.0]) + x[1], [(1, 1), (0, 1)], prove=True)
    assert best.certified
    assert best.lower_bound <= 1 == best.fun


@pytest.mark.parametrize("x0", [0, [0, 0.2]])
def test_a_refuted_constant_proves_no_infeasibility(x0):
    """The constraint holds at x = 0.6."""
    load = ho.opaque(lambda v: math.cos(5 * v), 0.1)
    result = ho.minimize("x", (0, 1), constraints=lambda x: load(x) + 0.9, x0=x0, prove=True)
    assert result.status == "constant-refuted"
    assert result.message.endswith("contradicts its constant. Nothing is proved.")
