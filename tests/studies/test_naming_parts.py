"""The command line names a part as a study does."""

import json
import shutil
from pathlib import Path

import pytest

import holderopt as ho
from holderopt import problems
from holderopt._cli import main
from holderopt.studies import solver_from_toml

SAMPLES = Path(__file__).parents[1] / "samples"
SOLVE = ["solve", "hansen_02", "--method", "a1", "--tol", "0.01", "--max-evals", "60", "--json"]


@pytest.fixture(autouse=True)
def beside_my_rules(tmp_path, monkeypatch):
    shutil.copy(SAMPLES / "study-v1" / "my_rules.py", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("role", "name"),
    [
        ("bounding", "midpoint"),
        ("bounding", "tangent"),
        ("bounding", "my_rules:Golden"),
        ("estimator", "Local_Tuning"),
        ("estimator", '{ type = "given", reliability = 2 }'),
        ("refiner", "interval-refiner"),
        ("refiner", "none"),
        ("reducer", "HILBERT"),
        ("stop", '{ type = "stagnation", trials = 999 }'),
    ],
)
def test_set_gives_the_solver_that_a_study_gives(capsys, role, name):
    main([*SOLVE, "--set", f"{role}={name}"])
    found = json.loads(capsys.readouterr().out)
    value = name if name.startswith("{") else f'"{name}"'
    solver = solver_from_toml(f'[solvers.s]\npreset = "a1"\n{role} = {value}')
    p = problems.get("hansen_02")
    known = {"constant": p.safe_constant, "tol": 0.01, "max_evals": 60}
    result = ho.minimize(p, p.bounds, **known, method=solver)
    assert (found["nfev"], found["fun"]) == (result.nfev, result.fun)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("bounding=tangnet", "Did you mean 'tangent'"),
        ("bounding=hilbert", "it belongs under reducer"),
        ("bounding=my_rules:Gold", "Did you mean 'Golden'"),
        ("bounding=3", "must be a name"),
        ("bounding=none", "bounding"),
        ("reducer={ type = hilbert }", "Put text in quotes"),
        ("stop=stagnation", "stop.trials: is missing"),
    ],
)
def test_a_wrong_part_is_bad_input(capsys, setting, message):
    assert main([*SOLVE, "--set", setting]) == 2
    assert message in capsys.readouterr().err
