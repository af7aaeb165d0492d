"""Budgets hold for every kind of solver, and no baseline gives up early or in silence."""

import pytest

from holderopt.studies import StudyError, parse_study, run_study

MODEL = """
import time

def slow(x):
    time.sleep(0.01)
    return x * x

def mute(x): raise ValueError
"""
SLOW = 'problems = [{ function = "model:slow", bounds = [-1, 2] }]\n'


@pytest.fixture
def rows(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    return lambda text: run_study(parse_study(text, tmp_path), tmp_path / "out").rows


def baseline(name):
    pytest.importorskip(name.partition("-")[0])
    return f'[solvers.b]\nbaseline = "{name}"\n'


@pytest.mark.parametrize("name", ["scipy-direct", "nlopt-crs", "cma-ipop", "a3"])
def test_max_time_ends_a_run_whether_the_study_or_the_solver_sets_it(rows, name):
    solver = '[solvers.s]\npreset = "a3"\n' if name == "a3" else baseline(name)
    for text in (f"max_time = 0.03\n{solver}", f"max_time = 99\n{solver}max_time = 0.03"):
        (row,) = rows(SLOW + text)
        assert row.status == "time"
        assert row.message.startswith("The time limit of 0.03 s is reached.")
        assert 1 <= row.nfev <= 4
        assert not row.failed


def test_a_run_is_made_again_when_its_time_changes(rows):
    first, second = (rows(f"{SLOW}max_time = {t}\n{baseline('nlopt-crs')}") for t in (0.01, 0.02))
    assert first[0].message != second[0].message


def test_max_time_ends_a_proof(rows):
    problem = '{ formula = "sin(1e4*x*y) + sin(1e4*(x - y)) + x*y", bounds = [[0, 9], [0, 9]] }'
    (row,) = rows(f'problems = [{problem}]\nmax_time = 1e-3\n[solvers.p]\npreset = "prover"')
    assert row.status == "time" or "time limit" in row.message
    assert not row.certified


@pytest.mark.parametrize("value", ["0", "-1", '"long"', "true"])
@pytest.mark.parametrize("solver", ['preset = "a3"', 'baseline = "scipy-direct"'])
def test_a_time_must_be_a_positive_number(solver, value):
    for text in (
        f"max_time = {value}\n[solvers.s]\n{solver}",
        f"[solvers.s]\n{solver}\nmax_time = {value}",
    ):
        with pytest.raises(StudyError, match="max_time must be"):
            parse_study(f'problems = "hansen_02"\n{text}')


@pytest.mark.parametrize("name", ["scipy-differential-evolution", "nlopt-mlsl", "nlopt-crs"])
def test_a_random_baseline_spends_its_budget_on_a_plateau_and_from_a_bound(rows, name):
    plateau = '{ formula = "max(0, x - 0.9)", bounds = [0, 1] }'
    edges = [
        f'{{ name = "{x0}", formula = "x^2", bounds = [0.1, 0.2], x0 = {x0} }}' for x0 in (0.1, 0.2)
    ]
    found = rows(f"problems = [{plateau}, {', '.join(edges)}]\n{baseline(name)}")
    assert [(row.status, row.nfev) for row in found] == [("max-evals", 1000)] * 3


def test_ags_says_that_it_found_no_feasible_point_or_why_it_is_not_run(rows):
    inequalities = [f"x <= {n}" for n in range(2, 13)]
    equalities = [f"{n}*x == {n}" for n in range(1, 7)]
    total = "+".join(f"x{n}" for n in range(1, 12))
    infeasible, wide, many, doubled = rows(
        f"""max_evals = 50
        problems = [
            {{ name = "a", formula = "x", bounds = [0, 1], constraints = "x >= 2" }},
            {{ name = "b", formula = "{total}", bounds = {[[0, 1]] * 11} }},
            {{ name = "c", formula = "x", bounds = [0, 1], constraints = {inequalities} }},
            {{ name = "d", formula = "x", bounds = [0, 1], constraints = {equalities} }},
        ]
        {baseline("nlopt-ags")}"""
    )
    assert (infeasible.status, infeasible.failed) == ("no-feasible-point", False)
    assert (wide.nfev, wide.message) == (0, "this baseline takes at most 10 variables, not 11")
    assert (many.nfev, many.message) == (0, "this baseline takes at most 10 constraints, not 11")
    assert "an equality counts as two, not 12" in doubled.message


def test_an_error_without_a_message_is_named(rows):
    (row,) = rows(SLOW.replace("slow", "mute") + '[solvers.s]\npreset = "a3"')
    assert row.message.startswith("ValueError, with no message (")
