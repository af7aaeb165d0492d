"""Compare solvers on problems, as a TOML file describes, and report the results.

A baseline is given an equality `h == 0` as `-equality_tol <= h <= equality_tol`. On a log scale it
searches the logarithm, unless the variable is whole. The points of `x0` are its first trials, and
if it takes a starting point, it gets the best of them. For a trial without a finite value, SciPy is
given infinity, and the others the worst value so far, or 1e30 before there is one.

Under constraints, a baseline's run also ends once it asks 10,000 times in a row for points that it
has had.

A baseline of your own is called as `function(func, bounds)`. If its second parameter is `x0`, it is
called as `function(fun, x0, bounds=bounds)`, from the problem's `x0` or the centre. It gets
`constraints`, `integrality`, `x0` and `max_evals` if its signature names them. A point outside the
bounds is moved onto them, what it returns is ignored, and its tolerances stay as you set them.
"""

from holderopt._compat._studies import open_former_pickles

from ._judging._results import Row, StudyResults
from ._reading._faults import StudyError
from ._reading._solver_text import solver_from_toml, solver_to_toml
from ._reading._study import Study, load_study, parse_study
from ._running._folder import load_results
from ._running._rewriting import write_report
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
    "write_report",
]

open_former_pickles()
