"""Suites as a source of problems, BBOB among them, and the samples of version 2."""

import sys
from pathlib import Path

import numpy as np
import pytest

from holderopt.studies import StudyError, load_results, load_study, parse_study, run_study

SAMPLES = Path(__file__).parents[1] / "samples"
DEFAULT = '[solvers.s]\npreset = "default"\n'


def test_a_suite_can_be_cut_short():
    study = parse_study(f'problems = [{{ suite = "GKLS_2h", first = 2 }}]\n{DEFAULT}')
    assert study.problems == ("gkls_2h_001", "gkls_2h_002")


def test_a_problem_of_two_suites_is_run_once():
    study = parse_study(f'problems = ["constrained", "constrained-proofs"]\n{DEFAULT}')
    assert study.problems.count("g04") == 1


@pytest.mark.parametrize("absolute", ["true", "false"])
def test_bbob_has_the_values_and_the_optima_of_ioh(tmp_path, absolute):
    ioh = pytest.importorskip("ioh")
    source = '{ suite = "bbob", functions = [1, 8], instances = 1, dimensions = [2, 3] }'
    text = f"max_evals = 30\nproblems = [{source}]\nsuccess.absolute = {absolute}\n{DEFAULT}"
    rows = run_study(parse_study(text), tmp_path).rows
    assert (rows[0].problem, rows[0].optimum, rows[0].solved) == ("bbob_f01_i01_d02", 79.48, True)
    last = rows[3]
    assert last.fun == ioh.get_problem(8, 1, 3)(last.x)
    assert last.error == (last.fun - 149.15) / (1 if absolute == "true" else 149.15)


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        ('"bbob"', "needs a table"),
        ('{ suite = "bbob" }', "dimensions: needs a number"),
        ('{ suite = "bbob", dimensions = 2, functions = [25] }', "functions: .* 24"),
        ('{ suite = "bbob", dimensions = 1 }', "dimensions: .* 2"),
        ('{ suite = "bbob", dimensions = 2, first = 3 }', "unknown key 'first'"),
        ('{ suite = "hansen", first = 21 }', "first .* 20"),
        ('{ suite = "hanson" }', "'hansen'"),
        ('"hansen", "hansen"', "already has a problem named"),
    ],
)
def test_a_fault_is_named(entry, fault):
    with pytest.raises(StudyError, match=fault):
        parse_study(f"problems = [{entry}]\n{DEFAULT}")


def test_without_ioh_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh", None)
    with pytest.raises(StudyError, match=r"holderopt\[bbob\]"):
        parse_study(f'problems = [{{ suite = "bbob", dimensions = 2 }}]\n{DEFAULT}')


@pytest.mark.parametrize("name", ["cma-ipop", "cma-lq"])
def test_cma_converges_restarts_and_leaves_numpy_s_generator_alone(tmp_path, name):
    pytest.importorskip("cma")
    problem = '{ formula = "(1e6x - 1)^2 + y^2", bounds = [[0, 4e-6], [-90, 30]], optimum = 0 }'
    evals = 900 if name == "cma-ipop" else 150
    text = f'max_evals = {evals}\nproblems = [{problem}]\nsolvers.b.baseline = "{name}"'
    before = np.random.get_state()[1].tolist()
    (row,) = run_study(parse_study(text), tmp_path).rows
    assert (row.nfev, row.fun < 1e-10) == (evals, True)
    assert np.random.get_state()[1].tolist() == before


def test_the_results_folder_of_version_2_opens():
    rows = {(r.solver, r.problem): r for r in load_results(SAMPLES / "study-results-v2").rows}
    proof = rows["prover", "can"]
    assert (proof.certified, proof.rtol, len(proof.boxes_at)) == (True, 1e-4, proof.nfev)
    assert proof.lower_bound <= 3 <= proof.upper_bound + 1e-5
    assert rows["prover", "empty"].status == "infeasible"
    assert (rows["boxes", "empty"].feasible, rows["boxes", "empty"].maxcv >= 1) == (False, True)
    assert "no gradient" in rows["sloped", "can"].traceback


def test_the_study_file_of_version_2_opens():
    pytest.importorskip("ioh")
    pytest.importorskip("cma")
    study = load_study(SAMPLES / "study-v2" / "every-key.toml")
    assert [(r.solver, r.problem) for r in load_results(SAMPLES / "study-results-v2").rows] == [
        (solver, problem) for solver in study.solvers for problem in study.problems
    ]
