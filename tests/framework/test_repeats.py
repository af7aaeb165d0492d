"""No search spins on points that it has, and none pays for a point twice."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import holderopt as ho
from holderopt._presets import PRESETS
from holderopt.framework.engine.sampling.cells import _known_points

pytestmark = pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
SAMPLES = Path(__file__).parents[1] / "samples"
ON_BOXES = ["direct", "direct-l", "sergeyev-kvasov", "default-box", "hilbert-strongin"]
MIXED = {"integrality": [True, False], "scale": "log"}


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("method", ON_BOXES)
def test_a_whole_and_a_logarithmic_variable_spend_their_budget(method, batch):
    call = {"method": method, "batch": batch, "max_evals": 100, "max_boxes": 50_000}
    result = ho.minimize("x+y", [(1, 3), (1, 10)], **MIXED, **call)
    assert (result.status, len(np.unique(result.trials.x, axis=0))) == ("max-evals", 100)
    assert result.fun == pytest.approx(2, abs=0.1)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_known_points, "_REPEATS_UNTIL_STUCK", 1000)


def test_any_rule_that_repeats_itself_is_handed_new_points(impatient):
    method = ho.preset("direct-l").replace(bounding=ho.Boxes())
    call = {"method": method, "max_evals": 100, "max_boxes": 50_000}
    assert ho.minimize("x+y", [(1, 3), (1, 10)], **MIXED, **call).status == "max-evals"


@pytest.mark.parametrize("method", ON_BOXES)
def test_a_side_whose_floats_run_out_ends_the_search(method, impatient):
    call = {"method": method, "max_evals": 100, "max_boxes": 50_000}
    result = ho.minimize("x+y", [(1, 2), (1, 1 + 2**-50)], **MIXED, **call)
    assert (result.status, result.fun, result.certified) == ("exhausted", 2, False)
    assert result.nfev <= 2 * 5


def paraboloid(x, edge=0.9):
    return math.nan if x[0] > edge else float(((x - 0.3) ** 2).sum())


def repeats(result):
    x = result.trials.x
    return sum(np.abs(x[:at] - x[at]).max(axis=1).min() < 1e-6 for at in range(1, len(x)))


@pytest.mark.parametrize("edge", [0.45, 0.9, math.inf])
@pytest.mark.parametrize("batch", [1, 2, 4, 7, 13])
@pytest.mark.parametrize("method", ["hilbert-strongin", "hilbert-index"])
def test_a_curve_is_not_sampled_where_it_meets_itself(method, batch, edge):
    call = {"method": method, "batch": batch, "max_evals": 100, "args": (edge,)}
    assert repeats(ho.minimize(paraboloid, [(0, 1)] * 2, **call)) == 0


@pytest.mark.parametrize("batch", [1, 4, 8])
@pytest.mark.parametrize("method", ["overestimator", "abaffy-1", "abaffy-2", "sca"])
def test_a_piece_with_a_failed_trial_is_not_sampled_again(method, batch):
    call = {"method": method, "batch": batch, "max_evals": 100, "constant": 3, "tol": 1e-4}
    result = ho.minimize(paraboloid, [(0, 1)], **call)
    assert len(np.unique(result.trials.x)) == result.nfev


@pytest.mark.parametrize("batch", [3, 9])
@pytest.mark.parametrize("method", [name for name in PRESETS if name != "prover"])
def test_no_preset_pays_for_a_point_twice_in_batches(method, batch):
    solver = PRESETS[method]
    call = {"method": method, "batch": batch, "max_evals": 60}
    if solver.estimator.proves:
        call |= {"gradient_constant" if solver.bounding.smooth else "constant": 4, "tol": 0.01}
    if solver.bounding.needs_gradient:
        call["jac"] = np.ones_like
    for f in (np.sum, lambda x: 1.0)[: 1 if solver.bounding.smooth else 2]:
        result = ho.minimize(f, [(0, 1)] * (2 if solver.reducer else 1), **call)
        assert len(np.unique(result.trials.x, axis=0)) == result.nfev


@pytest.mark.parametrize("method", ["hilbert-strongin", "overestimator"])
def test_a_journal_of_version_2_keeps_the_steps_that_repeated(method, tmp_path):
    path = shutil.copy(SAMPLES / f"journal-2-failures-{method}.jsonl", tmp_path)
    on_curve = method == "hilbert-strongin"
    problem = ho.Problem(None, [(0, 1)] * (1 + on_curve), constant=None if on_curve else 3)
    with ho.preset(method, tol=None if on_curve else 1e-4).start(problem, journal=path) as run:
        assert run.result().nfev == 20
        assert [trial.id for trial in run.pending] == [20, 21, 22, 23]
