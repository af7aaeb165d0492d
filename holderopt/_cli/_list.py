"""List the methods, their parts, the suites and the problems."""

import argparse

from holderopt import problems
from holderopt._presets import PRESETS_BY_SOURCE
from holderopt.framework import Solver
from holderopt.framework._errors import unknown_name
from holderopt.strategies import Contractor, Cut, EnclosureForm
from holderopt.studies._reading._parts import ROLES, built_in_parts, settings_of

from ._output import print_table

_TOPICS = ("methods", "parts", "suites", "problems")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", nargs="?", help=f"{', '.join(_TOPICS)}, or a suite (default: all)")


def execute(options: argparse.Namespace) -> int:
    what = options.what and options.what.lower()
    if what not in (None, *_TOPICS, *problems.suites()):
        raise unknown_name("list", options.what, [*_TOPICS, *problems.suites()])
    for topic in _TOPICS if what is None else (what,):
        if topic == "methods":
            _print_methods()
        elif topic == "parts":
            _print_parts()
        elif topic == "suites":
            _print_suites()
        elif topic == "problems":
            _print_problems([problems.get(name) for name in problems.names()])
        else:
            _print_problems(list(problems.suite(topic)))
        print()
    return 0


def _print_methods() -> None:
    rows = [
        (name, "yes" if solver.estimator.proves else "no", _parts(solver), source)
        for source, presets in PRESETS_BY_SOURCE.items()
        for name, solver in presets.items()
    ]
    print_table([("method", "certifies", "parts", "source"), *rows])


def _parts(solver: Solver) -> str:
    parts = solver.reducer, solver.bounding, solver.estimator, solver.selection, solver.refiner
    return " + ".join(type(part).__name__ for part in (*parts, solver.handler) if part is not None)


def _print_parts() -> None:
    """Under the names by which `--set` and studies know them."""
    roles: dict[str, type] = {
        **ROLES,
        "contractors": Contractor,
        "forms": EnclosureForm,
        "cut": Cut,
    }
    rows = [
        (name, role, ", ".join(settings_of(part)))
        for role, kind in roles.items()
        for name, part in built_in_parts().items()
        if issubclass(part, kind)
    ]
    print_table([("part", "goes under", "settings"), *rows])


def _print_suites() -> None:
    members = {name: problems.suite(name) for name in problems.suites()}
    rows = [(name, len(suite), suite[0].source) for name, suite in members.items()]
    print_table([("suite", "problems", "source of the first"), *rows])


def _print_problems(entries: list[problems.CatalogueProblem]) -> None:
    rows = [
        (
            p.name,
            p.dimension,
            sum(p.integrality or ()) or "-",
            sum(len(g(p.x_min[0])) for g in p.constraints) or "-",
            f"{p.exponent:.4g}",
            p.safe_constant or "-",
            f"{p.f_min:.8g}",
            p.source,
        )
        for p in entries
    ]
    columns = "problem variables whole constraints exponent constant minimum source"
    print_table([columns.split(), *rows])
