"""Test problems from the literature, with their minima and Hölder constants.

>>> from holderopt import problems
>>> problem = problems.get("hansen_02")
>>> problem.bounds, problem.safe_constant
((2.7, 7.5), 4.29)
>>> round(problem(problem.x_min[0]), 4)
-1.8996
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
