"""Pickles name the module of each class. These are the names that earlier releases wrote."""

import sys

from . import framework, strategies

#: For each package, its former modules whose classes it still exports.
_FORMER_MODULES = {
    framework: "bounding component context estimator interval reducer refiner selection stopping",
    strategies: "all_constants alternating boxes covering curvature information interval_rules "
    "level_bisection local_search ordering overestimator refiners",
}

for _package, _modules in _FORMER_MODULES.items():
    for _module in _modules.split():
        sys.modules[f"{_package.__name__}._{_module}"] = _package
