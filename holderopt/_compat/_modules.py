"""Modules under the names that earlier releases gave them, in programs and in pickles."""

import importlib
import sys

from .. import framework, strategies
from ..framework import contracts, expressions, numerics
from ..framework.expressions.operations import _trigonometric
from ..framework.modelling import formula, tracing

#: For each package, the former modules whose names it exports, and the package that held them.
_FORMER_MODULES = [
    (framework, "framework", "bounding component context estimator interval reducer refiner"),
    (framework, "framework", "selection stopping"),
    (strategies, "strategies", "all_constants alternating boxes covering curvature information"),
    (strategies, "strategies", "interval_rules level_bisection local_search ordering"),
    (strategies, "strategies", "overestimator refiners"),
    (formula, "_formula", "formula"),
    (formula, "framework.expressions.formula", "formula"),
    (tracing, "framework.expressions.tracing", "trace"),
]

for _package, _former, _modules in _FORMER_MODULES:
    for _module in _modules.split():
        sys.modules[f"holderopt.{_former}._{_module}"] = _package

for _name, _package in {"formula": formula, "tracing": tracing}.items():
    sys.modules[f"{expressions.__name__}.{_name}"] = _package
    setattr(expressions, _name, _package)

for _name in ("Sqp", "nonnegative_fit"):
    setattr(contracts, _name, getattr(numerics, _name))
    contracts.__all__.append(_name)

for _name in ("configure", "default", "derive", "minimize", "scipy"):
    sys.modules[f"holderopt._{_name}"] = importlib.import_module(f"holderopt._api._{_name}")

vars(_trigonometric)["Tangent"] = _trigonometric.Tan
