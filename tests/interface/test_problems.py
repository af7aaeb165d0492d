import math
import pickle
from importlib import resources

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems
from holderopt.framework import InputError

GKLS_SUITES = [f"gkls-{n}{kind}" for n in (2, 3, 4, 5) for kind in "sh"]

FAMILIES = ["hill", "shekel-100", "grishagin"]
SAMPLE = [*map(problems.get, problems.names())]
SAMPLE += [problem for name in FAMILIES for problem in problems.suite(name)[53::46]]


def each(entries):
    return pytest.mark.parametrize("problem", list(entries), ids=lambda problem: problem.name)


each_problem = each(SAMPLE)


def box(problem):
    """The low and high ends, each of shape (n, 1)."""
    return np.reshape(problem.bounds, (-1, 2)).T[:, :, None]


def random_points(problem, size):
    low, high = box(problem)
    return np.random.default_rng(0).uniform(low, high, (len(low), size))


def grid(problem):
    if problem.dimension > 3:
        return random_points(problem, 20_000)
    steps = {1: 50_001, 2: 301, 3: 41}[problem.dimension]
    axes = [np.linspace(low, high, steps) for low, high in np.reshape(problem.bounds, (-1, 2))]
    return np.reshape(np.meshgrid(*axes), (problem.dimension, -1))


def measured_constant(function, problem, exponent, cusp):
    """The largest Hölder ratio over random pairs at all distances, some with an end at `cusp`."""
    rng = np.random.default_rng(1)
    low, high = box(problem)
    x = random_points(problem, 10_000)
    x[:, :500] = np.reshape(cusp, (-1, 1))
    steps = rng.normal(size=x.shape) * 10 ** rng.uniform(-6, 0, x.shape[1])
    y = np.clip(x + steps * (high - low), low, high)
    distances = np.linalg.norm(x - y, axis=0)
    apart = distances > 0
    return np.max(abs(function(x) - function(y))[apart] / distances[apart] ** exponent)


def test_suites_divide_the_catalogue():
    sizes = {name: len(problems.suite(name)) for name in problems.suites()}
    assert sizes == {
        "hansen": 20,
        "abaffy": 3,
        "shekel": 2,
        "famularo": 10,
        "lera-sergeyev": 15,
        "rahal-guettal": 3,
        "guettal2023": 7,
        "yahyaoui2017": 9,
        "jones": 9,
        "constrained": 9,
        "constrained-proofs": 13,
        "mixed-integer": 2,
    } | dict.fromkeys(FAMILIES + GKLS_SUITES, 100)
    listed = [p for name, size in sizes.items() if size < 100 for p in problems.suite(name)]
    assert problems.names() == tuple(dict.fromkeys(p.name for p in listed))
    assert len(problems.names()) == 95
    assert all(problems.get(p.name) is p for name in sizes for p in problems.suite(name))


def test_lookups_ignore_letter_case():
    assert problems.get("LERA_sergeyev_f5").name == "lera_sergeyev_F5"
    assert problems.get("GKLS_5H_100") is problems.suite("Gkls-5h")[-1]
    assert problems.suite("Hansen")[1] is problems.get("hansen_02")


@pytest.mark.parametrize(
    ("lookup", "name", "advice"),
    [
        (problems.get, "hanson_02", "Did you mean 'hansen_02'"),
        (problems.get, "gkls-3h-017", "Did you mean 'gkls_3h_017'"),
        (problems.get, "hansen", "is a suite.*'hansen_01'"),
        (problems.get, None, "unknown problem"),
        (problems.suite, "lera_sergeyev", "Did you mean 'lera-sergeyev'"),
    ],
)
def test_a_wrong_name_gets_advice(lookup, name, advice):
    with pytest.raises(InputError, match=advice):
        lookup(name)


@each_problem
def test_the_minimum_is_attained_and_no_grid_point_is_lower(problem):
    low, high = box(problem)
    minimisers = np.reshape(problem.x_min, (-1, problem.dimension)).T
    assert np.all((low <= minimisers) & (minimisers <= high))
    for x in problem.x_min:
        # Rounding x at a square-root cusp moves f by about 1e-8.
        assert problem(x) == pytest.approx(problem.f_min, abs=2e-8)
        assert all(np.all(g(x) <= 0) for g in problem.constraints)
    points = grid(problem)
    if problem.integrality:
        whole = list(problem.integrality)
        assert np.all(minimisers[whole] % 1 == 0)
        points[whole] = points[whole].round()
    for g in problem.constraints:
        points = points[:, np.all(g(points) <= 0, axis=0)]
    values = problem(points)
    assert np.isfinite(values).all()
    assert np.all(values >= problem.f_min - 1e-10)


@each(problem for problem in SAMPLE if problem.safe_constant)
def test_the_safe_constant_bounds_measured_slopes(problem):
    measured = measured_constant(problem, problem, problem.exponent, problem.x_min[0])
    assert measured <= problem.safe_constant * (1 + 1e-9)
    if problem.name != "abaffy_21":  # It oscillates faster than the shortest step.
        assert measured > problem.safe_constant / 5


@pytest.mark.parametrize("name", ["hansen_02", "hansen_07", "guettal2023_7", "yahyaoui2017_6"])
def test_invalid_published_constants_are_flagged(name):
    problem = problems.get(name)
    assert (
        measured_constant(problem, problem, problem.exponent, problem.x_min[0])
        > problem.published_constant
    )
    assert "too small" in problem.note


@each_problem
def test_scalars_and_arrays_agree_also_after_pickling(problem):
    copy = pickle.loads(pickle.dumps(problem))
    assert copy == problem
    points = random_points(problem, 40)
    if problem.dimension == 1:
        points = points[0]
    scalars = [copy(x) for x in points.T]
    assert {type(value) for value in scalars} == {float}
    assert problem(points).shape == (40,)
    np.testing.assert_allclose(problem(points), scalars, rtol=1e-11, atol=1e-11)
    for g in copy.constraints:
        np.testing.assert_allclose(g(points).T, [g(x) for x in points.T], rtol=1e-11, atol=1e-11)


def test_shapes_for_one_variable():
    problem = problems.get("yahyaoui2017_1")
    assert (problem.bounds, problem.dimension) == ((-0.25, 0.5), 1)
    assert problem(0) == problem(np.array(0.0)) == 1.0
    assert problem(np.zeros(1)).tolist() == [1.0]
    assert problem(np.zeros((1, 3))).tolist() == [1.0] * 3


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("hansen_01", (2, 3)),
        ("guettal2023_1", ()),
        ("guettal2023_1", (3,)),
        ("gkls_2s_001", (5, 2)),
    ],
)
def test_a_wrong_shape_is_refused(name, shape):
    with pytest.raises(InputError, match="takes shape"):
        problems.get(name)(np.zeros(shape))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "x"), [("hansen_07", -1), ("hansen_13", -1), ("abaffy_21", 0)])
def test_leaving_the_domain_gives_nan(name, x):
    assert math.isnan(problems.get(name)(x))
    assert np.isnan(problems.get(name)([x, x])).all()


def test_the_famularo_attribution_is_marked_unconfirmed():
    assert all("unconfirmed" in problem.source for problem in problems.suite("famularo"))


def test_the_system_of_rahal_and_guettal():
    system = problems.RAHAL_GUETTAL_SYSTEM
    for g, constant, exponent in zip(
        system.equations, system.constants, system.exponents, strict=True
    ):
        assert g(system.roots[0]) == pytest.approx(0, abs=1e-15)
        assert measured_constant(g, system, exponent, system.roots[0]) <= constant
    x = random_points(system, 50)
    norms = np.linalg.norm([g(x) for g in system.equations], axis=0)
    np.testing.assert_allclose(problems.get("rahal_guettal_system")(x), norms)


@pytest.mark.parametrize(
    ("name", "x", "value"),
    [
        ("gkls_2s_058", (-0.2, 0.6), -0.78802620316422),
        ("gkls_2h_058", (-0.2, 0.6), -0.29494923061993794),
        ("gkls_3s_058", (-0.4, -0.3, -0.1), -0.7703343790500283),
        ("gkls_3h_058", (-0.3, -0.1, 0.0), -0.8197878678444501),
        ("gkls_4s_058", (-0.2, 0.5, -0.7, -0.4), -0.7516824101690833),
        ("gkls_4h_058", (-0.4, 0.5, -0.7, -0.4), -0.7811890914890647),
        ("gkls_5s_058", (0.1, 0.7, 0.4, 0.7, 0.8), -0.7711136848118627),
        ("gkls_5h_058", (0.1, 0.7, 0.4, 0.7, 0.8), -0.5506898886840732),
    ],
)
def test_gkls_gives_the_values_of_iopt(name, x, value):
    assert problems.get(name)(x) == pytest.approx(value, abs=1e-13)


@pytest.mark.parametrize("name", GKLS_SUITES)
def test_gkls_minima(name):
    members = problems.suite(name)
    for problem in members:
        assert problem.bounds == ((-1.0, 1.0),) * int(name[5])
        assert problem(problem.x_min[0]) == problem.f_min == -1.0
    for problem in members[::25]:
        points = random_points(problem, 2000)
        values = problem(points)
        assert values.min() > -1.0
        copy = pickle.loads(pickle.dumps(problem))
        np.testing.assert_allclose([copy(x) for x in points.T[:200]], values[:200], atol=1e-13)


def test_gkls_is_continuous_at_the_rims_of_its_basins():
    problem = problems.get("gkls_2h_001")
    assert measured_constant(problem, problem, 1.0, problem.x_min[0]) < 50


@pytest.mark.parametrize("name", GKLS_SUITES)
def test_gkls_gradients_agree_with_differences(name):
    problem = pickle.loads(pickle.dumps(problems.suite(name)[7]))
    centres = np.transpose([basin.centre for basin in problem.objective.basins])
    noise = np.random.default_rng(0).normal(0, 0.05, centres.shape)
    points = np.hstack([random_points(problem, 50), centres + noise])
    steps = 1e-6 * np.eye(problem.dimension)[:, :, None]
    differences = [(problem(points + step) - problem(points - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(problem.gradient(points), differences, atol=1e-6)
    assert problem.gradient(problem.x_min[0]).tolist() == [0] * problem.dimension


@pytest.mark.parametrize("file", ["gkls.txt", "families.txt"])
def test_data_ships_with_its_licence(file):
    notice = (resources.files(problems) / file).read_text(encoding="utf-8")
    assert "BSD 3-Clause" in notice
    assert "University of Nizhny Novgorod" in notice


@pytest.mark.parametrize(
    ("typed", "meant"), [("hansen_3", "hansen_03"), ("gkls_2s_7", "gkls_2s_007")]
)
def test_a_number_without_its_zeros_is_pointed_to_that_problem(typed, meant):
    with pytest.raises(ValueError, match=f"Did you mean '{meant}'"):
        problems.get(typed)


@pytest.mark.parametrize(
    ("name", "x", "value", "digits"),
    [
        ("hill_058", 0.800378, 3.4946415, 6),
        ("shekel_058", 9.522, -2.28467, 4),
        ("grishagin_058", (0.3, 0.7), -2.8750369815933485, 12),
    ],
)
def test_the_families_give_the_values_of_iopt(name, x, value, digits):
    assert problems.get(name)(x) == pytest.approx(value, abs=10**-digits)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_minimum_of_a_family_is_attained(name):
    for problem in problems.suite(name):
        assert problem(problem.x_min[0]) == pytest.approx(problem.f_min, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("shekel7", -10.4029405668187),
        ("hartmann6", -3.32236801141551),
        ("shubert", -186.730908831024),
        ("g04", -30665.5386717833),
        ("g09", 680.630057374402),
        ("g10", 7049.24802052867),
        ("welded_beam", 1.7248523086),
        ("pressure_vessel_plates", 6059.714335048),
    ],
)
def test_minima_agree_with_the_literature(name, published):
    assert problems.get(name).f_min == pytest.approx(published, rel=1e-11)


@each(map(problems.get, ["hill_054", "shekel_054", "grishagin_054", "g06", "gomez_levy"]))
def test_a_proof_encloses_the_minimum(problem):
    r = ho.minimize(problem, problem.bounds, constraints=problem.constraints, prove=True, rtol=1e-9)
    assert r.certified
    assert r.lower_bound <= problem.f_min <= r.upper_bound


def test_a_problem_pickled_before_constraints_gets_their_defaults():
    problem = problems.get("hansen_02")
    state = problem.__getstate__()
    for newer in ("constraints", "integrality", "gradient"):
        del state[newer]
    opened = object.__new__(problems.CatalogueProblem)
    opened.__setstate__(state)
    assert opened == problem
