"""Which plants should a firm open, and what uniform delivered price should it charge?

The problem is after Hanjoul, Hansen, Peeters & Thisse (1990), as cited by Lera & Sergeyev (2002);
the data are made up. Every town pays the same price p, and the firm pays for the transport. Town j
buys `size_j * sqrt(r_j - p)`, or nothing above its reservation price r_j, and is served by the
open plant with the least delivered cost c_j. With the best set of plants for each price,

    profit(p) = max over sets of [sum_j size_j * (p - c_j) * sqrt(max(r_j - p, 0)) - fixed costs].

The exponent is 1/2: the square root is infinitely steep at r_j, so no Lipschitz constant exists.

The constant. Take p and q in [LOW, HIGH], d = |p - q|, and s(p) = sqrt(max(r - p, 0)), for which
|s(p) - s(q)| <= sqrt(d). Then

    |(p - c) s(p) - (q - c) s(q)| <= |p - c| sqrt(d) + s(q) d
                                  <= (max |p - c| + s(LOW) sqrt(HIGH - LOW)) sqrt(d).

Sum over the towns. A maximum of functions keeps the largest of their constants.
"""

from itertools import combinations

import numpy as np

import holderopt as ho

TOWNS = np.array([(0, 0), (2, 1), (1, 4), (6, 5), (8, 4), (9, 0), (5, 9), (4, 2)])
SIZES = np.array([30, 45, 25, 8, 10, 6, 7, 40])
RESERVATION_PRICES = np.array([11, 12, 12, 22, 24, 20, 23, 13])
SITES = {"west": (1, 1), "centre": (5, 4), "east": (8, 2), "north": (5, 8)}
FIXED_COSTS = {"west": 150, "centre": 200, "east": 90, "north": 80}
UNIT_COST, FREIGHT_RATE = 3.0, 0.8
LOW, HIGH = 6.0, 24.0

SETS = [names for count in range(1, len(SITES) + 1) for names in combinations(SITES, count)]
DISTANCES = {name: np.linalg.norm(TOWNS - site, axis=1) for name, site in SITES.items()}
NEAREST = np.array([np.min([DISTANCES[name] for name in names], axis=0) for names in SETS])
DELIVERED_COSTS = UNIT_COST + FREIGHT_RATE * NEAREST
OVERHEADS = np.array([sum(FIXED_COSTS[name] for name in names) for names in SETS])


def profits(prices):
    """One row for each set of plants, and one column for each price."""
    sales = SIZES[:, None] * np.sqrt(np.maximum(RESERVATION_PRICES[:, None] - prices, 0))
    return prices * sales.sum(axis=0) - DELIVERED_COSTS @ sales - OVERHEADS[:, None]


def profit(prices):
    return profits(prices).max(axis=0)


margins = np.maximum(abs(LOW - DELIVERED_COSTS), abs(HIGH - DELIVERED_COSTS))
constant = ((margins + np.sqrt((RESERVATION_PRICES - LOW) * (HIGH - LOW))) @ SIZES).max()

result = ho.maximize(
    profit, (LOW, HIGH), constant=constant, exponent=1 / 2, tol=10, vectorized=True
)
plants = SETS[profits(np.array([result.x])).argmax()]
print(f"Charge {result.x:.2f} and open {', '.join(plants)}, for a profit of {result.fun:.1f}.")
print(f"No price and no set of plants earns over {result.upper_bound:.1f} ({result.nfev} trials).")

grid, step = np.linspace(LOW, HIGH, 36_001, retstep=True)
values = profit(grid)
steepest = max(abs(values[k:] - values[:-k]).max() / (k * step) ** 0.5 for k in 2 ** np.arange(16))
print(
    f"A dense grid finds {values.max():.1f}, and needs {steepest:.0f} of constant {constant:.0f}."
)
assert result.certified
assert steepest <= constant
assert values.max() <= result.upper_bound
