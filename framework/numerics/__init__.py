"""The local numerical methods that refiners and the prover share."""

from ._quadratic import nonnegative_fit
from ._quasi_newton import backtrack, inverse_bfgs, self_scaled_bfgs
from ._sqp import Sqp

__all__ = ["Sqp", "backtrack", "inverse_bfgs", "nonnegative_fit", "self_scaled_bfgs"]
