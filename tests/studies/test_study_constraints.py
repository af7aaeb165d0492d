"""Constraints, whole variables, scales and starting points in a study."""

import json
import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems
from holderopt.studies import StudyError, load_results, parse_study, run_study
from holderopt.studies._reading._baselines import BASELINES

DEFAULT = '[solvers.s]\npreset = "default"\n'
PROVER = '[solvers.p]\npreset = "prover"\n'
#: The least feasible value is 4, at (2, 1). Most infeasible points are lower.
COST = 'formula = "x + 2y", bounds = [[0, 5], [0, 5]]'
MODEL = """
import pathlib
import holderopt as ho

def product(x): return 2 - x[0] * x[1]
as_scipy = [{"type": "ineq", "fun": lambda x: x[0] * x[1] - 2}]

def logged(x):
    with (pathlib.Path(__file__).parent / "calls").open("a") as file:
        print(*x, file=file)
    return x[0] + 2 * x[1]

class Contrary(ho.ConstraintHandler):
    def start(self, context): return Upwards()

class Upwards(ho.Handling):
    def merit(self, value, constraints): return -value
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)

    def run(*tables, rest=DEFAULT, evals=60):
        listed = ", ".join(f"{{ name = 'p{n}', {table} }}" for n, table in enumerate(tables))
        text = f"max_evals = {evals}\nproblems = [{listed}]\n{rest}"
        return run_study(parse_study(text, tmp_path), tmp_path / "out")

    return run


@pytest.mark.parametrize("written", ['"x*y >= 2"', '["model:product"]', '"model:as_scipy"'])
def test_only_a_feasible_trial_sets_a_record_or_stands_in(run, written):
    (row,) = run(f"{COST}, constraints = {written}").rows
    result = ho.minimize("x + 2y", [(0, 5)] * 2, constraints="x*y >= 2", max_evals=60)
    values = np.where((result.trials.constraints <= 0).all(axis=1), result.trials.fun, np.inf)
    assert result.trials.fun.min() < 4 <= row.fun == row.optimum == result.fun
    assert [value for _, value in row.improvements] == sorted(
        set(np.minimum.accumulate(values)) - {np.inf}, reverse=True
    )
    assert row.trials_to_success == 1 + np.argmax(values <= result.fun * (1 + 1e-4))


@pytest.mark.parametrize("success", ["accuracy = 1e-4", "distance = 1"])
def test_an_infeasible_trial_solves_nothing(run, success):
    problem = f'{COST}, constraints = "x*y >= 24.9", optimum = 14.96, optimum_at = [4.98, 5]'
    rest = f'success.{success}\n[solvers.s]\npreset = "direct"'
    (row,) = run(problem, rest=rest, evals=5).rows
    assert (row.solved, row.failed, row.feasible) == (False, False, False)
    assert (row.status, row.improvements, math.isnan(row.fun)) == ("no-feasible-point", (), True)
    assert 0 < row.maxcv < 24.9


def test_a_constraint_that_is_nan_does_not_hold(run):
    (row,) = run('formula = "x", bounds = [-1, 1], constraints = "sqrt(x) <= 5"').rows
    assert row.fun >= 0


def test_the_keys_for_each_variable_reach_the_solver(run):
    keys = {"integrality": {"n": True}, "scale": {"k": "log"}, "x0": {"k": 1, "n": 4}}
    formula, bounds = "(log(k) + 9)^2 + (3n - 2)^2", {"k": (1e-9, 10), "n": (-5, 5)}
    (row,) = run(
        f'formula = "{formula}", bounds = {{ k = [1e-9, 10], n = [-5, 5] }}, integrality.n = true, '
        'scale.k = "log", x0 = { n = 4, k = "2/2" }, constraints = "k*n == 1e-4", '
        "equality_tol = 1e-5"
    ).rows
    result = ho.minimize(
        formula, bounds, **keys, constraints="k*n == 1e-4", equality_tol=1e-5, max_evals=60
    )
    assert (row.x, row.fun, row.x[1]) == (tuple(result.x), result.fun, 1)


def test_the_catalogue_s_constraints_and_integers_are_passed_on(tmp_path, run):
    text = f'max_evals = 60\nproblems = ["g24", "pressure_vessel_plates"]\n{DEFAULT}'
    for row in run_study(parse_study(text), tmp_path / "out").rows:
        p = problems.get(row.problem)
        given = {"constraints": p.constraints, "integrality": p.integrality, "max_evals": 60}
        assert p.f_min - 1e-6 < row.fun == ho.minimize(p, p.bounds, **given).fun


def test_a_handler_is_named_and_swept_like_any_part(run):
    rest = '[solvers.s]\npreset = "direct"\nhandler = ["penalty", "model:Contrary"]'
    penalty, contrary = run(f'{COST}, constraints = "x*y >= 3"', rest=rest, evals=200).rows
    assert (penalty.solver, contrary.swept) == (
        "s (handler=penalty)",
        {"handler": "model:Contrary"},
    )
    method = ho.preset("direct", handler=ho.Penalty(), max_evals=200)
    result = ho.minimize("x + 2y", [(0, 5)] * 2, constraints="x*y >= 3", method=method)
    assert penalty.x == tuple(result.x)
    assert penalty.improvements != contrary.improvements


def test_runs_under_other_constraints_contradict_no_proof(run):
    line = 'formula = "x", bounds = [0.5, 3]'
    tables = [line, f'{line}, constraints = "x >= 2"', f"{line}, integrality = true"]
    results = run(*tables, f'{line}, constraints = "x >= 4"', rest=PROVER)
    assert [row.optimum for row in results.rows[:3]] == pytest.approx([0.5, 2, 1], abs=1e-5)
    assert [row.certified for row in results.rows] == [True, True, True, False]
    empty = results.rows[3]
    assert (empty.status, empty.solved, empty.failed) == ("infeasible", False, False)
    assert "| infeasible |" in (results.folder / "tables.md").read_text("utf-8")


def test_a_stated_optimum_contradicts_a_claim_of_infeasibility(run):
    problem = 'formula = "x", bounds = [0, 1], constraints = "x >= 2", optimum = 1'
    (row,) = run(problem, rest=PROVER).rows
    assert row.status == "bound-contradicted"
    assert "no point is feasible is contradicted by the stated optimum" in row.message


def test_another_run_contradicts_a_claim_of_infeasibility(run):
    results = run('formula = "x", bounds = [0, 1], constraints = "x >= 2"', rest=PROVER + DEFAULT)
    assert [row.status for row in results.rows] == ["infeasible", "no-feasible-point"]
    log = results.folder / "runs.jsonl"
    *lines, last, _files = log.read_text().splitlines()
    found = json.loads(last) | {"improvements": [[3, 0.5]], "maxcv": 0}
    log.write_text("\n".join([*lines, json.dumps(found), ""]))
    row = load_results(results.folder).rows[0]
    assert (row.status, "0.5, which s found" in row.message) == ("bound-contradicted", True)


def test_an_edit_of_a_constraint_runs_again(run, tmp_path):
    found = []
    for least in ("0.25", "0.5"):
        (tmp_path / "limit.py").write_text(f"def g(x):\n    return {least} - x\n")
        found.append(run('formula = "x", bounds = [0, 1], constraints = "limit:g"').rows[0].fun)
    assert found == pytest.approx([0.25, 0.5], abs=0.05)


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_honours_each_condition_or_is_refused(run, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    kind = BASELINES[name]
    pytest.importorskip(kind.module)
    logged = 'function = "model:logged", bounds = [[0, 5], [0, 5]]'
    tables = [f'{logged}, constraints = "x*y >= 2"', f"{logged}, integrality = [false, true]"]
    rest = f'[solvers.b]\nbaseline = "{name}"'
    constrained, whole, _ = run(*tables, COST, rest=rest, evals=90).rows
    (tmp_path / "calls").touch()
    assert {p.name for p in tmp_path.iterdir()} - {"__pycache__"} == {"calls", "model.py", "out"}
    calls = [line.split() for line in (tmp_path / "calls").read_text().splitlines()]
    assert len(calls) == constrained.nfev + whole.nfev
    if "constraints" in kind.honoured:
        assert 4 <= constrained.fun < 5
        assert len(set(map(tuple, calls[: constrained.nfev]))) == constrained.nfev
    else:
        assert (constrained.nfev, constrained.failed) == (0, True)
        assert "cannot honour constraints" in constrained.message
    if "integrality" in kind.honoured:
        assert all(float(y).is_integer() for _, y in calls[constrained.nfev :])
        assert whole.x[1] == 0
    else:
        assert (whole.nfev, whole.failed) == (0, True)


def test_a_baseline_starts_at_x0_and_searches_the_logarithm(run):
    pytest.importorskip("scipy")
    problem = 'formula = "(log(x) + 15)^2", bounds = [1e-9, 1e4], scale = "log", x0 = 1'
    (row,) = run(problem, rest='[solvers.b]\nbaseline = "scipy-direct"').rows
    assert row.improvements[0] == (1, 225)
    assert row.x[0] == pytest.approx(math.exp(-15), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "solver", "fault"),
    [
        ('constraints = "x < 1"', "", r"constraints\[1\]: .* use <="),
        ('constraints = ["x <= 1", "q >= 0"]', "", r"constraints\[2\]: .*'q'"),
        ("constraints = 2", "", "a constraint must be text"),
        ('constraints = "math:pi"', "", "it must be a function"),
        ("equality_tol = 0.1", "", "equality_tol: has no effect"),
        ("integrality = [true, true, true]", "", "integrality: .* each of the 2"),
        ("integrality.h = true", "", "integrality: unknown variable in integrality 'h'"),
        ('scale = "log"', "", "scale: .* above zero"),
        ("x0 = [6, 1]", "", "x0: .* outside the bounds"),
        ("x0 = [0.5, 1], integrality = true", "", "x0: .* to be whole"),
        ('constraints = "x <= 1"', 'handler = "none"', "needs a handler"),
        ('constraints = "x <= 1"', 'handler = "secant"', "belongs under bounding"),
        ('constraints = "x <= 1", constant = 3', "", "cannot prove a minimum under constraints"),
    ],
)
def test_a_fault_is_named(keys, solver, fault):
    with pytest.raises(StudyError, match=fault):
        parse_study(f"problems = [{{ {COST}, {keys} }}]\n{DEFAULT}{solver}")


def test_a_baseline_that_can_honour_no_problem_is_a_fault():
    pytest.importorskip("scipy")
    with pytest.raises(StudyError, match="On g04: this baseline cannot honour constraints"):
        parse_study('problems = "constrained"\nsolvers.b.baseline = "scipy-direct"')


def test_a_solver_that_could_not_start_everywhere_is_charged_for_it(run, tmp_path):
    plain = 'formula = "x^2", bounds = [-1, 1], optimum = 0'
    rest = DEFAULT + '[solvers.t]\npreset = "curvature"\nhandler = "none"\n'
    results = run(plain, COST + ', constraints = ["x*y >= 2"], optimum = 4', rest=rest)
    assert [(row.solved, row.nfev > 0) for row in results.rows[2:]] == [(1, 1), (0, 0)]
    report = (tmp_path / "out" / "tables.md").read_text(encoding="utf-8")
    line = next(line for line in report.splitlines() if line.startswith("| t "))
    mean = (results.rows[2].trials_to_success + 60) / 2
    assert [cell.strip() for cell in line.split("|")[2:4]] == ["1/2", rf"\>{mean:.1f}"]
