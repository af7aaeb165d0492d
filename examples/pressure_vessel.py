"""What is the cheapest tank that holds 750 cubic feet of air at 3000 psi?

The problem is Sandgren's (1990). The tank is a cylinder with a hemisphere at each end. Its radius
and its length may be anything from 10 to 200 inches, but steel plate comes only in sixteenths of an
inch. The cost is that of the material, of forming it and of welding it.

The published optimum is 6059.714335 (Yang, Huyck, Karamanoglu & Khan, 2013). Here it is proved from
the statement alone. Two more proofs show what it costs to keep to whole sixteenths, and that no
thinner shell will do.
"""

from math import pi

import holderopt as ho

SIXTEENTH = 1 / 16
VOLUME = 750 * 12**3
PUBLISHED = 6059.714335


def cost(x):
    shell, head, radius, length = x[0] * SIXTEENTH, x[1] * SIXTEENTH, x[2], x[3]
    steel = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welds = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    return steel + welds


def shortfalls(x):
    """A design is allowed if none of these is above 0."""
    shell, head, radius, length = x[0] * SIXTEENTH, x[1] * SIXTEENTH, x[2], x[3]
    return [
        0.0193 * radius - shell,  # The shell bears the pressure,
        0.00954 * radius - head,  # and so do the heads.
        VOLUME - pi * radius**2 * length - 4 / 3 * pi * radius**3,
    ]


def cheapest(whole, *more_constraints):
    return ho.minimize(
        cost,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        constraints=[shortfalls, *more_constraints],
        integrality=[whole, whole, False, False],
        prove=True,
        tol=1e-4,
    )


result = cheapest(whole=True)
shell, head, radius, length = result.x
print(f"Shell {shell:.0f}/16, heads {head:.0f}/16, radius {radius:.4f} and length {length:.4f}.")
print(f"It costs {result.fun:.4f}. No design is cheaper by over 0.0001 ({result.ncells} boxes).")

relaxed = cheapest(whole=False)
print(f"With plates of any thickness it would cost {relaxed.fun:.4f}.")

thinner = cheapest(True, lambda x: x[0] - (shell - 1))
print(f"With a thinner shell the problem is {thinner.status}: {thinner.message}")

assert result.certified
assert max(shortfalls(result.x)) <= 0
assert result.lower_bound - 1e-6 <= PUBLISHED <= result.upper_bound + 1e-6
assert thinner.status == "infeasible"
