"""Formulas typed by users, read by a whitelist parser and never run as Python."""

from ._formula import MAX_LENGTH, Formula, order_of, parse_formula, parse_number
from ._parser import MAX_DEPTH

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Formula", "order_of", "parse_formula", "parse_number"]
