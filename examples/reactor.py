"""Every steady state of a cooled, stirred reactor, beside the one that fsolve finds.

A reaction A -> B gives off heat, and runs faster when it is hot. So the same feed and coolant can
hold the tank cold, hot, or in between. The unknowns are the concentration c of A, in mol/l, and the
temperature T, in K. This needs SciPy.
"""

import numpy as np
from scipy.optimize import fsolve

import holderopt as ho

DILUTION = 1.0  # flow over volume, per minute
FEED_C, FEED_T, COOLANT_T = 1.0, 350.0, 300.0
HEATING = 209.2  # K for each mol/l that reacts
COOLING = 2.092  # per minute


def balances(state):
    c, temperature = state
    rate = 7.2e10 * np.exp(-8750 / temperature) * c
    heat = HEATING * rate + COOLING * (COOLANT_T - temperature)
    return [DILUTION * (FEED_C - c) - rate, DILUTION * (FEED_T - temperature) + heat]


def main():
    c, temperature = fsolve(balances, [FEED_C, COOLANT_T])
    print(f"fsolve, from a cold start: c = {c:.6f}, T = {temperature:.4f}")

    states = ho.find_roots(balances, [(0, 1), (250, 600)], prove=True)
    print(states)
    assert [state.unique for state in states] == [True] * 3
    assert np.allclose(states[-1].x, [c, temperature])


if __name__ == "__main__":
    main()
