"""Test problems from the literature, with their minima and Hölder constants.

>>> from holderopt import problems
>>> problem = problems.get("hansen_02")
>>> problem.bounds, problem.safe_constant
((2.7, 7.5), 4.29)
>>> round(problem(problem.x_min[0]), 4)
-1.8996

The minima of `jones`, `hill`, `shekel-100` and `grishagin` were refined by Newton's method in 40
digits, unless known in closed form. They lie between the bounds of a proof to 1e-9. The same holds
to 1e-6 for the problems with constraints. That of GKLS is -1 by construction, and the others were
checked numerically.

For the sets of 100, `safe_constant` is the largest slope on a grid, plus the most that the slope
can grow between its points. Many others are the largest slope found numerically, plus a margin, and
so are not proved.
"""

from holderopt._compat._pickles import fill_new_fields as _fill_new_fields

from ._lookup import get, names, suite, suites
from ._rahal_guettal import RAHAL_GUETTAL_SYSTEM
from ._records import CatalogueProblem, CatalogueSystem

__all__ = [
    "RAHAL_GUETTAL_SYSTEM",
    "CatalogueProblem",
    "CatalogueSystem",
    "get",
    "names",
    "suite",
    "suites",
]

_fill_new_fields(CatalogueProblem)
