"""Which blend earns most? Haverly's (1978) pooling problem, where local solvers go astray.

Crudes A and B can reach the blenders only through one pool, where they mix. Crude C has a line of
its own. Two products are sold, each with a limit on its sulphur and on its demand.

    A (3 % sulphur,  $6) --+           +--> X (at most 2.5 %,  $9, up to 100 barrels)
                           +--> pool --+
    B (1 % sulphur, $16) --+           +--> Y (at most 1.5 %, $15, up to 200 barrels)
    C (2 % sulphur, $10) ---------------->  X and Y

The pool's sulphur is a variable that multiplies flows, so the model is not convex. A plan that
fills the pool with A and makes X earns $100, and no small change improves it. The best earns $400.
"""

import numpy as np
from scipy.optimize import minimize

import holderopt as ho

NAMES = "a", "b", "pool_to_x", "pool_to_y", "c_to_x", "c_to_y", "sulphur"
BOUNDS = [(0, 500)] * 6 + [(1, 3)]


def profit(plan):
    a, b, pool_to_x, pool_to_y, c_to_x, c_to_y, _ = plan
    sales = 9 * (pool_to_x + c_to_x) + 15 * (pool_to_y + c_to_y)
    return sales - 6 * a - 16 * b - 10 * (c_to_x + c_to_y)


def balances(plan):
    """What enters the pool leaves it: the oil, and the sulphur."""
    a, b, pool_to_x, pool_to_y, _, _, sulphur = plan
    drawn = pool_to_x + pool_to_y
    return [a + b - drawn, 3 * a + 1 * b - sulphur * drawn]


def margins(plan):
    """A plan is allowed if none of these is below 0."""
    _, _, pool_to_x, pool_to_y, c_to_x, c_to_y, sulphur = plan
    x, y = pool_to_x + c_to_x, pool_to_y + c_to_y
    return [
        2.5 * x - (sulphur * pool_to_x + 2 * c_to_x),
        1.5 * y - (sulphur * pool_to_y + 2 * c_to_y),
        100 - x,
        200 - y,
    ]


constraints = [{"type": "eq", "fun": balances}, {"type": "ineq", "fun": margins}]

cheap_crude_first = np.array([50, 0, 50, 0, 50, 0, 3])
local = minimize(lambda p: -profit(p), cheap_crude_first, bounds=BOUNDS, constraints=constraints)
print(f"From a plan with the cheap crude, SLSQP stops at ${-local.fun:.2f}: {local.message}.")

best = ho.maximize(profit, BOUNDS, constraints=constraints, prove=True, tol=0.01)
print(f"The best plan earns ${best.fun:.2f}, and none earns a cent more ({best.ncells} boxes):")
for name, value in zip(NAMES, best.x, strict=True):
    print(f"  {name:<10}{value:8.2f}")

assert best.certified
assert best.upper_bound >= 400 > best.fun - 0.01
assert -local.fun < 101
