"""Random sums along trees, with the record held above the minimum: no false bound or lost point."""

from collections import Counter

import holderopt as ho
from holderopt.strategies.proving.trees import _dynamic_programming
from holderopt.testing import ConformanceError, check

TALLY = Counter()


def faults(seed):
    try:
        check(ho.DynamicProgramming(), seed=seed, cases=1)
    except ConformanceError as error:
        return [f"seed {seed}: {error}"]
    except ho.CompositionError:
        TALLY["no tree"] += 1
    return []


def break_on_purpose():
    """Let the tilts along a variable fail to cancel."""
    ramps_at = _dynamic_programming.ramps_at
    _dynamic_programming.ramps_at = lambda *given: [(abs(t), ends) for t, ends in ramps_at(*given)]
