"""Enclosures at points where 0/0, 0·inf or inf - inf hides a limit from interval arithmetic."""

from ._search import remove_singularities

__all__ = ["remove_singularities"]
