"""A study, read and checked as a whole."""

import os
from pathlib import Path
from typing import Any

import attrs

from holderopt._api._options import CRITERIA, read_option
from holderopt._loading import Snapshot
from holderopt.framework import InputError
from holderopt.framework._errors import InputTypeError
from holderopt.framework.contracts import check_flag
from holderopt.framework.contracts._checks import brief, check_path

from ._baselines import BUDGETS
from ._document import parse_document, read_text
from ._faults import Faults
from ._keys import Table, check_name, fold, read_table, report_missing
from ._limit_formulas import limit_on
from ._problem_list import read_problems
from ._problems import StudyProblem
from ._report_settings import ReportSettings, read_report_settings
from ._solvers import FLAGS
from ._success import Success, read_success
from ._variants import ANY_PROBLEM, Variant, read_variants

VERSION = 4

_KEYS = ("version", "name", "problems", *FLAGS, *CRITERIA, "success", "solvers", "report")


@attrs.frozen(kw_only=True)
class Contents:
    """All that a study says, and the folder in which its modules are looked for."""

    text: str
    folder: Path
    variants: tuple[Variant, ...]
    problems: tuple[StudyProblem, ...]
    success: Success
    report: ReportSettings = attrs.field(factory=ReportSettings)


@attrs.frozen
class Study:
    """A checked study, from `load_study` or `parse_study`. Each solver runs on each problem.

    Attributes:
        name: Its title.
        solvers: The labels of its solvers, one for each combination of swept values.
        problems: The names of its problems, with the suites spelt out.
    """

    name: str
    solvers: tuple[str, ...]
    problems: tuple[str, ...]
    _contents: Contents = attrs.field(repr=False, hash=False)


def contents_of(study: Study) -> Contents:
    return study._contents


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study file. This runs the modules that it names.

    Raises:
        StudyError: With every fault of the file.
    """
    file = check_path("path", path)
    faults = Faults(str(file))
    return _read(_text_of(file, faults), file.absolute().parent, faults)


def report_table_of(file: Path, faults: Faults) -> Any:
    """The `[report]` of a study file. The rest is not read, so none of its modules is run."""
    return read_top_level(_text_of(file, faults), _KEYS, faults).get("report", {})


def _text_of(file: Path, faults: Faults) -> str:
    text = ""
    with faults.at(""):
        text = read_text(file)
    faults.raise_any()
    return text


def parse_study(text: str, beside: str | os.PathLike[str] = ".") -> Study:
    """Like `load_study`, from the text of a study whose modules are in the folder `beside`."""
    return _read(text, check_path("beside", beside).absolute(), Faults())


def read_top_level(text: str, valid: tuple[str, ...], faults: Faults) -> Table:
    """Parse the text, unless its syntax or its version makes all else unreadable."""
    if not isinstance(text, str):
        raise InputTypeError(f"expected TOML text, not {brief(text)}")
    document: Table = {}
    with faults.at(""):
        document = parse_document(text)
    for version in [value for key, value in document.items() if fold(key) == "version"]:
        if version not in range(1, VERSION + 1) or isinstance(version, bool):
            faults.add(
                "version", f"this release reads up to version {VERSION}, not {brief(version)}"
            )
    faults.raise_any()
    return read_table(document, "", faults, valid, of_options=True)


def _read(text: str, folder: Path, faults: Faults) -> Study:
    table = read_top_level(text, _KEYS, faults)
    report_missing(table, ["problems", "solvers"], "", faults)
    name = "Study"
    with faults.at("name"):
        name = check_name(table.get("name", name))
    code = Snapshot(folder)
    with code.in_use():
        problems = read_problems(table["problems"], code, faults) if "problems" in table else []
        limits = _read_limits(table, problems or [ANY_PROBLEM], faults)
        success = read_success(table.get("success", {}), problems, faults)
        variants = []
        if "solvers" in table:
            variants = read_variants(table["solvers"], limits, problems, code, faults)
    faults.raise_any()
    _check_nothing_is_idle(variants, limits, success, faults)
    report = read_report_settings(table.get("report", {}), variants, problems, faults)
    faults.raise_any()
    return Study(
        name,
        tuple(variant.label for variant in variants),
        tuple(problem.name for problem in problems),
        Contents(
            text=text,
            folder=folder,
            variants=tuple(variants),
            problems=tuple(problems),
            success=success,
            report=report,
        ),
    )


def _read_limits(table: Table, problems: list[StudyProblem], faults: Faults) -> Table:
    limits = {}
    for name in [name for name in (*FLAGS, *CRITERIA) if name in table]:
        with faults.at(name):
            if isinstance(table[name], list):
                raise InputError("a list sweeps only in the table of a solver")
            if name in CRITERIA:
                for shape in dict.fromkeys(problem.shape for problem in problems):
                    read_option(name, limit_on(shape, name, table[name]))
                limits[name] = table[name]
            elif check_flag(name, table[name]):
                limits[name] = True
    return limits


def _check_nothing_is_idle(
    variants: list[Variant], limits: Table, success: Success, faults: Faults
) -> None:
    if success.measure == "certified" and not any(variant.has_tol for variant in variants):
        faults.add("success.certified", "no solver has a tol to certify")
    if "jac" in limits and not any(variant.has_jac for variant in variants):
        faults.add("jac", "no solver of the study uses gradients")
    elif all(variant.library for variant in variants):
        for name in sorted(limits.keys() - set(BUDGETS)):
            faults.add(name, "does not apply to baselines, and the study has no other solver")
