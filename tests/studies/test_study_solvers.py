"""Every solver goes to TOML and comes back equal."""

import dataclasses
import math
from pathlib import Path

import attrs
import pytest

import holderopt as ho
from holderopt.studies import StudyError, parse_study, solver_from_toml, solver_to_toml
from holderopt.studies._reading._parts import ROLES, built_in_parts

HERE = Path(__file__).parent


class Plain(ho.IntervalRule):
    def __init__(self, Share=0.5, label="a"):
        self.Share = Share
        self.label = label

    def point(self, cell, constant, exponent):
        return cell.left + self.Share * cell.size


@dataclasses.dataclass(frozen=True)
class Holder(ho.IntervalRule):
    held: object = 1

    def point(self, cell, constant, exponent):
        return cell.left


class Forgetful(Plain):
    def __init__(self, percent):
        super().__init__(percent / 100)


def there_and_back(solver):
    return solver_from_toml(solver_to_toml(solver), HERE)


@pytest.mark.parametrize("name", ho.preset_names())
def test_presets_round_trip(name):
    for solver in (ho.preset(name), ho.preset(name, tol=1 / 3, xtol=1e-300, max_evals=77)):
        assert there_and_back(solver) == solver


@pytest.mark.parametrize(
    "name", [n for n, kind in built_in_parts().items() if issubclass(kind, tuple(ROLES.values()))]
)
def test_every_built_in_part_round_trips_under_its_name(name):
    kind = built_in_parts()[name]
    needed = [f.alias for f in attrs.fields(kind) if f.default is attrs.NOTHING or f.name == "tol"]
    part = kind(**dict.fromkeys(needed, 3))
    (role,) = [role for role, base in ROLES.items() if isinstance(part, base)]
    solvers = []
    for preset in ho.preset_names():
        try:
            solvers.append(ho.preset(preset).replace(**{role: part}))
        except ho.CompositionError:
            continue
    assert f'"{name}"' in solver_to_toml(solvers[0])
    assert there_and_back(solvers[0]) == solvers[0]


def test_a_setting_may_be_a_whole_solver():
    solver = ho.preset("a1", bounding=Holder(ho.preset("a3", reliability=2, xtol=0.1)))
    assert there_and_back(solver) == solver
    text = """[solvers.outer]
    preset = "a1"
    bounding.type = "test_study_solvers:Holder"
    bounding.held = { preset = "a3", reliability = 2, xtol = 0.1 }"""
    assert solver_from_toml(text, HERE) == solver


def test_combined_stops_round_trip():
    stop = (ho.Gap(0.1) | ho.Target(-1)) & ho.Stagnation(5) & ho.Width(1) | ho.TimeLimit(2)
    solver = ho.preset("a1").replace(stop=stop)
    assert there_and_back(solver) == solver


@pytest.mark.parametrize(
    "rule",
    [
        Plain(0.25, 'é"\\\n\x7f😀'),
        *map(Holder, [None, (), (1, (2.5, "x")), math.inf, math.sin, "none", ho.Gap(1)]),
        Holder((Holder((1, 2)), None)),
        Holder(Holder((1, 2))),
    ],
    ids=repr,
)
def test_classes_of_the_user_round_trip(rule):
    solver = ho.preset("a3", bounding=rule)
    assert there_and_back(solver) == solver


def test_a_written_solver_can_be_pasted_into_a_study():
    text = 'problems = "hansen"\n' + solver_to_toml(ho.preset("a2"), 'my "best"')
    assert parse_study(text).solvers == ('my "best"',)


@pytest.mark.parametrize("rule", [Holder(lambda: 0), Holder([1]), Holder({}), Forgetful(30)])
def test_what_would_not_come_back_is_refused(rule):
    with pytest.raises(ho.InputError, match="cannot be written"):
        solver_to_toml(ho.preset("a3", bounding=rule))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a table"),
        ('[solvers.s]\npreset = ["a2", "a3"]', "one solver"),
        ('[solvers.s]\npreset = "default"', "depends on the problem"),
    ],
)
def test_reading_takes_exactly_one_solver(text, cause):
    with pytest.raises(StudyError, match=cause):
        solver_from_toml(text)
