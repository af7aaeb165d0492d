"""The front doors, and the one table of the options that they take."""

from holderopt._claims import ClaimResult, prove
from holderopt._equations import (
    RootResult,
    Roots,
    SystemResult,
    find_root,
    find_roots,
    find_touching_root,
    solve_system,
)

from ._configure import preset, preset_names
from ._default import default_solver
from ._derive import derive_constant
from ._describe import Description, describe
from ._minimize import maximize, minimize
from ._opaque import opaque
from ._pave import pave
from ._scipy import scipy_method
from ._steps import steps

__all__ = [
    "ClaimResult",
    "Description",
    "RootResult",
    "Roots",
    "SystemResult",
    "default_solver",
    "derive_constant",
    "describe",
    "find_root",
    "find_roots",
    "find_touching_root",
    "maximize",
    "minimize",
    "opaque",
    "pave",
    "preset",
    "preset_names",
    "prove",
    "scipy_method",
    "solve_system",
    "steps",
]
