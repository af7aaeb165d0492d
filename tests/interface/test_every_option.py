"""Each option of the table gives the right answer with each capability, or says why not."""

import inspect
import json
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import holderopt as ho
from holderopt._api._options import OPTIONS
from holderopt._cli import main
from holderopt.studies import StudyError, parse_study, run_study

BOX = [(0.5, 3), (0.5, 3)]
T = np.linspace(0, 1, 8)


def bowl(x, *_):
    """Its minimum, 0 at (1, 2), meets every value below."""
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


def misfit(p, *_):
    return sum((p[0] * np.exp(-p[1] * t) - np.exp(-2 * t)) ** 2 for t in T)


def simulated(x, *_):
    return DISTANCE(x[0]) + (x[1] - 2) ** 2


class Inside(ho.Goal):
    def settle(self, boxes):
        return {"small": boxes.widths.max(axis=0) < 1}


DISTANCE = ho.opaque(lambda v: abs(v - 1), 1)
VALUES = {
    "args": (0,),
    "constant": 9.0,
    "exponent": 0.5,
    "constraints": lambda x: x[0] - 2,
    "equality_tol": 1e-7,
    "integrality": True,
    "scale": "log",
    "jac": lambda x: 2 * (x - [1, 2]),
    "gradient_constant": 2.0,
    "x0": [1, 1],
    "vectorized": True,
    "prove": True,
    "method": "prover",
    "tol": 1e-3,
    "rtol": 1e-3,
    "xtol": 1e-3,
    "max_evals": 400,
    "max_boxes": 100_000,
    "max_time": 60,
    "callback": lambda _: None,
    "progress": True,
    "max_cells": 1000,
    "initial": None,
    "journal": None,
    "workers": None,
    "batch": 2,
    "asynchronous": True,
    "history": False,
    "trial_timeout": 60,
}


def is_minimum(result):
    return result.lower_bound <= 1e-9 and result.fun < 0.02


def is_proved(result):
    """`xtol` may stop it, and `rtol` alone cannot be met at a minimum of 0."""
    return is_minimum(result) and (result.gap < 0.011 or result.status == "width")


def is_solution(found):
    return found.verdict in ("root", "near-root") and np.allclose(found.x, [1, 2], atol=2e-3)


def is_root(found):
    return abs(found.x - 1) < 0.05


PROVE = {"prove": True}
SYSTEM = [lambda x, *_: x[0] - 1, lambda x, *_: x[0] * x[1] - 2]
#: A front door, its first two arguments, the options that choose the capability, and the judge.
CAPABILITIES = {
    "search": (ho.minimize, bowl, BOX, {"max_evals": 150}, is_minimum),
    "certificate": (ho.minimize, bowl, BOX, {"constant": 9, "max_evals": 300}, is_minimum),
    "proof": (ho.minimize, bowl, BOX, PROVE, is_proved),
    "fit": (ho.minimize, misfit, BOX, PROVE, is_proved),
    "infinite": (ho.minimize, bowl, [(0.5, math.inf)] * 2, PROVE, is_proved),
    "opaque": (ho.minimize, simulated, BOX, PROVE | {"tol": 0.01}, is_proved),
    "solutions": (ho.find_roots, SYSTEM, BOX, PROVE, lambda roots: is_solution(*roots)),
    "guesses": (ho.find_roots, SYSTEM, BOX, {}, lambda roots: is_solution(*roots)),
    "one solution": (ho.solve_system, SYSTEM, BOX, {}, is_solution),
    "root": (ho.find_root, lambda x, *_: x - 1, (0.5, 3), {}, is_root),
    "claim": (ho.prove, lambda x, *_: bowl(x) >= 0, BOX, {}, bool),
    "paving": (ho.pave, Inside(), BOX, {}, lambda paved: paved.status == "exhausted"),
}
#: A refusal may speak of an option in other words.
SAID_AS = {"integrality": "whole", "method": "prover"}


def test_every_option_has_a_value_here():
    assert VALUES.keys() == OPTIONS.keys() - {"maximize"}


@pytest.mark.parametrize(
    ("capability", "option"),
    [
        (capability, option)
        for capability, (door, *_) in CAPABILITIES.items()
        for option in VALUES
        if option in inspect.signature(door).parameters
        # This one starts processes, which the tests of workers do.
        and not (option == "trial_timeout" and capability in ("search", "certificate"))
    ],
)
def test_an_option_works_or_is_refused_by_name(capability, option, tmp_path):
    door, first, bounds, options, is_right = CAPABILITIES[capability]
    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings(action="ignore"):
        made = {"journal": tmp_path / "journal", "workers": pool}
        if option == "initial":
            made["initial"] = [(x := np.array([2.0, 2.0]), first(x))]
        try:
            result = door(first, bounds, **options | {option: made.get(option, VALUES[option])})
        except ho.HolderoptError as error:
            result = str(error)
    if isinstance(result, str):
        assert option in result or SAID_AS[option] in result.lower()
    else:
        assert is_right(result)


def test_an_option_that_a_door_lacks_is_refused_with_the_reason():
    doors = {door for door, *_ in CAPABILITIES.values()}
    for door in doors | {ho.maximize, ho.find_touching_root, ho.describe, ho.derive_constant}:
        for option in OPTIONS.keys() - inspect.signature(door).parameters:
            with pytest.raises(TypeError, match=rf"{door.__name__} takes no {option}: \w+ \w+"):
                door("x", (0, 1), **{option: 1})


IN_BOX = ["--bounds", "x=0.5:3", "y=0.5:3"]
BOWL, CURVES = "(x - 1)^2 + (y - 2)^2", ["x = 1", "x*y = 2"]
ROOT = ["root", "x - 1", "--bounds", "0.5,3"]
#: The words of a command, and the point that it must find.
COMMANDS = {
    "search": (["solve", BOWL, *IN_BOX, "--max-evals", "150"], [1, 2]),
    "proof": (["solve", BOWL, *IN_BOX, "--prove"], [1, 2]),
    "root": (ROOT, 1),
    "roots": ([*ROOT, "--all"], 1),
    "one solution": (["system", *CURVES, *IN_BOX], [1, 2]),
    "solutions": (["system", *CURVES, *IN_BOX, "--all"], [1, 2]),
    "claim": (["prove", f"{BOWL} >= 0", *IN_BOX], None),
}
#: How the options are typed whose values above are not.
TYPED = {
    "constraints": ["--constraint", "x <= 2"],
    "integrality": ["--integer", "x"],
    "x0": ["--x0", "1", "1"],
    "jac": ["--jac", "slopes:bowl"],
    "journal": ["--journal", "journal"],
    "workers": ["--workers", "1"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_flag_works_or_is_refused_with_the_reason(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "slopes.py").write_text("def bowl(x):\n    return 2 * (x - [1, 2])")
    words, point = COMMANDS[command]
    for option, value in VALUES.items():
        if option == "trial_timeout" and command == "search":
            continue
        flag = f"--{option.replace('_', '-')}"
        typed = TYPED.get(option, [flag] if isinstance(value, bool) else [flag, str(value)])
        code = main([*words, *typed, "--json"])
        out, said = capsys.readouterr()
        if code == 2 and "unknown option" in said:
            assert f"Did you mean '{flag}s'" in said
        elif code == 2:
            assert any(
                name in said.lower() for name in (option, typed[0], SAID_AS.get(option, flag))
            )
        elif point is None:
            assert json.loads(out)["verdict"] == "true"
        else:
            (found,) = json.loads(out).get("entries", [json.loads(out)])
            assert np.allclose(found["x"], point, atol=0.05), option


@pytest.mark.parametrize("command", ["roots", "solutions"])
def test_the_description_of_equations_has_their_constraints(command, capsys):
    assert main([*COMMANDS[command][0], *TYPED["constraints"], "--describe"]) == 0
    assert capsys.readouterr().out.endswith("subject to  x <= 2\n")


STUDY = """{top}
[[problems]]
formula = "(x - 1)^2 + (y - 2)^2"
bounds = {{ x = [0.5, 3], y = [0.5, 3] }}
{problem}
[solvers.mine]
preset = "default"
{solver}
"""
#: How the options are written whose values above are not.
WRITTEN = {"constraints": "x <= 2", "jac": False, "args": 0, "callback": "own:watch"}


@pytest.mark.parametrize("option", VALUES)
@pytest.mark.parametrize("proves", [False, True])
def test_a_key_of_a_study_works_or_is_refused_with_the_reason(
    option, proves, tmp_path, monkeypatch
):
    monkeypatch.setattr("holderopt.studies._reporting._files.draw_charts", lambda *_: [])
    line = f"{option} = {json.dumps(WRITTEN.get(option, VALUES[option] or 1))}"
    fixed = "prove = true" if proves else "max_evals = 150"
    said = []
    for place in ("top", "problem", "solver"):
        lines = {"top": "", "problem": "", "solver": ""} | {place: line}
        lines["top"] += "" if fixed.startswith(option) else f"\n{fixed}"
        try:
            (row,) = run_study(parse_study(STUDY.format(**lines)), tmp_path / place).rows
        except StudyError as error:
            said.append(str(error))
        else:
            assert row.fun < 0.02
    assert all(option in text and "unknown" not in text for text in said)
    assert len(said) < 3 or not all("belongs" in text for text in said)
