"""Read the list of a study's problems: suites, names from the catalogue, and tables."""

import functools
import itertools
import json
import math
from typing import Any

import attrs

from holderopt import problems as catalogue
from holderopt._loading import Snapshot
from holderopt.framework import InputError, Problem
from holderopt.framework._errors import unknown_name
from holderopt.framework.contracts import check_count
from holderopt.framework.contracts._checks import brief

from ._faults import Faults
from ._keys import Table, choose, fold, read_table, subkey
from ._own_suites import described, own_suite
from ._problem_table import read_own_problem
from ._problems import StudyProblem, bbob_function
from ._sweeps import label

_BBOB = "bbob"
#: For each key of a BBOB table, its default, and its least and greatest value.
_BBOB_KEYS = {
    "dimensions": (None, 2, 100),
    "functions": (list(range(1, 25)), 1, 24),
    "instances": (1, 1, 1_000_000),
}
_MAX_BBOB_PROBLEMS = 10_000


def read_problems(written: Any, code: Snapshot, faults: Faults) -> list[StudyProblem]:
    entries = written if isinstance(written, list) else [written]
    if not entries:
        faults.add("problems", "the list is empty")
    found: dict[str, StudyProblem] = {}
    for number, entry in enumerate(entries, 1):
        key = f"problems[{number}]"
        with faults.at(key):
            for problem in _read_entry(entry, code, faults, key):
                earlier = found.get(problem.name)
                found[problem.name] = _in_both(earlier, problem) if earlier else problem
    return list(found.values())


def _read_entry(entry: Any, code: Snapshot, faults: Faults, key: str) -> list[StudyProblem]:
    if isinstance(entry, str):
        return _look_up(entry)
    if not isinstance(entry, dict):
        raise InputError(f"must be a name or a table, not {brief(entry)}")
    suite = [value for name, value in entry.items() if fold(name) == "suite"]
    if not suite:
        return read_own_problem(entry, code, faults, key)
    if isinstance(suite[0], str) and ":" in suite[0]:
        table = read_table(entry, key, faults, ["suite", "first"], others=True)
        arguments = {name: v for name, v in table.items() if name not in ("suite", "first")}
        members = _read_own_suite(suite[0], arguments, code)
    elif (name := choose("suite", suite[0], [*catalogue.suites(), _BBOB])) == _BBOB:
        return _read_bbob(entry, faults, key)
    else:
        table, members = read_table(entry, key, faults, ["suite", "first"]), _look_up(name)
    return members[: check_count("first", table.get("first", len(members)), most=len(members))]


def _in_both(earlier: StudyProblem, again: StudyProblem) -> StudyProblem:
    """A problem that two suites share is run once, and counts in each."""
    shared = earlier.kind == again.kind == "catalogue" and earlier.groups and again.groups
    if not shared or again.groups[0] in earlier.groups:
        raise InputError(f"the study already has a problem named {again.name!r}")
    return attrs.evolve(earlier, groups=earlier.groups + again.groups)


def _look_up(name: str) -> list[StudyProblem]:
    if suite := _suites().get(fold(name)):
        return [_from_catalogue(problem, (suite,)) for problem in catalogue.suite(suite)]
    if fold(name) == _BBOB:
        raise InputError('BBOB needs a table, such as { suite = "bbob", dimensions = [2, 5] }')
    if ":" in name:
        raise InputError('your own code needs a table: { suite = "module:name" }, or a function')
    try:
        return [_from_catalogue(catalogue.get(name.strip().replace("-", "_")), ())]
    except InputError:
        if fold(name).startswith("gkls") and len(fold(name)) > len("gkls2s"):
            raise
        valid = [*catalogue.suites(), *catalogue.names()]
        raise unknown_name("suite or problem", name, valid) from None


@functools.cache
def _suites() -> dict[str, str]:
    return {fold(name): name for name in catalogue.suites()}


def _from_catalogue(problem: catalogue.CatalogueProblem, groups: tuple[str, ...]) -> StudyProblem:
    name = problem.name
    return StudyProblem(
        name=name, kind="catalogue", definition=name, groups=groups, **described(problem)
    )


def _read_own_suite(reference: str, table: Table, code: Snapshot) -> list[StudyProblem]:
    """The keys of the table are the arguments of the function that makes the suite."""
    reference, arguments = "".join(reference.split()), json.dumps(table, sort_keys=True)
    group = reference.rpartition(":")[2] + label("", {k: str(v) for k, v in table.items()})
    return [
        StudyProblem(
            name=name,
            kind="suite",
            definition=reference,
            arguments=arguments,
            groups=(group,),
            **{"source": reference, **described(member)},
        )
        for name, member in own_suite(reference, arguments, code).items()
    ]


def _read_bbob(written: Table, faults: Faults, key: str) -> list[StudyProblem]:
    before = faults.count
    table = read_table(written, key, faults, ["suite", *_BBOB_KEYS])
    choices = []
    for name, (default, least, most) in _BBOB_KEYS.items():
        with faults.at(subkey(key, name)):
            given = table.get(name, default)
            if given is None or given == []:
                raise InputError("needs a number, or a list of them")
            numbers = given if isinstance(given, list) else [given]
            choices.append([check_count("each", n, least=least, most=most) for n in numbers])
    if (count := math.prod(map(len, choices))) > _MAX_BBOB_PROBLEMS:
        faults.add(key, f"gives {count:,} problems; the limit is {_MAX_BBOB_PROBLEMS:,}")
    if faults.count > before:
        return []
    return [_from_bbob(*numbers) for numbers in itertools.product(*choices)]


def _from_bbob(dimension: int, function: int, instance: int) -> StudyProblem:
    made = bbob_function(function, instance, dimension)
    return StudyProblem(
        name=f"bbob_f{function:02}_i{instance:02}_d{dimension:02}",
        kind=_BBOB,
        definition=f"{function} {instance} {dimension}",
        shape=Problem(None, list(zip(made.bounds.lb, made.bounds.ub, strict=True))),
        optimum=float(made.optimum.y),
        optimum_at=(tuple(map(float, made.optimum.x)),),
        groups=(f"bbob, {dimension} variables",),
        source=f"BBOB (Hansen, Finck, Ros & Auger 2009), {made.meta_data.name}, from ioh",
    )
