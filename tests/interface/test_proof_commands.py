"""Proofs from the function itself, on the command line and through SciPy."""

import json
import math
import shlex
from pathlib import Path

import pytest
from helpers import WAVE_MINIMUM

import holderopt as ho
from holderopt import problems
from holderopt._cli import main

WAVE = "'sin(x) + sin(10*x/3)' --bounds 2.7 7.5"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def solve(run):
    def solve(line, code=0):
        found, out, err = run(f"solve {line} --json")
        assert found == code
        assert "warning" not in err
        return json.loads(out)

    return solve


@pytest.mark.parametrize(
    "options",
    [
        "--tol 1e-6",
        "--rtol 5e-7",
        "--prove",
        "--method prover",
        "--tol 1e-6 --max-evals 50",
        "--prove --method a1",
        "--prove --method a1 --journal trials.jsonl --batch 2",
        "--prove --set forms=natural,mean-value --set contractors=none --set cut=widest-side",
        "--prove --set 'contractors=[\"monotonicity\"]' --set stop=none",
    ],
)
def test_a_formula_is_proved(solve, options):
    result = solve(f"{WAVE} {options}")
    assert result["certified"]
    assert result["lower_bound"] - 1e-9 <= WAVE_MINIMUM <= result["upper_bound"] + 1e-9
    assert result["gap"] <= 2e-6


@pytest.mark.parametrize(
    "options", ["--journal trials.jsonl", "--batch 2", "--method default", "--set after=5"]
)
def test_what_does_not_suit_the_prover_runs_the_heuristic_which_exits_with_0(solve, options):
    result = solve(f"{WAVE} --tol 1e-6 --max-evals 60 {options}")
    assert (result["certified"], result["nfev"], result["lower_bound"]) == (False, 60, None)


def test_a_proof_that_runs_out_of_boxes_exits_with_1(solve):
    assert solve(f"{WAVE} --tol 1e-13 --max-boxes 2", code=1)["status"] == "max-boxes"


@pytest.mark.parametrize(
    "options", ["--prove", "--method prover", "--prove --method boxes --tol 3"]
)
def test_a_catalogue_problem_is_proved_without_its_constant(solve, options):
    result = solve(f"guettal2023_7 {options}")
    assert result["certified"]
    assert result["lower_bound"] <= problems.get("guettal2023_7").f_min <= result["upper_bound"]


def test_a_function_is_proved_or_refused_with_its_line(run, solve):
    Path("to_prove.py").write_text(
        "import math\ndef f(x):\n    return x[0] * math.cos(x[1])\n"
        "def g(x):\n    return math.ulp(x)\n"
    )
    result = solve("to_prove:f --bounds 1 2 --bounds 0 4 --prove")
    assert (result["certified"], result["fun"]) == (True, pytest.approx(-2, abs=3e-6))
    code, out, err = run("solve to_prove:g --bounds 1 2 --prove")
    assert (code, out) == (2, "")
    assert err.startswith("error: the function cannot be traced: math.ulp")
    assert "line 5" in err


@pytest.mark.parametrize(
    ("options", "message"),
    [("--batch 2", "batch has no meaning"), ("--constant 5", "leave out constant")],
)
def test_prove_refuses_what_it_cannot_use(run, options, message):
    code, _, err = run(f"solve {WAVE} --prove {options}")
    assert code == 2
    assert message in err


def test_the_demo_proves_the_six_hump_camel_and_counts_its_boxes(run):
    makefile = (Path(__file__).parents[2] / "Makefile").read_text()
    code, out, _ = run(makefile.partition("bin/holderopt ")[2].splitlines()[0])
    fields = {line[:10].strip(): line[10:].strip() for line in out.splitlines()}
    assert (code, fields["certified"]) == (0, "yes")
    assert float(fields["minimum"]) == pytest.approx(-1.0316284535, abs=1e-6)
    assert int(fields["boxes"]) > int(fields["trials"])


def test_the_parts_are_listed_under_the_names_that_set_takes(run):
    rows = [line.split()[:2] for line in run("list parts")[1].splitlines()]
    assert ["mean-value", "forms"] in rows
    assert ["derived", "estimator"] in rows


def edged(x):
    return math.sqrt(x[0]) * math.sin(5 * x[0] * x[1])


def through_scipy(f, x0, jac=None, **options):
    minimize = pytest.importorskip("scipy.optimize").minimize
    options = {"prove": True, **options}
    return minimize(
        f, x0, jac=jac, bounds=[(-1, 2), (0, 1)], method=ho.scipy_method, options=options
    )


@pytest.mark.parametrize("x0", [[0.5, 0.5], [-0.5, 0.5]])
def test_scipy_proves_and_its_first_trial_is_x0(x0):
    result = through_scipy(edged, x0)
    assert result.success
    assert result.certified
    assert result.lower_bound <= -math.sqrt(2) <= result.upper_bound
    assert (result.trials.x[0].tolist(), len(result.trials)) == (x0, result.nfev)


def test_scipy_takes_a_budget_in_boxes_and_a_function_that_gives_its_gradient():
    result = through_scipy(edged, [0.5, 0.5], max_boxes=1, tol=1e-14)
    assert (result.status, result.reason) == (1, "max-boxes")
    with pytest.warns(match="does not use jac"):
        assert through_scipy(lambda x: (x @ x, 2 * x), [0.5, 0.5], jac=True).certified
