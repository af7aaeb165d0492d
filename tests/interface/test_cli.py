"""The command line."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import WAVE_MINIMUM

import holderopt as ho
from holderopt import problems
from holderopt._cli import main

WAVE = ["sin(x) + sin(10*x/3)", "--bounds", "2.7", "7.5", "--constant", "4.29"]


@pytest.fixture
def run(capsys):
    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def run_json(run):
    def run_json(*words, code=0):
        found, out, _ = run(*words, "--json")
        assert found == code
        return json.loads(out, parse_constant=pytest.fail)

    return run_json


def test_python_dash_m_certifies_a_formula():
    command = [sys.executable, "-m", "holderopt", "solve", *WAVE, "--tol", "1e-4"]
    environment = {**os.environ, "PYTHONPATH": str(Path(ho.__file__).parents[1])}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert "certified  yes" in done.stdout


def test_json_has_the_fields_of_a_result(run_json):
    result = run_json("solve", *WAVE, "--tol", "1e-4")
    assert result["lower_bound"] <= WAVE_MINIMUM <= result["upper_bound"] == result["fun"]
    assert {"x", "nfev", "success", "status", "message", "gap", "certified", "regions"} < set(
        result
    )


def test_json_writes_an_open_bound_as_null(run_json):
    bounds = ["--bounds", "-1", "1", "--bounds", "-1", "2"]
    result = run_json("solve", "sqrt(abs(x1) + abs(x2))", *bounds, "--exponent", "1/2")
    assert (result["lower_bound"], result["gap"], result["certified"]) == (None, None, False)
    assert result["x"] == pytest.approx([0, 0], abs=1e-3)


def test_values_may_start_with_a_minus_sign(run_json):
    result = run_json("solve", "-x^2", "--bounds", "-pi", "-1e-3", "--max-evals", "1e2")
    assert result["fun"] == pytest.approx(-(math.pi**2))
    assert run_json("solve", "-x", "--bounds", "-1", "1", "--maximize")["fun"] == 1


def test_a_catalogue_problem_brings_its_constant_only_on_its_own_box(run_json):
    assert run_json("solve", "Hansen_02", "--tol", "1e-3")["certified"]
    assert run_json("solve", "hansen_02", "--bounds", "0", "9", "--max-evals", "9")["gap"] is None


def test_methods_take_settings(run_json):
    words = ["lera_sergeyev_F5", "--method", "a2", "--xtol", "1e-3", "--set", "reliability=1.3"]
    assert run_json("solve", *words)["nfev"] == 258
    words = ["guettal2023_4", "--method", "a1", "--set", "reducer=hilbert", "--tol", "0.1"]
    assert run_json("solve", *words)["certified"]


def test_a_long_run_of_a_formula_takes_array_rounds(run_json):
    options = {"constant": 4.29, "tol": 1e-9, "vectorized": True}
    expected = ho.minimize(problems.get("hansen_02"), (2.7, 7.5), **options)
    assert run_json("solve", *WAVE, "--tol", "1e-9")["nfev"] == expected.nfev


def test_a_formula_that_leaves_its_domain_gives_one_warning(run):
    code, out, err = run("solve", "sqrt(x)", "--bounds", "-1", "1", "--max-evals", "60")
    assert (code, err.count("warning:")) == (0, 1)
    assert "trials failed" in out


@pytest.mark.parametrize(
    ("error", "code"), [("KeyboardInterrupt", 130), ("OSError('disk')", 2), ("SystemExit(0)", 2)]
)
def test_an_interrupted_function_prints_the_best_so_far(run, tmp_path, monkeypatch, error, code):
    source = f"""
calls = []
def f(x):
    print("noise that must stay out of the JSON")
    calls.append(x)
    if len(calls) > 9:
        raise {error}
    return x
"""
    (tmp_path / "my_model.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    found, out, err = run("solve", "my_model:f", "--bounds", "0", "1", "--json")
    assert (found, json.loads(out)["nfev"]) == (code, 9)
    assert err.splitlines()[-1].startswith("error:")


def test_journal_and_plot(run_json, tmp_path):
    pytest.importorskip("matplotlib")
    words = ["solve", *WAVE, "--tol", "0.01", "--journal", tmp_path / "run.jsonl"]
    assert run_json(*words) == run_json(*words, "--plot", tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_roots_and_systems(run_json):
    sine = ["root", "sin(x)", "--bounds", "0.5", "50", "--constant", "1"]
    assert run_json(*sine, "--start", "right")["x"] == pytest.approx(15 * math.pi)
    assert len(run_json(*sine, "--all")["entries"]) == 15
    assert run_json(*sine, "--all", "--max-evals", "5", code=1)["verdict"] == "unfinished"
    touching = run_json("root", "abs(x)", "--bounds", "-1", "2", "--constant", "1", "--touching")
    assert touching["bracket"] == pytest.approx([0, 0], abs=1e-8)
    box = ["--bounds", "0", "1", "--bounds", "0", "1"]
    system = run_json("system", "x^2+y^2-1", "x-y", *box, "--constants", "3", "2", "--tol", "1e-3")
    assert system["x"] == pytest.approx([0.5**0.5] * 2, abs=1e-3)


def test_list_names_every_method_and_problem(run):
    code, out, _ = run("list")
    assert code == 0
    assert {*ho.preset_names(), *problems.names(), *problems.suites()} <= set(out.split())
    assert all("unconfirmed" in line for line in out.splitlines() if "famularo" in line)


def test_reproduce_gives_a_reason_wherever_it_differs(run):
    code, out, _ = run("reproduce", "--quick", "rahal-guettal")
    lines = {line.split("  ")[0]: line.split() for line in out.splitlines()}
    assert (code, lines["f1, sca"][2:]) == (0, ["191", "191"])
    assert lines["f1, msca2"][2:5] == ["185", "259", "our"]


@pytest.mark.parametrize("words", [["--tol", "1e-9", "--max-evals", "9"], ["--constant", "0.5"]])
def test_an_unmet_tolerance_or_a_refuted_constant_exits_with_1(run, words):
    code, _, err = run("solve", *WAVE, *words)
    assert (code, err.split(":")[0]) == (1, "unsuccessful")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "required"),
        (["slove"], "Did you mean 'solve'"),
        (["solve", "x"], "give --bounds"),
        (["solve", "1/2x", "--bounds", "0", "1"], "ambiguous"),
        (["solve", "x+y", "--bounds", "0", "1"], "y"),
        (["solve", "__import__('os')", "--bounds", "0", "1"], "^"),
        (["solve", "x", "--bounds", "1", "0"], "reversed"),
        (["solve", "x", "--bounds", "0", "inf"], "must be finite"),
        (["solve", "hanson_02"], "Did you mean 'hansen_02'"),
        (["solve", "nowhere:f", "--bounds", "0", "1"], "no module"),
        (["solve", *WAVE, "--tolerance", "1"], "Did you mean '--tol'"),
        (["solve", *WAVE, "--tol", "0"], "greater than 0"),
        (["solve", *WAVE, "--exponent", "2"], "Did you mean 1/2"),
        (["solve", *WAVE, "--method", "gj"], "Did you mean 'gje'"),
        (["solve", *WAVE, "--set", "reliable"], "NAME=VALUE"),
        (["solve", *WAVE, "--journal", "no/such/folder"], "cannot open the journal"),
        (["root", "math:exp", "--bounds", "0", "1", "--touching"], "--constant"),
        (["list", "hanson"], "Did you mean 'hansen'"),
        (["reproduce", "abafy"], "Did you mean 'abaffy'"),
    ],
)
def test_bad_input_exits_with_2_and_a_message(run, words, message):
    code, out, err = run(*words)
    assert (code, out) == (2, "")
    assert err.startswith("error: ")
    assert message in err
