"""Seeded models of the kinds that engineers write: balances, blends, equilibria, designs and fits.

Each family takes a random generator and a size, and gives the objective, the bounds and the
constraints as formulas. A bound of 1e8 stands for a variable that its author left unbounded.
"""

import itertools

import numpy as np

FAR = 1e8


def names(count, start=0):
    return [f"x{start + i + 1}" for i in range(count)]


def dot(factors, terms):
    pairs = zip(factors, terms, strict=True)
    return "(" + (" + ".join(f"{float(c):.6g}*{term}" for c, term in pairs if c) or "0") + ")"


def total(terms):
    return "(" + " + ".join(terms) + ")"


def dense_equalities(rng, n, count):
    rows, inside = rng.normal(size=(count, n)).round(2), rng.uniform(-1, 1, n)
    return [f"{dot(row, names(n))} == {row @ inside:.2f}" for row in rows]


def squares(rng, n):
    """A convex quadratic, written as a sum of squares, under dense linear equalities."""
    terms = [f"({x} - {rng.uniform(-2, 2):.2f})**2" for x in names(n)]
    return dot(rng.uniform(1, 3, n), terms), [(-10, 10)] * n, dense_equalities(rng, n, n // 2)


def quadratic(rng, n):
    """The same with a dense matrix multiplied out, so that no term shows it to be convex."""
    root, x = rng.normal(size=(n, n)), names(n)
    matrix = root @ root.T / n + 0.1 * np.eye(n)
    pairs = list(itertools.combinations_with_replacement(range(n), 2))
    factors = [matrix[i, j] * (1 + (i != j)) for i, j in pairs]
    f = dot([*factors, *rng.uniform(-2, 2, n)], [*(f"{x[i]}*{x[j]}" for i, j in pairs), *x])
    return f, [(-10, 10)] * n, dense_equalities(rng, n, n // 2)


def concave(rng, n):
    """Economies of scale on a polytope, whose minimum is at one of very many vertices."""
    x = names(n)
    f = dot(-rng.uniform(1, 9, n), [f"({v} - {rng.uniform(1, 3):.1f})**2" for v in x])
    rows = [f"{dot(rng.integers(-9, 10, n), x)} <= {rng.integers(1, 9)}" for _ in range(n // 2)]
    return f, [(0, FAR)] * n, [*rows, f"{total(x)} <= {2 * n}"]


def simplex(rng, n):
    """An indefinite quadratic of shares that add up to 1."""
    pairs = [f"{a}*{b}" for a, b in itertools.combinations(names(n), 2) if rng.random() < 0.4]
    f = dot(-rng.uniform(0.5, 1.5, len(pairs)), pairs)
    return f, [(0, FAR)] * n, [f"{total(names(n))} == 1"]


def pooling(rng, pools):
    """Feeds are mixed in pools, whose qualities are variables, and blended into three products."""
    feeds, sales = (np.reshape(names(3 * pools, k * pools), (pools, 3)) for k in (0, 3))
    direct, quality = names(3, 6 * pools), names(pools, 6 * pools + 3)
    sulphur = rng.uniform(0.5, 3.5, (pools, 3))
    costs = 19 - 4 * sulphur + rng.uniform(-1, 1, sulphur.shape)
    rows, income = [], []
    for feed, sale, q, each in zip(feeds, sales, quality, sulphur, strict=True):
        rows += [f"{total(feed)} == {total(sale)}", f"{dot(each, feed)} == {q}*{total(sale)}"]
    for sale, extra, limit in zip(sales.T, direct, np.sort(rng.uniform(1.2, 2.8, 3)), strict=True):
        amount, carried = total([*sale, extra]), map("*".join, zip(quality, sale, strict=True))
        rows += [f"{total(carried)} + 2*{extra} <= {limit:.2f}*{amount}", f"{amount} <= 150"]
        income.append(f"{21 - 4.5 * limit:.2f}*{amount}")
    f = f"{dot(costs.flat, feeds.flat)} + 10*{total(direct)} - {total(income)}"
    return f, [(0, 300)] * (6 * pools + 3) + [(0, 10)] * pools, rows


def equilibrium(rng, n):
    """The free energy of an ideal gas of n species, under the balances of three elements."""
    x, moles = names(n), f"x{n + 1}"
    f = total(f"{v}*(log({v}/{moles}) - {rng.uniform(5, 12):.2f})" for v in x)
    atoms = np.hstack([np.eye(3), rng.multinomial(2, [1 / 3] * 3, n - 3).T])
    rows = [f"{dot(row, x)} == {rng.uniform(1, 2):.2f}" for row in atoms]
    return f, [(1e-4, FAR)] * (n + 1), [*rows, f"{total(x)} == {moles}"]


def mixture(rng, n):
    """The tangent-plane distance of a liquid mixture, with logarithms of weighted sums."""
    x = names(n)
    mixed = [dot(np.where(np.arange(n) == i, 1, rng.uniform(0.1, 2, n)), x) for i in range(n)]
    size = dot(rng.uniform(1, 4, n), x)
    terms = [
        f"{v}*log({v}/{size}) - {rng.uniform(1, 3):.2f}*{v}*log({m}) + {v}*log({v})"
        for v, m in zip(x, mixed, strict=True)
    ]
    f = f"{total(terms)} + {size}*log({size}) + {dot(rng.normal(size=n), x)}"
    return f, [(1e-6, 1)] * n, [f"{total(x)} == 1"]


def phases(rng, n):
    """Two liquid phases share n species. Each local composition is a variable of its own."""
    tau = rng.uniform(0.5, 3, (n, n)) * (1 - np.eye(n))
    weights, terms, rows = np.exp(-0.3 * tau), [], []
    for phase in range(2):
        x, local = names(n, phase * n), names(n, (2 + phase) * n)
        for i in range(n):
            terms.append(f"{x[i]}*(log({x[i]}) - log{total(x)})")
            terms.append(f"{x[i]}*{dot(tau[i] * weights[i], local)}")
            rows.append(f"{local[i]}*{dot(weights[:, i], x)} == {x[i]}")
    feed = rng.dirichlet([9] * n).round(2).tolist()
    rows += [f"x{i + 1} + x{n + i + 1} == {amount}" for i, amount in enumerate(feed)]
    return total(terms), [(1e-7, amount) for amount in feed] * 2 + [(0, FAR)] * (2 * n), rows


def reconciliation(rng, points):
    """A saturation curve through points that have errors in both coordinates."""
    u = np.linspace(1, 6, points)
    v = 3 * u / (1.5 + u) + rng.normal(0, 0.1, points)
    measured, x = np.r_[u, v].round(2).tolist(), names(2 * points + 2)
    f = total(f"({name} - {value})**2" for name, value in zip(x, measured, strict=False))
    rows = [f"{x[-2]}*{a}/({x[-1]} + {a}) == {b}" for a, b in zip(x, x[points:-2], strict=False)]
    return f, [(value - 0.5, value + 0.5) for value in measured] + [(1, 6), (0.5, 4)], rows


def deviations(rng, points):
    """A plane of least absolute deviations, each of which is a variable."""
    data, residuals = rng.uniform(20, 60, (points, 2)), names(points, 3)
    values = data @ [0.7, -0.3] + rng.normal(5, 4, points)
    pairs = zip(data, residuals, values, strict=True)
    rows = [f"{dot([1, *row], names(3))} + {r} == {value:.1f}" for row, r, value in pairs]
    return total(f"abs({r})" for r in residuals), [(-100, 100)] * (points + 3), rows


def reactors(rng, stages):
    """A chain of stirred tanks for A -> B -> C, with a concave budget for their volumes."""
    a, b, volume = names(stages), names(stages, stages), names(stages, 2 * stages)
    rows = [f"{total(f'{v}**0.6' for v in volume)} <= {2.2 * stages:.1f}"]
    for now, made, v, fed, kept in zip(a, b, volume, ["1", *a], ["0", *b], strict=False):
        first, second = rng.uniform(0.1, 0.2), rng.uniform(0.03, 0.06)
        rows.append(f"{now} - {fed} + {first:.3f}*{now}*{v} == 0")
        rows.append(f"{made} - {kept} + {now} - {fed} + {second:.3f}*{made}*{v} == 0")
    return f"-{b[-1]}", [(0, 1)] * (2 * stages) + [(0, 16)] * stages, rows


def signomial(rng, n):
    """A design whose cost and limits are sums of products of powers."""

    def monomial():
        powers = rng.choice([-1.4, -1, -1, 0.6, 1, 1, 2], 2)
        return "*".join(map("{}**{}".format, rng.choice(names(n), 2, replace=False), powers))

    rows = [
        dot(rng.uniform(0.1, 0.5, 3) * [1, 1, -0.3], [monomial() for _ in "abc"]) for _ in range(n)
    ]
    f = f"{dot(rng.uniform(0.5, 2, 3), [monomial() for _ in 'abc'])} - {total(names(n // 2))}"
    return f, [(0.1, 10)] * n, [f"{row} <= 1" for row in rows]


def bilevel(rng, n):
    """A leader's cost, under the optimality conditions of a follower's linear program."""
    x, slacks, prices = names(3), names(n, 3), names(n, 3 + n)
    matrix = np.vstack([rng.integers(-5, 6, (n - 3, 3)), [[1, 1, 1], [0, -1, 0], [0, 0, -1]]])
    limits = [*rng.integers(4, 20, n - 3), 20, 0, 0]
    rows = [f"{dot(a, x)} + {s} == {b}" for a, s, b in zip(matrix, slacks, limits, strict=True)]
    rows += [f"{dot(matrix[:, k], prices)} == {rng.integers(1, 5)}" for k in (1, 2)]
    rows += [f"{s}*{p} == 0" for s, p in zip(slacks, prices, strict=True)]
    return "(x1 - 4)**2 + (x2 - 1)**2 + 3*x3", [(0, FAR)] * (3 + n) + [(0, 200)] * n, rows


def residual(rng, n):
    """A system of equations, posed as the least bound on all of its residuals."""
    x, root, rows = names(n), rng.dirichlet([5] * n), []
    for i in range(n):
        a, b = rng.uniform(0.3, 2, (2, n)).round(2)
        value = np.log(a @ root) + 2 * root[i] / (b @ root) - 900 / 290
        g = f"log{dot(a, x)} + 2*{x[i]}/{dot(b, x)} - 900/(230 + x{n + 1}) - {value:.6f}"
        rows += [f"{g} <= x{n + 2}", f"-({g}) <= x{n + 2}"]
    return f"x{n + 2}", [(1e-6, 1)] * n + [(20, 90), (0, FAR)], [*rows, f"{total(x)} == 1"]


def stability(rng, n):
    """The least change of n parameters at which a polynomial has an imaginary root."""
    q, a, frequency, margin = names(n), names(4, n), f"x{n + 5}", f"x{n + 6}"
    rows = [f"{a[0]} - {a[2]}*{frequency}**2 + {frequency}**4 == 0"]
    rows.append(f"{a[1]} - {a[3]}*{frequency}**2 == 0")
    for coefficient, nominal in zip(a, (24, 50, 35, 10), strict=True):
        i, j, k = rng.choice(q, 3, replace=False)
        rows.append(f"{coefficient} == {0.7 * nominal:.1f}*{i}*{j} + {0.3 * nominal:.1f}*{k}**2")
    for v, spread in zip(q, rng.uniform(0.1, 0.3, n).round(2), strict=True):
        rows += [f"{v} - 1 <= {spread}*{margin}", f"1 - {v} <= {spread}*{margin}"]
    return margin, [(-FAR, FAR)] * (n + 4) + [(0, 10), (-FAR, FAR)], rows


def spread(rng, points):
    """Points in a rectangle, as far apart as they can be."""
    u, v, least = names(points), names(points, points), f"x{2 * points + 1}"
    pairs = itertools.combinations(range(points), 2)
    rows = [f"({u[i]} - {u[j]})**2 + ({v[i]} - {v[j]})**2 >= {least}" for i, j in pairs]
    rows += [f"{a} <= {b}" for a, b in itertools.pairwise(u)]
    width = round(rng.uniform(1.1, 1.5), 2)
    return f"-{least}", [(0, width)] * points + [(0, 1)] * points + [(0, FAR)], rows


def growth(rng, years):
    """Consume or invest, year by year, with a concave production function."""
    eaten, capital = names(years), ["2", *names(years, years)]
    rows = [
        f"{after} == 0.9*{now} + {rng.uniform(0.7, 0.9):.2f}*{now}**0.3 - {c}"
        for c, now, after in zip(eaten, capital, capital[1:], strict=False)
    ]
    f = dot(-(0.94 ** np.arange(years)), [f"log({c})" for c in eaten])
    return f, [(0.1, FAR)] * years + [(1.5, FAR)] * years, rows


def power_flow(rng, buses):
    """The cheapest generation on a ring, whose lines carry the sine of a difference of angles."""
    made, angle, rows = names(buses), ["0", *names(buses - 1, buses)], []
    for i, here in enumerate(angle):
        lines = total(f"sin({here} - {angle[(i + step) % buses]} + 0.1)" for step in (-1, 1))
        rows.append(f"{made[i]} - {rng.uniform(0.5, 2):.2f} == 3*{lines}")
    f = total(f"{rng.uniform(1, 4):.2f}*{p} + {rng.uniform(0.1, 0.4):.2f}*{p}**3" for p in made)
    return f, [(0, 5)] * buses + [(-0.8, 0.8)] * (buses - 1), rows


def surface(rng, n):
    """A polynomial on the intersection of curved surfaces, with no bounds to speak of."""
    x, inside, rows = names(n), rng.uniform(0.5, 1.5, n), []
    for _ in range(n // 2):
        i, j, k = rng.choice(n, 3, replace=False)
        value = inside[i] * inside[j] + inside[k] ** 3 - inside[j]
        rows.append(f"{x[i]}*{x[j]} + {x[k]}**3 - {x[j]} == {value:.3f}")
    links = [f"({a} - {b})**{rng.choice([2, 4])}" for a, b in itertools.pairwise(x)]
    return f"(x1 + 1)**2 + {total(links)}", [(-FAR, FAR)] * n, rows


def resonance(rng, points):
    """A rational curve through measurements. Its denominator can vanish within the bounds."""
    u = np.linspace(0.2, 2, points).round(2)
    v = (2 + u) / (u * u + 0.5 * u + 0.8) + rng.normal(0, 0.03, points)
    fitted = names(points, 3)
    pairs = zip(u, fitted, strict=True)
    rows = [f"(x1 + {a})/({a * a:.4f} + {a}*x2 + x3) == {y}" for a, y in pairs]
    f = total(f"({y} - {value:.3f})**2" for y, value in zip(fitted, v, strict=True))
    return f, [(-4, 4)] * 3 + [(-FAR, FAR)] * points, rows


def bearings(rng, stations):
    """A position on a circle, from the angles at which it is seen. No rewriting opens atan2."""
    places, errors = rng.uniform(-4, 0, (stations, 2)).round(2), names(stations, 2)
    rows = [
        f"atan2(x2 - {b}, x1 - {a}) + {e} == {np.arctan2(2 - b, 2 - a) + rng.normal(0, 0.05):.3f}"
        for (a, b), e in zip(places, errors, strict=True)
    ]
    f = total(f"{e}**2" for e in errors)
    return f, [(0.5, 5)] * 2 + [(-1, 1)] * stations, [*rows, "x1**2 + x2**2 <= 7"]


#: The sizes of each family.
FAMILIES = {
    squares: (20,),
    quadratic: (8, 20),
    concave: (10, 20),
    simplex: (7, 10),
    pooling: (1, 2),
    equilibrium: (5, 9),
    mixture: (3, 4),
    phases: (2, 3),
    reconciliation: (5, 10),
    deviations: (15,),
    reactors: (2, 4),
    signomial: (5, 8),
    bilevel: (5, 8),
    residual: (3, 4),
    stability: (3, 5),
    spread: (4, 5),
    growth: (5, 10),
    power_flow: (4, 7),
    surface: (5, 8),
    resonance: (4, 7),
    bearings: (3, 6),
}


def models(seed=0):
    """Each model's name, with its objective, bounds and constraints."""
    return {
        f"{family.__name__}-{size}": family(np.random.default_rng([seed, size]), size)
        for family, sizes in FAMILIES.items()
        for size in sizes
    }
