"""The linear relaxation: its programs, its rows, and the models that it lets the prover close."""

import itertools
import math
import random
from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.optimize import linprog

import holderopt as ho
from holderopt.framework.contracts import (
    LinearProgram,
    LinearSolution,
    LinearSolver,
    Model,
    Relaxation,
    Relaxer,
)
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions import Evaluator, Operation, OutOfTime, Regularity, intervals
from holderopt.strategies.proving.local._interior import InteriorPoints
from holderopt.strategies.proving.local._jets import Jets
from holderopt.strategies.proving.relaxation import _affine, _curves, _layers, _lifting
from tests.expressions.oracle import MEANINGS, graph_of, mp
from tests.soaks import soak_planted

#: Haverly's (1978) first pooling problem, whose best profit is 400.
HAVERLY = {
    "f": "9*(px + cx) + 15*(py + cy) - 6*a - 16*b - 10*(cx + cy)",
    "bounds": dict.fromkeys(["a", "b", "px", "py", "cx", "cy", "q"], (0, 1e8)),
    "constraints": [
        "a + b == px + py",
        "3*a + b == q*(px + py)",
        "q*px + 2*cx <= 2.5*(px + cx)",
        "q*py + 2*cy <= 1.5*(py + cy)",
        "px + cx <= 100",
        "py + cy <= 200",
        "q <= 3",
    ],
    "tol": 1e-4,
}


def with_relaxation(**settings):
    contractors = ho.ForwardBackward(), ho.LinearRelaxation(**settings)
    return ho.preset("prover", contractors=contractors, max_boxes=20_000)


def random_programs(count=40, height=6, size=5):
    rng = np.random.default_rng(0)
    rows, centres = rng.normal(size=(count, height, size)), rng.normal(size=(count, height))
    reach = rng.choice([0, 0.5, math.inf, math.inf], (2, count, height))
    limits = np.stack([centres - reach[0], centres + reach[1]])
    limits[0, :, 0], limits[1, :, 0] = -math.inf, math.inf
    return LinearProgram(rows, limits)


def by_highs(program, box, costs):
    rows, (low, high) = program.rows[box], program.limits[:, box]
    ends = np.r_[high, -low].clip(max=1e9)
    found = linprog(costs, np.vstack([rows, -rows]), ends, bounds=(-1, 1))
    return found.fun if found.success else math.inf


@np.errstate(all="ignore")
def test_the_simplex_method_agrees_with_highs():
    program = random_programs()
    solution = ho.DualSimplex().solve(program, None)
    costs = program.rows[:, :1] * np.array([[1.0], [0.0]])
    least, nothing = program.least(costs, solution.multipliers[:, None]).T
    right = [by_highs(program, box, program.rows[box, 0]) for box in range(40)]
    assert 5 < np.isinf(right).sum() < 35
    assert np.where(nothing > 0, math.inf, least) == pytest.approx(right, abs=1e-8)


@pytest.mark.parametrize("plain", [False, True])
@np.errstate(all="ignore")
def test_the_multipliers_bound_each_variable_below_a_cutoff(plain):
    program = random_programs(count=8, height=3)
    solution = ho.DualSimplex().solve(program, None)
    program.limits[1, :, 0] = (program.rows[:, 0] * solution.points).sum(axis=1) + 1e-3
    solution = LinearSolution(solution.points, solution.multipliers) if plain else solution
    costs = np.vstack([np.eye(2, 5), -np.eye(2, 5)])
    least = program.least(costs, solution.side_multipliers(program, 2))
    right = np.array([[by_highs(program, box, cost) for cost in costs] for box in range(8)])
    assert (least <= right + 1e-9).all()
    # A basis bounds every variable, and reduced costs only those at an end of the cube.
    assert np.mean(least > right - 1e-6) > (0.1 if plain else 0.7)


def test_a_bound_from_any_multipliers_is_below_its_value_in_exact_arithmetic():
    rng, exact = np.random.default_rng(1), np.vectorize(Fraction, otypes=[object])
    rows = rng.normal(size=(50, 4, 3)) * 10.0 ** rng.integers(-9, 10, (50, 4, 1))
    low, multipliers = rng.normal(size=(50, 4)), rng.random((50, 1, 4))
    costs = multipliers @ rows
    least = LinearProgram(rows, np.stack([low, low + 1])).least(costs, multipliers)[:, 0]
    residuals = abs(exact(costs) - exact(multipliers) @ exact(rows)).sum(axis=(1, 2))
    assert (exact(least) <= (exact(multipliers[:, 0]) * exact(low)).sum(axis=1) - residuals).all()


def rows_that_fail(case, rng):
    """Find the z of the planted point in exact arithmetic, and hold every row to it."""
    model, x = case.model(), case.point[:, None]
    reach = np.abs(x) * 10.0 ** rng.integers(-16, 1, 6) * rng.choice([0, 0.3, 1], (2, len(x), 6))
    sides = np.stack([x - reach[0], x + reach[1]]).clip(*model.domain)
    boxes = ho.BoxBatch(model, sides, np.full(6, -math.inf), Round(True, record=case.point))
    forms, layers = ho.AffineRelaxer().relax(boxes), model.once(_layers.Layers)
    planes = forms.cutting_planes(np.arange(6), rng.uniform(-1, 1, (6, layers.size)))
    program = forms.program.joined(planes) if planes else forms.program
    values = dict(enumerate(map(mp.mpf, case.point.tolist())))
    for node in layers.graph.needed_by(layers.atoms, values):
        operation, arguments, constant = layers.graph.nodes[node]
        known = [values[argument] for argument in arguments]
        values[node] = mp.mpf(MEANINGS[operation.name](*known) if operation else constant)
    for box in range(6):
        z = [1]
        for at, atom in enumerate(layers.atoms[1:], 1):
            *row, own = forms._atoms[at, box, : at + 1].tolist()
            z.append((values[atom] - mp.fdot(row, z)) / own if own else 0)
        rows = [mp.fdot(row, z[1:]) for row in program.rows[box].tolist()]
        low, high = program.limits[:, box].tolist()
        within = all(a <= row <= b for a, row, b in zip(low, rows, high, strict=True))
        yield not (within and max(map(abs, z)) <= 1 and forms.offsets[box] + rows[0] <= case.least)


@np.errstate(all="ignore")
def test_every_row_holds_in_exact_arithmetic(monkeypatch):
    def failures(seed):
        case = soak_planted.Planted(random.Random(seed))
        return sum(rows_that_fail(case, np.random.default_rng(seed)))

    assert [seed for seed in range(25) if failures(seed)] == []
    for module in (_affine, _curves, _layers):
        monkeypatch.setattr(module, "EPS", 0.0)
    assert any(map(failures, range(25)))


def test_a_share_of_the_soak():
    assert [fault for seed in range(30) for fault in soak_planted.faults(seed)] == []


def test_the_soak_notices_rounding_the_wrong_way(monkeypatch):
    monkeypatch.setattr(_curves, "EPS", _curves.EPS)
    soak_planted.break_on_purpose()
    assert any(soak_planted.faults(seed) for seed in range(1, 100) if seed % 10)


def test_the_best_blend_is_proved_and_its_region_found():
    result = ho.maximize(**HAVERLY)
    assert result.certified
    assert result.ncells < 1000
    assert result.upper_bound >= 400 == pytest.approx(result.fun, abs=1e-4)
    assert np.abs(np.array(result.regions).T - result.x[:, None]).max() < 0.1


def test_garbage_from_the_solver_costs_boxes_and_not_truth():
    bounds = HAVERLY["bounds"] | {"q": (1, 3)}
    call = HAVERLY | {"bounds": bounds, "max_boxes": 300}
    result = ho.maximize(**call, method=with_relaxation(solver=soak_planted.Garbage()))
    assert result.lower_bound <= 400 + 1e-5
    assert result.upper_bound >= 400
    assert result.ncells > ho.maximize(**call, method=with_relaxation()).ncells


@pytest.mark.parametrize("multiplied_out", [False, True])
def test_a_convex_quadratic_in_20_variables_under_10_dense_equalities(multiplied_out):
    rng = np.random.default_rng(2)
    root, rows, right = rng.normal(size=(24, 20)), rng.normal(size=(10, 20)), rng.normal(size=10)
    matrix = root.T @ root

    def f(x):
        if multiplied_out:
            return sum(matrix[i, j] * x[i] * x[j] for i, j in np.ndindex(20, 20))
        return np.sum((root @ x) ** 2)

    equalities = {"type": "eq", "fun": lambda x: rows @ x - right}
    result = ho.minimize(f, [(-10, 10)] * 20, constraints=equalities, prove=True, max_boxes=500)
    least = right @ np.linalg.solve(rows @ np.linalg.solve(matrix, rows.T), right)
    assert result.certified
    assert result.lower_bound <= least == pytest.approx(result.fun, rel=1e-6)


def test_a_free_energy_is_seen_to_be_nearly_convex():
    """The least of sum(x*(log(x/s) + c)), where s = sum(x) = 1, is -log(sum(exp(-c)))."""
    costs = np.linspace(0, 2, 8)
    f = " + ".join(f"x{i}*(log(x{i}/x9) + {c})" for i, c in enumerate(costs, 1))
    total = " + ".join(f"x{i}" for i in range(1, 9))
    constraints = [f"{total} == x9", f"{total} == 1"]
    result = ho.minimize(f, [(1e-9, 1e8)] * 9, constraints=constraints, tol=1e-6, max_boxes=500)
    assert result.certified
    assert result.lower_bound <= -math.log(np.exp(-costs).sum()) <= result.upper_bound + 1e-7


@pytest.mark.filterwarnings("ignore:for equality")
def test_equalities_that_contradict_each_other_only_together():
    ring = [f"x{i} - x{i % 12 + 1} == {1e-6 * (i == 1)}" for i in range(1, 13)]
    result = ho.minimize("x1*x7", [(1, 999)] * 12, constraints=ring, prove=True)
    assert result.status == "infeasible"
    assert result.ncells < 100


def test_whole_variables_against_enumeration():
    rng = np.random.default_rng(3)
    values, weights = rng.integers(5, 40, (2, 12))
    choices = np.array(list(itertools.product([0, 1], repeat=12)))
    best = (choices @ values)[choices @ weights <= 100].max()
    limit = {"constraints": lambda x: weights @ x - 100, "integrality": True, "prove": True}
    result = ho.maximize(lambda x: values @ x, [(0, 1)] * 12, **limit)
    assert (result.certified, result.fun) == (True, best)


def test_no_cut_is_spent_on_a_variable_that_appears_only_linearly():
    seen = []

    class Watched(ho.LargestError):
        def weights(self, boxes):
            weights = super().weights(boxes)
            seen.extend(weights.argmax(axis=0))
            return weights

    bounds, rows = [(-3, 3), (-3, 3), (-99, 99)], ["z == x*y + sin(3*x)", "x^2 + y^2 <= 7"]
    solver = ho.preset("prover", cut=Watched())
    assert ho.minimize("z + 0.1*x*y^2", bounds, constraints=rows, method=solver).certified
    assert set(seen) == {0, 1}


def test_a_feasible_point_of_many_equalities_in_a_huge_box_comes_first():
    chain = [f"x{i}*x{i + 1} + x{i + 2}^3 == {i + 1}" for i in range(1, 13)]
    f = " + ".join(f"(x{i} - 2)^2" for i in range(1, 15))
    assert ho.minimize(f, [(-1e8, 1e8)] * 14, constraints=chain, prove=True, max_boxes=2).feasible


def test_a_large_model_has_a_feasible_point_before_its_first_descent(monkeypatch):
    def broken_off(*_):
        raise OutOfTime

    monkeypatch.setattr(InteriorPoints, "descend", broken_off)
    chain = [f"x{i} + x{i + 1}*x{i + 2} == 2.5" for i in range(1, 81)]
    result = ho.minimize("x1 + x82", [(0, 3)] * 82, constraints=chain, prove=True, max_time=99)
    assert (result.status, result.feasible) == ("time", True)


def test_an_equality_across_a_pole_is_multiplied_out():
    rows, bounds = ["1/x == y", "2/(x - 1) == z"], [(-3, 3), (-1e8, 1e8), (-1e8, 1e8)]
    result = ho.minimize("(y - 2)^2 + (z + 4)^2", bounds, constraints=rows, tol=1e-6)
    assert result.certified
    assert result.x == pytest.approx([0.5, 2, -4], abs=1e-3)


def test_a_flow_that_must_be_exactly_zero():
    """Nothing is clean enough to go into the product, so its constraint leaves no room."""
    rows = ["q*a + 2*b <= 1.2*(a + b)", "q*(a + c) == 3*d + 1.5*e", "a + c == d + e", "c <= 50"]
    bounds = dict.fromkeys("abcde", (0, 300)) | {"q": (1.5, 3)}
    result = ho.maximize("9*(a + b + c) - 6*d - 8*e", bounds, constraints=rows, tol=1e-4)
    assert result.certified
    assert result.fun == pytest.approx(150, abs=1e-4)


@np.errstate(all="ignore")
def test_the_derivatives_of_the_descent_agree_with_differences():
    graph, node = graph_of("x*y*log(x/z) + atan2(x*z, y)**2 + exp(x*y)/z + max(x, y*y) + x**y", 3)
    model = Model(graph, np.array([[0.1] * 3, [3] * 3])[..., None], node)
    x, steps = np.array([[0.7, 1.3, 0.4]]), 1e-6 * np.eye(3)
    here, ahead, behind = (Jets(model, points) for points in (x, x + steps, x - steps))
    assert here.values[0] == pytest.approx(Evaluator(graph, [node]).at(x[0]))
    assert here.slopes[0, 0] == pytest.approx((ahead.values - behind.values)[:, 0] / 2e-6)
    bends = (ahead.slopes - behind.slopes)[:, 0] / 2e-6
    assert here.hessian(np.ones((1, 1)))[0] == pytest.approx(bends, rel=1e-4)


class Valley(Operation):
    """A convex function that bears the name of a concave one."""

    name, domain, smoothness = "sqrt", (-math.inf, math.inf), Regularity.SMOOTH

    def on_arrays(self, x):
        return x * x

    def enclose(self, x):
        return intervals.multiply(x, x)

    def partials(self, build, node, x):
        return [build("add", x, x)]


def test_an_operation_of_a_users_is_not_taken_for_a_built_in_one():
    result = ho.minimize(
        lambda x: Valley()(x[0]) + x[1],
        [(-3, 3)] * 2,
        constraints={"type": "eq", "fun": lambda x: x[1] - x[0]},
        method=with_relaxation().replace(refiner=None),
    )
    assert result.certified
    assert result.lower_bound <= -0.25 == pytest.approx(result.fun, abs=2e-6)


@pytest.mark.parametrize(
    "limit", [(_layers, "_MOST_ATOMS"), (_lifting, "_MOST_NODES")], ids=["atoms", "nodes"]
)
def test_a_function_too_large_to_open_is_left_whole(limit, monkeypatch):
    monkeypatch.setattr(*limit, 1)
    result = ho.minimize("exp(x) + exp(y)", [(-3, 3)] * 2, constraints="x + y == 0", tol=1e-6)
    assert result.certified
    assert result.lower_bound <= 2 == pytest.approx(result.fun, abs=1e-7)


@attrs.frozen
class OnlyTheRange(Relaxer):
    """One row of zeros, above the lower end of the range of f."""

    def relax(self, boxes):
        _, n, count = boxes.sides.shape
        limits = np.array([-math.inf, math.inf])[:, None, None].repeat(count, axis=1)
        program = LinearProgram(np.zeros((count, 1, n)), limits)
        return Relaxation(program, boxes.middles, np.full((n, count), math.inf), boxes.range[0])


def test_rows_of_a_users_own():
    solver = with_relaxation(relaxer=OnlyTheRange())
    result = ho.minimize("x + y", [(0, 3)] * 2, constraints="x*y >= 1", method=solver)
    assert result.certified
    assert result.lower_bound <= 2 <= result.upper_bound


def test_a_solver_that_gives_the_wrong_shape_is_named():
    class Careless(LinearSolver):
        def solve(self, program, earlier):
            return LinearSolution(np.zeros(3), np.zeros(3))

    with pytest.raises(ho.ContractError, match="Careless must give arrays of the shapes"):
        ho.maximize(**HAVERLY, method=with_relaxation(solver=Careless()))
