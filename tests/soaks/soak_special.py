"""Hunt for a value that a special function's enclosure misses, against mpmath, at any order."""

import random

from holderopt.framework.expressions.special import FAMILIES, FUNCTIONS, _base
from tests.expressions.special_values import ORDERS, assert_encloses


def faults(seed):
    rng = random.Random(seed)
    name = rng.choice([*FUNCTIONS, *FAMILIES])
    if name in FAMILIES:
        orders = [*ORDERS[name], rng.randint(1, FAMILIES[name][1])]
        orders += [rng.uniform(0.01, top) for top in (3, 100) if name != "polygamma"]
        name = f"{name} {rng.choice(orders)}"
    try:
        assert_encloses(name, rng, 20)
    except AssertionError as error:
        return [f"special, seed {seed}: {error}"]
    return []


def break_on_purpose():
    """Allow for no error in any library."""
    _base.widen = lambda ends, margin: ends
