"""Linear combinations of nodes, with coefficients that are known despite rounding."""

import math
from typing import NamedTuple


class Factor(NamedTuple):
    """A real number that lies between two floats."""

    low: float
    high: float

    @property
    def middle(self) -> float:
        return self.low / 2 + self.high / 2

    def plus(self, other: "Factor") -> "Factor":
        return _around(self.low + other.low, self.high + other.high)

    def times(self, other: "Factor") -> "Factor":
        for unit, rest in ((self, other), (other, self)):
            if unit.low == unit.high and abs(unit.low) == 1:
                return rest if unit.low > 0 else Factor(-rest.high, -rest.low)
        return _around(*(a * b for a in self for b in other))

    def inverse(self) -> "Factor":
        if self == ONE:
            return self
        return _ANY if self.low <= 0 <= self.high else _around(1 / self.low, 1 / self.high)

    def distance(self, value: float) -> float:
        """No less than how far it is from the value, and 0 if it is that value."""
        return 2 * max(abs(self.low - value), abs(self.high - value))


#: The coefficient of each node.
Terms = dict[int, Factor]

ONE, MINUS_ONE, _ANY = Factor(1.0, 1.0), Factor(-1.0, -1.0), Factor(-math.inf, math.inf)


def exactly(value: float) -> Factor:
    return Factor(value, value)


def add(total: Terms, weight: Factor, terms: Terms) -> None:
    """Add a multiple of some terms to others, in place."""
    for node, factor in terms.items():
        more = weight.times(factor)
        total[node] = total[node].plus(more) if node in total else more


def _around(*rounded: float) -> Factor:
    if not math.isfinite(sum(rounded)):
        return _ANY
    return Factor(math.nextafter(min(rounded), -math.inf), math.nextafter(max(rounded), math.inf))
