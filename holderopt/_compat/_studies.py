"""What earlier releases left of studies: their pickles, and their results folders."""

import sys

from holderopt.studies._judging._record import ProblemRecord, Record, SolverRecord
from holderopt.studies._judging._results import Row
from holderopt.studies._reading._problems import StudyProblem
from holderopt.studies._reading._study import Contents
from holderopt.studies._reading._success import Success
from holderopt.studies._reading._variants import Variant

from ._pickles import fill_new_fields

#: The modules that pickles of release 0.1.0 name, by the package that now holds them.
_FORMER_MODULES = {
    "_reading": "_faults _problems _study _success _variants",
    "_judging": "_record _results",
}

_FIRST_FILES = {
    *("results.csv", "tables.md", "tables.tex", "report.html", "performance-profiles.pdf"),
    *("operational-characteristics.pdf", "convergence.pdf", "convergence-by-problem.pdf"),
}
#: The files of a report, for the versions of a results folder that did not list them.
FILES_OF_VERSION = {
    1: _FIRST_FILES,
    2: _FIRST_FILES
    | {"summary.tex", "trials.tex", "charts.tex", "operational-characteristics-by-suite.pdf"},
}


def open_former_pickles() -> None:
    """For `holderopt.studies` to call, since importing holderopt does not import studies."""
    for cls in (Contents, ProblemRecord, Record, Row, SolverRecord, StudyProblem, Success, Variant):
        fill_new_fields(cls)
    studies = "holderopt.studies"
    for package, modules in _FORMER_MODULES.items():
        for name in modules.split():
            sys.modules[f"{studies}.{name}"] = sys.modules[f"{studies}.{package}.{name}"]
