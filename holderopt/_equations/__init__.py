"""Roots of one equation, and systems of equations."""

from ._results import RootResult, Roots, SystemResult
from ._roots import find_root, find_roots
from ._systems import solve_system
from ._touching import find_touching_root

__all__ = [
    "RootResult",
    "Roots",
    "SystemResult",
    "find_root",
    "find_roots",
    "find_touching_root",
    "solve_system",
]
