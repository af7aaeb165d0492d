"""Deterministic global optimisation, with proofs from the function itself or from a constant."""

import typing as _typing

from . import _folders, _import_time  # noqa: F401 - first, since the others may need them

# isort: split
from . import _api, estimators, framework, reducers, strategies
from ._api import *
from ._compat import _graph_rules, _journals, _modules, _pickles  # noqa: F401 - for their effects
from .estimators import *
from .framework import *
from .reducers import *
from .strategies import *

__version__ = "0.2.0"

# Type checkers cannot work this list out, and follow the stars if they see none.
if not _typing.TYPE_CHECKING:
    _PACKAGES = _api, estimators, framework, reducers, strategies
    __all__ = sorted(name for package in _PACKAGES for name in package.__all__)
