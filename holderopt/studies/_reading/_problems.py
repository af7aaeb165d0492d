"""Read the problems of a study: suites, catalogue names and the user's own tables."""

import functools
from typing import Any

import attrs
import numpy as np

from holderopt import problems as catalogue
from holderopt._loading import Snapshot
from holderopt._read_formula import read_formula
from holderopt.framework import InputError, Problem
from holderopt.framework._bounds import read_bounds
from holderopt.framework._errors import unknown_name
from holderopt.framework._stored import fills_new_fields
from holderopt.framework.contracts import check_constant, check_flag, check_real
from holderopt.framework.contracts._checks import brief, check_exponent
from holderopt.framework.expressions.formula import parse_formula, parse_number

from ._faults import Faults
from ._keys import Table, check_name, check_text, fold, read_table, report_missing, subkey

_NUMBERS: dict[str, Any] = {
    "constant": check_constant,
    "exponent": check_exponent,
    "gradient_constant": functools.partial(check_real, above=0),
    "optimum": check_real,
}
_FLAGS = ("maximize", "prove")
_KEYS = ("name", "formula", "function", "jac", "bounds", *_NUMBERS, *_FLAGS, "optimum_at")


@fills_new_fields
@attrs.frozen(kw_only=True)
class StudyProblem:
    """A problem as plain data, which any worker can turn into a `Problem`.

    Attributes:
        kind: "catalogue", "formula" or "function".
        definition: Its name in the catalogue, its formula, or its "module:function".
        shape: The problem without its objective. Its `jac` says whether it has gradients.
        jac: The "module:function" of the gradient, unless the objective gives that or nothing does.
        names: The variables of a formula whose bounds are given by name.
        optimum, optimum_at: The optimal value and points, as far as they are known.
    """

    name: str
    kind: str
    definition: str
    shape: Problem
    jac: str = ""
    names: tuple[str, ...] = ()
    optimum: float | None = None
    optimum_at: tuple[tuple[float, ...], ...] = ()
    source: str = ""
    note: str = ""

    def objective(self, code: Snapshot) -> Any:
        if self.kind == "catalogue":
            return catalogue.get(self.definition).objective
        if self.kind == "formula":
            return parse_formula(self.definition, len(self.shape.box), self.names).scalar
        return _load_function(self.definition, code)

    def whole(self, code: Snapshot) -> Problem:
        jac = _load_function(self.jac, code) if self.jac else self.shape.jac
        return attrs.evolve(self.shape, objective=self.objective(code), jac=jac)


def _load_function(reference: str, code: Snapshot) -> Any:
    function = code.load(reference)
    if not callable(function):
        raise InputError(f"{reference} is not a function, but {brief(function)}")
    return function


def read_problems(written: Any, code: Snapshot, faults: Faults) -> list[StudyProblem]:
    entries = written if isinstance(written, list) else [written]
    if not entries:
        faults.add("problems", "the list is empty")
    found: dict[str, StudyProblem] = {}
    for number, entry in enumerate(entries, 1):
        key = f"problems[{number}]"
        with faults.at(key):
            if isinstance(entry, str):
                members = _look_up(entry)
            elif isinstance(entry, dict):
                members = _read_own(entry, code, faults, key)
            else:
                raise InputError(f"must be a name or a table, not {brief(entry)}")
            for problem in members:
                if problem.name in found:
                    raise InputError(f"the study already has a problem named {problem.name!r}")
                found[problem.name] = problem
    return list(found.values())


def _look_up(name: str) -> list[StudyProblem]:
    if suite := _suites().get(fold(name)):
        return [_from_catalogue(problem) for problem in catalogue.suite(suite)]
    try:
        return [_from_catalogue(catalogue.get(name.strip().replace("-", "_")))]
    except InputError:
        if fold(name).startswith("gkls") and len(fold(name)) > len("gkls2s"):
            raise
        valid = [*catalogue.suites(), *catalogue.names()]
        raise unknown_name("suite or problem", name, valid) from None


@functools.cache
def _suites() -> dict[str, str]:
    return {fold(name): name for name in catalogue.suites()}


def _from_catalogue(problem: catalogue.CatalogueProblem) -> StudyProblem:
    shape = Problem(None, problem.bounds, constant=problem.safe_constant, exponent=problem.exponent)
    return StudyProblem(
        name=problem.name,
        kind="catalogue",
        definition=problem.name,
        shape=shape,
        optimum=problem.f_min,
        optimum_at=tuple(tuple(np.atleast_1d(x).tolist()) for x in problem.x_min),
        source=problem.source,
        note=problem.note,
    )


def _read_own(written: Table, code: Snapshot, faults: Faults, key: str) -> list[StudyProblem]:
    before = faults.count
    table = read_table(written, key, faults, _KEYS)
    report_missing(table, ["bounds"], key, faults)
    kinds = [kind for kind in ("formula", "function") if kind in table]
    if len(kinds) != 1:
        faults.add(key, "needs either a formula or a function")
    values: Table = {}
    names: tuple[str, ...] = ()
    if isinstance(table.get("bounds"), dict):
        named = table.pop("bounds")
        with faults.at(subkey(key, "bounds")):
            names, table["bounds"] = _in_order(named, table.get("formula"))
    for name in [name for name in _KEYS if name in table]:
        with faults.at(subkey(key, name)):
            values[name] = _read_value(name, table[name], values.get("bounds"))
    if len(kinds) != 1 or kinds[0] not in values:
        return []
    kind = kinds[0]
    if kind == "formula" and "bounds" not in values:
        return []
    known = {name: values[name] for name in values.keys() & attrs.fields_dict(Problem)}
    jac = values.get("jac", False)
    if jac is True and kind == "formula":
        faults.add(subkey(key, "jac"), 'a formula gives no pair; name a "module:function"')
    known |= {"bounds": values.get("bounds", (0, 1)), "jac": jac is not False}
    for name in ("constant", "gradient_constant"):
        if known.get("prove") and known.pop(name, None) is not None:
            faults.add(subkey(key, name), "prove derives all it needs from f, so leave it out")
    problem = StudyProblem(
        names=names,
        name=values.get("name") or " ".join(values[kind].split()),
        kind=kind,
        definition=values[kind],
        shape=Problem(None, **known),
        jac=jac if isinstance(jac, str) else "",
        optimum=values.get("optimum"),
        optimum_at=values.get("optimum_at", ()),
        source=values[kind],
    )
    with faults.at(subkey(key, kind)):
        problem.objective(code)
    if isinstance(jac, str):
        with faults.at(subkey(key, "jac")):
            _load_function(jac, code)
    return [problem] if faults.count == before else []


def _in_order(named: Table, formula: Any) -> tuple[tuple[str, ...], Any]:
    if not (isinstance(formula, str) and named):
        raise InputError("only a formula takes bounds by name, with a pair for each variable")
    parsed, bounds = read_formula(formula, {name: _numbers(ends) for name, ends in named.items()})
    return parsed.names, bounds


def _read_value(name: str, value: Any, bounds: Any) -> Any:
    if name in _NUMBERS:
        return _NUMBERS[name](name, _numbers(value))
    if name == "bounds":
        return read_bounds(_numbers(value))
    if name == "optimum_at":
        return _points(_numbers(value), Problem(None, bounds)) if bounds else ()
    if name in _FLAGS or (name == "jac" and not isinstance(value, str)):
        return check_flag(name, value)
    return check_name(value) if name == "name" else check_text(name, value)


def _numbers(value: Any) -> Any:
    """Work out numbers that are written as text, such as "1/2" and "-pi"."""
    if isinstance(value, list):
        return [_numbers(item) for item in value]
    return parse_number(value) if isinstance(value, str) else value


def _points(written: Any, shape: Problem) -> tuple[tuple[float, ...], ...]:
    """Read one point or a list of points."""
    box = shape.box
    points = written if isinstance(written, list) else [written]
    if len(box) > 1 and not any(isinstance(point, list) for point in points):
        points = [points]
    read = []
    for point in points:
        x = [check_real("a coordinate", c) for c in (point if isinstance(point, list) else [point])]
        if len(x) != len(box):
            raise InputError(f"the point {brief(point)} must have {len(box)} coordinates")
        if not all(low <= c <= high for c, (low, high) in zip(x, box, strict=True)):
            raise InputError(f"the point {brief(point)} lies outside the bounds")
        read.append(tuple(x))
    return tuple(read)
