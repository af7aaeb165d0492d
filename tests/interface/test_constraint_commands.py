"""Constraints, whole variables, scales and starting points on the command line."""

import json
import math
import shlex
import sys

import pytest

from holderopt import problems
from holderopt._cli import main

CAN = "'2 pi r (r + h)' --bounds r=0.1:5 h=0.1:5"
SQUARE = "'x + y' --bounds 0 3 --bounds 0 3"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(
        "def area(x): return 4 - x[0] * x[1]\nboth = [area, 'x >= 2.5']\nthree = 3\n"
    )
    yield lambda line: (main(shlex.split(line)), *capsys.readouterr())
    sys.modules.pop("rules", None)


@pytest.fixture
def solve(run):
    def solve(line, code=0):
        found, out, err = run(f"solve {line} --json")
        assert (found, "warning" in err) == (code, False)
        return json.loads(out, parse_constant=pytest.fail)

    return solve


@pytest.mark.parametrize("sign", [">=", "=="])
def test_a_can_of_least_surface_is_proved(solve, sign):
    found = solve(f"{CAN} --constraint 'pi h r^2 {sign} 2 pi' --tol 1e-6")
    assert (found["certified"], found["feasible"], found["maxcv"]) == (True, True, 0)
    assert found["fun"] == pytest.approx(6 * math.pi, abs=2e-6)
    assert found["x"] == pytest.approx([1, 2], abs=1e-2)


def test_a_looser_equality_gives_a_smaller_can(solve):
    found = solve(f"{CAN} --constraint 'h r^2 == 2.5' --equality-tol 1/2 --tol 1e-6")
    assert found["fun"] == pytest.approx(6 * math.pi, abs=2e-6)


def test_constraints_add_up_and_variables_are_whole_by_name(solve):
    found = solve(f"{CAN} --constraint 'h r^2 >= 2' --constraint '-h <= -2.5' --integer h --prove")
    assert found["x"] == pytest.approx([math.sqrt(2 / 3), 3], abs=1e-5)


def test_a_black_box_run_ends_at_a_feasible_point(solve, run):
    line = f"{CAN} --constraint 'h r^2 >= 2' --integer h --scale r=log --max-evals 60"
    found = solve(line)
    r, h = found["x"]
    assert (found["feasible"], h * r**2 >= 2, h % 1, found["certified"]) == (True, True, 0, False)
    assert "feasible   yes" in run(f"solve {line}")[1]


def test_constraints_from_a_module_are_traced_only_on_request(solve):
    assert not solve(f"{SQUARE} --constraint rules:area --tol 1e-6 --max-evals 20")["certified"]
    found = solve(f"{SQUARE} --constraint rules:both --prove")
    assert found["x"] == pytest.approx([2.5, 1.6], abs=1e-5)


def test_starting_points_come_first_and_a_log_scale_starts_in_its_own_middle(solve):
    assert solve(f"{CAN} --x0 h=2 r=1/2 --max-evals 1")["x"] == [0.5, 2]
    assert solve("x --bounds -2 2 --x0 1 --x0 -1/2 --max-evals 2")["x"] == -0.5
    found = solve("x*y --bounds 1 100 --bounds 1 1e4 --scale log --method direct --max-evals 1")
    assert found["x"] == pytest.approx([10, 100])


@pytest.mark.parametrize("name", ["g06", "pressure_vessel_plates"])
def test_a_catalogue_problem_brings_its_constraints(solve, name):
    found = solve(f"{name} --prove")
    assert found["lower_bound"] <= problems.get(name).f_min <= found["upper_bound"]


def test_a_constraint_on_a_catalogue_problem_drops_its_constant(solve):
    found = solve("hansen_02 --constraint 'x <= 4' --max-evals 30")
    assert (found["x"] <= 4, found["certified"]) == (True, False)


@pytest.mark.parametrize(
    ("options", "code", "status", "said"),
    [
        ("--prove", 3, "infeasible", "no: it is proved"),
        ("--integer x y", 3, "infeasible", "no: it is proved"),
        ("--x0 3 3 --max-evals 20", 1, "no-feasible-point", "no: x misses a constraint by 1\n"),
    ],
)
def test_a_proof_of_infeasibility_is_told_from_a_failure(solve, run, options, code, status, said):
    line = f"{SQUARE} --constraint 'x + y >= 7' {options}"
    found = solve(line, code)
    assert (found["status"], found["feasible"], found["success"]) == (status, False, False)
    out = run(f"solve {line}")[1]
    assert said in out
    assert "minimum" not in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{CAN} --constraint 'r <= 1' --constraint 'q <= 1'", "'q <= 1': unknown name 'q'"),
        (f"{CAN} --constraint 'r < 1'", "use <=, >= or =="),
        (f"{CAN} --constraint rules:three", "--constraint 'rules:three': it must be a function"),
        (f"{CAN} --constraint 'r <= 1' --equality-tol 1e-3", "no constraint is an equality"),
        (f"{CAN} --constraint 'r == 1' --equality-tol -1", "equality_tol"),
        (f"{CAN} --integer x", "unknown variable in --integer 'x'"),
        (f"{CAN} --scale r=lg", "Did you mean 'log'"),
        (f"{CAN} --scale r=log r=linear", "--scale gives r twice"),
        (f"{CAN} --x0 1,2", "--x0 has 1 value(s) for 2 variable(s)"),
        (f"{CAN} --x0 r=1", "--x0 lacks a value for h"),
        (f"{CAN} --x0 r=1 2", "a name for every value or for none"),
        (f"{CAN} --x0 1 two", "--x0: unknown name 'two'"),
        (f"{CAN} --x0 1 9", "x0 is outside the bounds: h = 9.0"),
        (f"{CAN} --x0 1 1.5 --integer h", "h = 1.5, but that variable is to be whole"),
        (f"{SQUARE} --scale y=log", "x2 has a log scale"),
        ("n --bounds n=0.2:0.8 --integer n", "n is to be whole, but"),
        (f"{SQUARE} --constraint 'x >= 1' --constant 2", "cannot prove a minimum under"),
    ],
)
def test_bad_input_is_named(run, line, message):
    code, out, err = run(f"solve {line}")
    assert (code, out) == (2, "")
    assert message in err


def test_list_shows_handlers_and_counts_constraints(run):
    assert ["penalty", "handler"] in [line.split()[:2] for line in run("list parts")[1].split("\n")]
    row = run("list mixed-integer")[1].splitlines()[2]
    assert row.split()[:4] == ["speed_reducer_teeth", "7", "1", "11"]


def test_set_names_a_handler(solve):
    line = f"{CAN} --constraint 'r >= 1' --method direct --max-evals 9"
    assert solve(f"{line} --set handler=penalty") == solve(line)
