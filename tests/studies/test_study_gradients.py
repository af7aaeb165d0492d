"""Gradients, gradient constants and relative gaps in a study."""

import math
import shutil
from pathlib import Path

import pytest

import holderopt as ho
from holderopt import problems
from holderopt.studies import StudyError, parse_study, run_study

SAMPLES = Path(__file__).parents[1] / "samples"
DEFAULT = '[solvers.s]\npreset = "default"\n'


def test_both_forms_of_a_gradient_give_what_minimize_gives(tmp_path):
    text = f"""rtol = 1e-6
        success.certified = true
        [[problems]]
        formula = "sin(x)"
        jac = "math:cos"
        bounds = [0, 9]
        gradient_constant = "2/2"
        [[problems]]
        function = "my_model:hill"
        jac = true
        bounds = [[-1, 2], [-1, 1]]
        gradient_constant = 2
        maximize = true
        {DEFAULT}[solvers.loose]
        preset = "corners"
        rtol = 1e-2
    """
    rows = run_study(parse_study(text, SAMPLES / "study-v2"), tmp_path / "out").rows
    expected = ho.minimize(math.sin, (0, 9), jac=math.cos, gradient_constant=1, rtol=1e-6)
    assert (rows[0].nfev, rows[0].gap) == (expected.nfev, expected.gap)
    assert [(row.certified, row.rtol) for row in rows] == [(True, 1e-6)] * 2 + [(True, 1e-2)] * 2
    assert rows[1].lower_bound <= 3 <= rows[1].upper_bound
    assert "not ranked: rtol=0.01" in (tmp_path / "out" / "tables.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("study", "solver", "given"),
    [("", "", False), ("jac = true", "", True), ("", "jac = true", True)],
)
def test_the_catalogue_s_gradient_goes_to_those_that_ask(tmp_path, study, solver, given):
    text = f'{study}\nmax_evals = 60\nproblems = "gkls_2s_001"\n{DEFAULT}{solver}'
    (row,) = run_study(parse_study(text), tmp_path).rows
    p = problems.get("gkls_2s_001")
    result = ho.minimize(p, p.bounds, jac=p.gradient if given else None, max_evals=60)
    assert row.improvements[-1] == (1 + result.trials.fun.argmin(), result.fun)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (f'problems = "branin"\n{DEFAULT}jac = true', "this problem has no gradient"),
        ('problems = "gkls-2s"\nsolvers.s = { preset = "direct", jac = true }', "uses gradients"),
        ('problems = "gkls-2s"\njac = true\nsolvers.s.preset = "direct"', "jac: no solver"),
    ],
)
def test_asking_for_gradients_is_never_ignored(text, fault):
    with pytest.raises(StudyError, match=fault):
        parse_study(text)


def test_an_edit_of_the_gradient_runs_again(tmp_path):
    problem = '{ formula = "x^2", jac = "slope:of", bounds = [-1, 2], gradient_constant = 2 }'
    statuses = []
    for gradient in ("2 * x", "-2.0 * x"):
        (tmp_path / "slope.py").write_text(f"def of(x):\n    return {gradient}\n")
        study = parse_study(f"tol = 1e-3\nproblems = [{problem}]\n{DEFAULT}", tmp_path)
        statuses += [row.status for row in run_study(study, tmp_path / "out").rows]
    assert statuses == ["gap", "constant-refuted"]


def test_a_baseline_gets_the_value_of_a_pair(tmp_path):
    pytest.importorskip("scipy")
    shutil.copy(SAMPLES / "study-v2" / "my_model.py", tmp_path)
    problem = '{ function = "my_model:hill", jac = true, bounds = [[0, 2]] }'
    text = f'max_evals = 50\nproblems = [{problem}]\n[solvers.s]\nbaseline = "scipy-direct"'
    (row,) = run_study(parse_study(text, tmp_path), tmp_path / "out").rows
    assert row.fun == pytest.approx(-1, abs=0.05)


@pytest.mark.parametrize(
    ("key", "fault"),
    [
        ("jac = true", "jac: a formula gives no pair"),
        ("jac = 2", "jac must be True or False"),
        ('jac = "math:pi"', "math:pi is not a function"),
        ("gradient_constant = 0", "greater than 0"),
    ],
)
def test_a_faulty_key_is_named(key, fault):
    with pytest.raises(StudyError, match=fault):
        parse_study(f'problems = [{{ formula = "x", bounds = [0, 1], {key} }}]\n{DEFAULT}')
