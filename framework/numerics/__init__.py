"""The local numerical methods that refiners and the prover share."""

from ._quadratic import nonnegative_fit
from ._sqp import Sqp

__all__ = ["Sqp", "nonnegative_fit"]
