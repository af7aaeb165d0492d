"""Curves from an interval onto a box."""

from ._alienor import Alienor
from ._hilbert import Hilbert
from ._lissajous import Lissajous

__all__ = ["Alienor", "Hilbert", "Lissajous"]
