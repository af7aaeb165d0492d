"""Read the table of one of the user's own problems."""

from typing import Any

import attrs

from holderopt._api._by_name import BY_VARIABLE, VariableNames
from holderopt._api._options import read_option
from holderopt._api._read_formula import read_formula
from holderopt._loading import Snapshot
from holderopt.framework import InputError, Problem
from holderopt.framework._bounds import read_bounds
from holderopt.framework.contracts import check_flag, check_real
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling.formula import parse_formula, parse_number

from ._faults import Faults
from ._keys import Table, check_name, check_text, read_table, report_missing, subkey
from ._problems import StudyProblem

_NUMBERS = ("constant", "exponent", "gradient_constant", "equality_tol", "optimum")
_FLAGS = ("maximize", "prove")
_NAMES = ("name", "group")
_PLAIN = (*_NAMES, "formula", "function", "jac", "bounds", *_NUMBERS, *_FLAGS, "constraints")
_KEYS = (*_PLAIN, *BY_VARIABLE, "optimum_at")


def read_own_problem(
    written: Table, code: Snapshot, faults: Faults, key: str
) -> list[StudyProblem]:
    """The problem, or nothing if it has a fault."""
    before = faults.count
    table = read_table(written, key, faults, _KEYS, of_options=True)
    report_missing(table, ["bounds"], key, faults)
    kinds = [kind for kind in ("formula", "function") if kind in table]
    if len(kinds) != 1:
        faults.add(key, "needs either a formula or a function")
    values, names = _read_plain(table, faults, key)
    shape = _shape(values, faults, key)
    if "bounds" in values:
        shape, values["optimum_at"] = _read_by_variable(table, shape, names, faults, key)
    if len(kinds) != 1 or kinds[0] not in values:
        return []
    kind, jac = kinds[0], values.get("jac")
    if kind == "formula" and "bounds" not in values:
        return []
    if jac is True and kind == "formula":
        faults.add(subkey(key, "jac"), 'a formula gives no pair; name a "module:function"')
    problem = StudyProblem(
        name=values.get("name") or " ".join(values[kind].split()),
        kind=kind,
        definition=values[kind],
        shape=shape,
        jac=jac if isinstance(jac, str) else "",
        constraints=values.get("constraints", ()),
        names=names,
        optimum=values.get("optimum"),
        optimum_at=values.get("optimum_at", ()),
        groups=(values["group"],) if "group" in values else (),
        source=values[kind],
    )
    with faults.at(subkey(key, kind)):
        problem.objective(code)
    with faults.at(subkey(key, "jac")):
        problem.gradient(code)
    for number, text in enumerate(problem.constraints if "bounds" in values else (), 1):
        with faults.at(f"{subkey(key, 'constraints')}[{number}]"):
            if not problem.read_constraint(text, code):
                raise InputError(f"{text} holds no constraint")
    return [problem] if faults.count == before else []


def _read_plain(table: Table, faults: Faults, key: str) -> tuple[Table, tuple[str, ...]]:
    """The values that can each be read alone, and the names of a formula's variables."""
    values: Table = {}
    names: tuple[str, ...] = ()
    formula = table.get("formula")
    for name in [name for name in _PLAIN if name in table]:
        with faults.at(subkey(key, name)):
            if name == "bounds" and isinstance(table[name], dict):
                names, values[name] = _named_bounds(table[name], formula)
            else:
                values[name] = _read_value(name, table[name])
    if not names and "formula" in values and "bounds" in values:
        with faults.at(subkey(key, "formula")):
            count = len(Problem(None, values["bounds"]).box)
            names = parse_formula(values["formula"], count).names
    return values, names


def _read_value(name: str, value: Any) -> Any:
    if name in _NUMBERS:
        return (check_real if name == "optimum" else read_option)(name, _numbers(value))
    if name == "bounds":
        return read_bounds(_numbers(value))
    if name == "constraints":
        texts = value if isinstance(value, list) else [value]
        return tuple(check_text("a constraint", text) for text in texts)
    if name in _FLAGS or (name == "jac" and not isinstance(value, str)):
        return check_flag(name, value)
    return check_name(value) if name in _NAMES else check_text(name, value)


def _named_bounds(named: Table, formula: Any) -> tuple[tuple[str, ...], Any]:
    if not (isinstance(formula, str) and named):
        raise InputError("only a formula takes bounds by name, with a pair for each variable")
    parsed, bounds = read_formula(formula, {name: _numbers(ends) for name, ends in named.items()})
    return parsed.names, bounds


def _shape(values: Table, faults: Faults, key: str) -> Problem:
    known = {name: values[name] for name in values.keys() & attrs.fields_dict(Problem)}
    known |= {
        "bounds": values.get("bounds", (0, 1)),
        "jac": values.get("jac", False) is not False,
        "constraints": len(values.get("constraints", ())),
    }
    for name in ("constant", "gradient_constant"):
        if known.get("prove") and known.pop(name, None) is not None:
            faults.add(subkey(key, name), "prove derives all it needs from f, so leave it out")
    if "equality_tol" in known and not known["constraints"]:
        faults.add(subkey(key, "equality_tol"), "has no effect without constraints")
    return Problem(None, **known)


def _read_by_variable(
    table: Table, shape: Problem, names: tuple[str, ...], faults: Faults, key: str
) -> tuple[Problem, tuple[tuple[float, ...], ...]]:
    """The shape with what is said of each variable, and the optimal points."""
    variables = VariableNames(len(shape.box), names)
    for name, default in BY_VARIABLE.items():
        if name in table:
            with faults.at(subkey(key, name)):
                value = variables.in_order(name, table[name], default)
                shape = attrs.evolve(shape, **{name: _numbers(value) if name == "x0" else value})
    with faults.at(subkey(key, "optimum_at")):
        if "optimum_at" in table:
            points = variables.in_order("optimum_at", table["optimum_at"], None)
            return shape, _points(_numbers(points), shape)
    return shape, ()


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
