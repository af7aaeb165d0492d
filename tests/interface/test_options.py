"""Every front door, the command line and studies take an option as the one table declares it."""

import inspect
import pickle
import pydoc
import re
import typing

import attrs
import pytest

import holderopt as ho
from holderopt import studies
from holderopt._api._options import CRITERIA, OPTIONS, ExecutionOptions
from holderopt._cli import main
from holderopt._evaluation import Execution


class Everything(ho.Goal):
    def settle(self, boxes):
        return {"kept": boxes.feasible}


#: Each front door over the table, with a first argument that suits it.
DOORS = {
    ho.minimize: "x",
    ho.maximize: "x",
    ho.describe: "x",
    ho.derive_constant: "x",
    ho.find_root: "x",
    ho.find_roots: "x",
    ho.find_touching_root: "x + 1",
    ho.solve_system: ["x"],
    ho.pave: Everything(),
    ho.prove: "x >= 0",
    ho.steps: "x",
}
#: These mean something else there, or by default.
OWN = {(ho.derive_constant, "exponent")}
OWN |= {
    (door, "tol") for door in (ho.find_root, ho.find_roots, ho.find_touching_root, ho.solve_system)
}
every_door = pytest.mark.parametrize("door", DOORS, ids=lambda door: door.__name__)


def options_of(door):
    parameters = inspect.signature(door).parameters
    return {
        name: parameters[name] for name in OPTIONS if name in parameters and (door, name) not in OWN
    }


def refusal(call, *args, **keywords):
    with pytest.raises(ho.InputError) as raised:
        call(*args, **keywords)
    return str(raised.value)


@every_door
def test_help_shows_each_option_with_its_type_and_default(door):
    assert list(typing.get_type_hints(door)) == [*inspect.signature(door).parameters, "return"]
    shown = pydoc.plain(pydoc.render_doc(door))
    documented = ", ".join(re.findall(r"(?m)^ {8}(\w[\w, ]*):", shown)).split(", ")
    for name, parameter in options_of(door).items():
        assert parameter.default == OPTIONS[name].default
        assert f"{name}: " in shown
        assert documented.count(name) == 1 or "The arguments are those of" in " ".join(
            shown.split()
        )


def test_every_public_function_of_bounds_is_among_these_doors():
    public = filter(inspect.isfunction, map(vars(ho).get, ho.__all__))
    doors = {f for f in public if "bounds" in inspect.signature(f).parameters}
    # SciPy decides how its method is called, which hands the options on to `minimize`.
    assert doors == {*DOORS, ho.scipy_method}


def test_minimize_takes_the_whole_table():
    assert set(options_of(ho.minimize)) == set(OPTIONS) - {"maximize"}
    assert inspect.signature(ho.maximize) == inspect.signature(ho.minimize)
    shown = pydoc.plain(pydoc.render_doc(ho.minimize))
    assert "exponent: float = 1.0" in shown
    assert "trial_timeout: float | None = None" in shown
    assert "history: Whether the result keeps every trial." in shown


@pytest.mark.parametrize("kind", [ho.Problem, Execution])
def test_the_classes_behind_the_doors_have_the_defaults_of_the_table(kind):
    # A problem is proved or not, while a door may leave that open.
    fields = [f for f in attrs.fields(kind) if f.kw_only and f.name != "prove"]
    assert {f.name: f.default for f in fields} == {f.name: OPTIONS[f.name].default for f in fields}
    assert kind is ho.Problem or {f.name for f in fields} == set(ExecutionOptions.__annotations__)


@every_door
def test_a_bad_value_is_refused_in_the_same_words_at_every_door(door):
    for name in options_of(door):
        if OPTIONS[name].check is not None:
            message = refusal(door, DOORS[door], (0, 1), **{name: -1})
            assert name in message
            assert message == refusal(OPTIONS[name].check, name, -1)


@every_door
def test_none_stands_for_the_default(door):
    nones = {name: None for name in options_of(door) if name != "args"}
    assert repr(door(DOORS[door], (0, 1), **nones)) == repr(door(DOORS[door], (0, 1)))


@pytest.mark.parametrize(
    "name", ["constant", "exponent", "gradient_constant", "equality_tol", *CRITERIA]
)
def test_the_command_line_and_studies_refuse_a_number_in_those_words_too(name, capsys, tmp_path):
    message = refusal(ho.minimize, "x", (0, 1), **{name: -1})
    assert main(["solve", "x", "--bounds", "0", "1", f"--{name.replace('_', '-')}", "-1"]) == 2
    assert message in capsys.readouterr().err
    of_study, of_problem = (f"{name} = -1", "")[:: 1 if name in CRITERIA else -1]
    text = f"{of_study}\n[[problems]]\nformula = 'x'\nbounds = [0, 1]\n{of_problem}\n"
    (path := tmp_path / "study.toml").write_text(text + "[solvers.a]\npreset = 'default'")
    assert message in refusal(studies.load_study, path)


def test_xtol_means_in_minimize_what_it_means_in_a_preset():
    call = {"f": abs, "bounds": (-1, 2), "constant": 2}
    direct = ho.minimize(**call, method="a1", xtol=0.01)
    assert direct == ho.minimize(**call, method=ho.preset("a1", xtol=0.01))
    assert direct.nfev < 100


@pytest.mark.parametrize(
    ("f", "names"), [("f(r, h) = r + h", "rh"), ("x + y", "xy"), ("x + y", ["x1", "x2"])]
)
def test_values_by_name_are_those_by_position(f, names):
    first, second = names
    by_name = {"integrality": {second: True}, "scale": {first: "log"}}
    by_name["x0"] = [{second: 2, first: 1.5}, {first: 3, second: 1}]
    in_order = {"integrality": [0, 1], "scale": ["log", "linear"], "x0": [[1.5, 2], [3, 1]]}
    assert ho.describe(f, [(1, 3)] * 2, **by_name) == ho.describe(f, [(1, 3)] * 2, **in_order)
    assert refusal(ho.minimize, f, [(1, 3)] * 2, x0={first: 1}).startswith("x0 lacks a value for ")


@every_door
def test_a_door_pickles_by_name(door):
    assert pickle.loads(pickle.dumps(door)) is door


@every_door
def test_a_wrong_call_is_explained(door):
    assert "Did you mean 'args'" in refusal(door, DOORS[door], (0, 1), arg=1)
    with pytest.raises(TypeError, match=rf"{door.__name__}\(\) missing .* 'bounds'"):
        door(abs)
