"""When a guess at a cell's least value counts as the promise of a record."""

import math

from holderopt.framework import Context
from holderopt.framework._numeric import EPS


def record_level(context: Context) -> float:
    """A value below this would beat the best one by more than rounding."""
    best = context.best
    return best - 4 * EPS * abs(best) if best < math.inf else best
