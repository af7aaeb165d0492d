"""Pickles name the module of each class. These are the names that earlier releases wrote."""

import sys

from . import framework, strategies
from .framework.expressions import formula

#: For each package, the former modules whose names it exports, and the package that held them.
_FORMER_MODULES = [
    (framework, "framework", "bounding component context estimator interval reducer refiner"),
    (framework, "framework", "selection stopping"),
    (strategies, "strategies", "all_constants alternating boxes covering curvature information"),
    (strategies, "strategies", "interval_rules level_bisection local_search ordering"),
    (strategies, "strategies", "overestimator refiners"),
    (formula, "_formula", "formula"),
]

for _package, _former, _modules in _FORMER_MODULES:
    for _module in _modules.split():
        sys.modules[f"holderopt.{_former}._{_module}"] = _package
