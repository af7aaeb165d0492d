"""Enclosures at points where 0/0, 0·inf or inf - inf hides a limit from interval arithmetic."""

from ._far_out import FarOut
from ._search import remove_singularities

__all__ = ["FarOut", "remove_singularities"]
