"""Compare solvers on problems, as a TOML file describes, and report the results."""

import sys

from ._judging._results import Row, StudyResults
from ._reading._faults import StudyError
from ._reading._solver_text import solver_from_toml, solver_to_toml
from ._reading._study import Study, load_study, parse_study
from ._running._folder import load_results
from ._running._runner import run_study

__all__ = [
    "Row",
    "Study",
    "StudyError",
    "StudyResults",
    "load_results",
    "load_study",
    "parse_study",
    "run_study",
    "solver_from_toml",
    "solver_to_toml",
]

# The modules that pickles of release 0.1.0 name, by the folder that holds them.
for _folder, _modules in {
    "_reading": "_faults _problems _study _success _variants",
    "_judging": "_record _results",
}.items():
    for _name in _modules.split():
        sys.modules[f"{__name__}.{_name}"] = sys.modules[f"{__name__}.{_folder}.{_name}"]
