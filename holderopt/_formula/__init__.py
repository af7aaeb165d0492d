"""Formulas typed by users, read by a whitelist parser and never run as Python."""

from ._formula import Formula, parse_formula, parse_number
from ._parser import MAX_DEPTH, MAX_LENGTH

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Formula", "parse_formula", "parse_number"]
