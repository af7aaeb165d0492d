"""Compare solvers on problems, as a TOML file describes, and report the results."""

from ._faults import StudyError
from ._folder import load_results
from ._results import Row, StudyResults
from ._runner import run_study
from ._solver_text import solver_from_toml, solver_to_toml
from ._study import Study, load_study, parse_study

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
