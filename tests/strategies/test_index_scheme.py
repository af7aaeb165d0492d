"""Strongin's index scheme, against the textbook algorithm, a published example and dense grids."""

import math

import numpy as np
import pytest

import holderopt as ho

#: An example of Strongin and his co-workers, whose solution is x = 2.0795.
BOUNDS = (0.6, 2.2)


def f(x):
    return np.cos(18 * x - 3) * np.sin(10 * x - 7) + 1.5


def g(x):
    return np.array([np.exp(-x / 2) * np.sin(6 * x - 1.5), abs(x) * np.sin(2 * np.pi * x - 0.5)])


def on_grid(f, g, bounds):
    x = np.linspace(*bounds, 50_001)
    return f(x)[(g(x) <= 0).all(axis=0)].min()


def textbook_point(points, r, reserves, share):
    x = np.sort(points)
    values = np.vstack([g(x), f(x)])
    index = np.vstack([g(x) > 0, np.ones(len(x))]).argmax(axis=0)
    z = values[index, np.arange(len(x))]
    slopes = [abs(np.diff(z[index == v]) / np.diff(x[index == v])) for v in range(3)]
    m = [r * slope.max(initial=0) or 1 for slope in slopes]
    adaptive = [share * slope.max(initial=0) * np.ptp(BOUNDS) for slope in slopes[:2]]
    target = [*-np.maximum(reserves, adaptive), 0]
    target[index.max()] = z[index == index.max()].min()
    candidates = []
    for i in range(1, len(x)):
        v, dx, dz = index[i - 1 : i + 1].max(), x[i] - x[i - 1], z[i] - z[i - 1]
        middle = (x[i] + x[i - 1]) / 2
        if index[i - 1] == index[i]:
            height = z[i] + z[i - 1] - 2 * target[v]
            candidates.append(
                (dx + dz**2 / (m[v] ** 2 * dx) - 2 * height / m[v], middle - dz / 2 / m[v])
            )
        else:
            height = z[i if index[i] == v else i - 1] - target[v]
            candidates.append((2 * dx - 4 * height / m[v], middle))
    return max(candidates)[1]


@pytest.mark.parametrize(
    ("r", "reserves", "share"),
    [(2, (0, 0), 0), (3, (0, 0), 0), (3, (0.2, 0.05), 0), (3, (0, 0), 0.05), (3, (0.4, 0), 0.02)],
)
def test_it_follows_the_textbook_algorithm(r, reserves, share):
    solver = ho.preset("index", reliability=r, handler=ho.IndexScheme(r, reserves, share))
    # With two trials of each index at the start, no constant needs the textbook's stand-in of 1.
    start = [0.62, 0.9, 1.0, 1.2, 1.25, 1.5, 1.7, 1.9]
    x = ho.minimize(
        f, BOUNDS, constraints=g, method=solver, max_evals=35, initial=[(at, f(at)) for at in start]
    ).trials.x
    for known in range(len(start) + 2, len(x)):
        assert x[known] == pytest.approx(textbook_point(x[:known], r, reserves, share), rel=1e-9)


def test_an_adaptive_reserve_saves_trials_whatever_the_units():
    def trials(share, x_unit=1, g_unit=1):
        solver = ho.preset("index", reliability=3, handler=ho.IndexScheme(3, 0, share))
        result = ho.minimize(
            lambda x: f(x / x_unit),
            np.multiply(BOUNDS, x_unit),
            constraints=lambda x: g_unit * g(x / x_unit),
            method=solver.replace(stop=ho.Width(1e-5 * x_unit)),
        )
        assert result.x / x_unit == pytest.approx(2.0795, abs=1e-4)
        return (result.trials.x / x_unit).tolist()

    assert trials(0.05) == trials(0.05, 64, 2.0**-20)
    assert len(trials(0.05)) < len(trials(0))


def test_the_published_example():
    result = ho.minimize(f, BOUNDS, constraints=g, method=ho.preset("index", xtol=1e-5))
    assert result.x == pytest.approx(2.0795, abs=1e-4)
    assert result.fun == pytest.approx(on_grid(f, g, BOUNDS), abs=2e-4)
    assert (result.feasible, result.certified, result.lower_bound) == (True, False, -math.inf)
    assert "nothing is proved" in result.message
    assert result.nfev < 100


@pytest.mark.parametrize("rule", ["strongin", "a3"])
def test_random_problems_against_a_dense_grid(rule):
    solver = ho.preset(rule, reliability=4, handler=ho.IndexScheme(4), max_evals=250)

    def miss(seed):
        shape = np.random.default_rng(seed).uniform(0, 9, (2, 4, 3, 1))

        def waves(x):
            return np.sin(shape[0] * np.atleast_1d(x) + shape[1]).sum(axis=1).squeeze()

        f, g = (lambda x: waves(x)[0]), (lambda x: waves(x)[1:] - 0.2)
        result = ho.minimize(f, (0, 4), constraints=g, method=solver)
        assert (g(result.x) <= 0).all()
        return result.fun - on_grid(f, g, (0, 4))

    # It is a heuristic: on one of these, a constraint's slopes look far gentler than they are.
    assert sum(miss(seed) < 0.01 for seed in range(5)) >= 4


def test_along_a_curve():
    def rings(x):
        return np.array([np.hypot(x[0] - 1, x[1]) - 1.5, 1.2 - np.hypot(x[0] - 0.5, x[1])])

    def hills(x):
        return np.sin(3 * x[0]) * np.cos(2 * x[1]) + x[1] / 4

    result = ho.minimize(
        hills, [(-2, 3)] * 2, constraints=rings, method="hilbert-index", max_evals=800
    )
    x = np.reshape(np.meshgrid(*[np.linspace(-2, 3, 500)] * 2), (2, -1))
    assert result.feasible
    assert result.fun == pytest.approx(hills(x)[(rings(x) <= 0).all(axis=0)].min(), abs=0.01)


def test_only_the_first_violated_constraint_matters_and_no_scale_does():
    def partial(x):
        first, second = g(x)
        return 2.0**20 * first, second / 2.0**20 if first <= 0 else math.nan

    def inside(x):
        return 8 * f(x) if (g(x) <= 0).all() else math.nan

    call = {"bounds": BOUNDS, "method": "index", "max_evals": 40}
    plain = ho.minimize(f, constraints=g, **call).trials.x
    assert np.array_equal(plain, ho.minimize(inside, constraints=partial, **call).trials.x)


@pytest.mark.parametrize(
    ("constraint", "x"),
    [
        ("x^2 == 2", math.sqrt(2)),
        (lambda x: float(abs(x - 1.3) > 0.02), 1.28),
        (lambda x: x - 2 if x >= 1.5 else math.nan, 1.5),
    ],
    ids=["equality", "yes-or-no", "undefined"],
)
def test_awkward_constraints(constraint, x):
    result = ho.minimize(abs, BOUNDS, constraints=constraint, method="index", max_evals=200)
    assert result.feasible
    assert result.x == pytest.approx(x, abs=1e-6)


def test_without_a_feasible_point_it_says_so():
    result = ho.minimize(f, BOUNDS, constraints="x >= 3", method="index", max_evals=30)
    assert (result.status, result.success, result.x) == ("no-feasible-point", False, 2.2)


@pytest.mark.parametrize("batch", [None, 6])
def test_a_resumed_run_equals_an_unbroken_one(batch, tmp_path):
    call = {"constraints": g, "method": "index", "batch": batch}
    ho.minimize(f, BOUNDS, **call, max_evals=20, journal=tmp_path / "run")
    resumed = ho.minimize(f, BOUNDS, **call, max_evals=120, journal=tmp_path / "run")
    assert resumed == ho.minimize(f, BOUNDS, **call, max_evals=120)
    assert resumed.x == pytest.approx(2.0795, abs=1e-3)


def test_measured_constraints_told_out_of_order():
    run = ho.preset("index", max_evals=120).start(ho.Problem(None, BOUNDS, constraints=2))
    while run.ask(3) or run.pending:
        for trial in run.pending[::-2]:
            run.tell(trial, f(trial.x), constraints=g(trial.x))
    assert run.result().x == pytest.approx(2.0795, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("direct", "DirectBoxes"),
        ("curvature", "Curvature"),
        ("a1", "Given"),
        ("local-improvement", "LocalImprovement"),
    ],
)
def test_what_it_cannot_honour_is_refused(name, other):
    with pytest.raises(ho.CompositionError, match=f"IndexScheme cannot work with {other}"):
        ho.preset(name, handler=ho.IndexScheme())


def test_bad_reserves_are_named():
    with pytest.raises(ho.InputError, match="reserves must be a finite number of at least 0"):
        ho.IndexScheme(reserves=[0.1, -1])
    with pytest.raises(ho.InputError, match="3 reserves, but the constraints give 2"):
        ho.minimize(f, BOUNDS, constraints=g, method=ho.preset("index", reserves=[0, 0, 0]))
