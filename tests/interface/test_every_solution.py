"""find_roots on systems, against closed forms."""

import json
import math
import pickle

import numpy as np
import pytest

import holderopt as ho
from holderopt._cli import main
from holderopt.strategies.proving import _newton
from holderopt.testing import check
from tests.expressions.own_operations import softplus
from tests.soaks import soak_systems

SQUARE, UNIT = [(-9, 9)] * 2, [(0, 1)] * 2
PYTHAGORAS, CORNERS = ["x^2 + y^2 = 25", "x*y = 12"], [[-4, -3], [-3, -4], [3, 4], [4, 3]]
ROOT_2, GOLDEN = math.sqrt(2), (1 + math.sqrt(5)) / 2


def pythagoras(v, radius=5):
    return [v[0] ** 2 + v[1] ** 2 - radius**2, v[0] * v[1] - 12]


def points(roots):
    return np.array([root.x for root in roots])


def holds(root, point):
    return all(low <= at <= high for at, (low, high) in zip(point, root.bracket, strict=True))


@pytest.mark.parametrize(
    ("equations", "bounds", "expected"),
    [
        (PYTHAGORAS, SQUARE, CORNERS),
        (pythagoras, SQUARE, CORNERS),
        ([lambda v: pythagoras(v)[0], "x*y = 12"], SQUARE, CORNERS),
        ("x^2 + y^2 = 25; x*y = 12", [(-1e8, 1e8)] * 2, CORNERS),
        (["x*y = 1e-14", "x - y = 1e-7"], UNIT, [[GOLDEN / 1e7, 1e-7 / GOLDEN]]),
        (["1e30*(x^2 - 2)", "1e-30*(y - 1e-20*x)"], [(0, 2), (0, 1)], [[ROOT_2, ROOT_2 / 1e20]]),
        (["(x - 0.3)*(x - 0.3 - 1e-11)", "y = x"], UNIT, [[0.3] * 2, [0.3 + 1e-11] * 2]),
        (["1/(x - 0.3) = 2", "tan(y) = 0"], [(0, 1), (1, 5)], [[0.8, math.pi]]),
        (
            ["x + y + z = 3", "x*y = z/4"],
            [(0, 1), (1, 3), (1, 1)],
            [[1 - 0.75**0.5, 1 + 0.75**0.5, 1]],
        ),
        (["x = 1", "y = 2"], [(1, 1), (2, 2)], [[1, 2]]),
        # Competing species, of which either or both may be extinct.
        (
            ["x*(1 - x - 0.3*y)", "y*0.7 - y^2 - 0.2*x*y"],
            [(0, 2)] * 2,
            [[0, 0], [0, 0.7], [0.79 / 0.94, 0.5 / 0.94], [1, 0]],
        ),
        (["x*(y - 3)", "y^2 + x = 2"], [(0, 2)] * 2, [[0, ROOT_2]]),
    ],
)
def test_each_regular_solution_is_proved_once(equations, bounds, expected):
    roots = ho.find_roots(equations, bounds, prove=True)
    assert [(root.verdict, root.unique) for root in roots] == [("root", True)] * len(expected)
    assert points(roots) == pytest.approx(np.array(expected), rel=1e-14, abs=0)
    assert all(holds(root, root.x) for root in roots)


@pytest.mark.parametrize(
    "equations",
    [
        ["x + y = 9", "x + y = 8"],
        ["x^2 + y^2 = 1", "x + y = 1.41421357"],
        ["1/x", "y"],
        ["sqrt(x - 10)", "y"],
        ["x = 9 + 1e-13", "y"],
        ["x = y", "x + y = 1", "x*y = 0.2500001"],
        ["x^2 + y^2 + 1e-20"],
    ],
)
def test_no_root_is_proved(equations):
    roots = ho.find_roots(equations, SQUARE)
    assert (roots.verdict, len(roots)) == ("no-root", 0)


@pytest.mark.parametrize(
    ("equations", "verdict", "x"),
    [
        (["x^2 + y^2 = 4", "x + y = 2*sqrt(2)"], "near-root", [ROOT_2] * 2),
        (["x^2 + y^2 = 1", "y = 1"], "root", [0, 1]),
        (["x^2 - y^2", "x*y"], "root", [0, 0]),
    ],
)
def test_a_double_root_is_one_entry(equations, verdict, x):
    (only,) = ho.find_roots(equations, SQUARE)
    assert (only.verdict, only.unique and verdict != "root") == (verdict, False)
    assert only.x == pytest.approx(x, abs=1e-7)
    assert np.ptp(only.bracket, axis=1).max() < 1e-5


def test_a_curve_is_one_entry_beside_a_regular_solution():
    circle = "(x^2 + y^2 - 2)"
    roots = ho.find_roots([f"{circle}*(x - 0.1)", f"{circle}*(y - 0.2)"], SQUARE)
    regular, curve = sorted(roots, key=lambda root: not root.unique)
    assert (regular.unique, regular.x.tolist()) == (True, [0.1, 0.2])
    assert "curve" in curve.message
    assert math.hypot(*curve.x) == pytest.approx(ROOT_2)
    assert all(holds(curve, ROOT_2 * np.array([np.cos(t), np.sin(t)])) for t in range(99))


def test_fewer_equations_have_a_solution_but_no_unique_one():
    roots = ho.find_roots("x*y = 0.7", SQUARE)
    assert [(root.verdict, root.unique) for root in roots] == [("root", False)] * 2
    assert points(roots).prod(axis=1) == pytest.approx([0.7] * 2)
    (sphere,) = ho.find_roots("x^2 + y^2 + z^2 = 2", [(0, 2)] * 3)
    assert (sphere.verdict, "surface" in sphere.message) == ("root", True)


def test_more_equations_prove_only_an_exact_solution():
    exact = ho.find_roots([*PYTHAGORAS, "x - y = 1"], SQUARE)
    assert [(r.unique, r.x.tolist()) for r in exact] == [(True, [-3, -4]), (True, [4, 3])]
    (rounded,) = ho.find_roots(["x^2 = 2", "y = x", "x*y = 2"], [(0, 2)] * 2)
    assert (rounded.verdict, rounded.unique) == ("near-root", False)


@pytest.mark.parametrize("first", ["sign(x^2 - 2)", "(x^2 - 1)/(x - 1) - 5"])
def test_a_jump_and_a_0_over_0_are_no_roots(first):
    roots = ho.find_roots([first, "y = 1"], [(0, 3)] * 2, max_boxes=300)
    assert {root.verdict for root in roots} <= {"unfinished"}


@pytest.mark.parametrize("prove", [True, False])
def test_constraints_keep_the_solutions_that_matter(prove):
    roots = ho.find_roots(PYTHAGORAS, SQUARE, constraints="x <= y", prove=prove)
    assert points(roots) == pytest.approx(np.array([[-4, -3], [3, 4]]))


def test_a_solution_on_the_edge_of_a_constraint_is_proved_only_if_it_meets_it():
    (edge,) = ho.find_roots(PYTHAGORAS, SQUARE, constraints="x >= 4")
    assert (edge.unique, edge.x.tolist()) == (True, [4, 3])
    (doubt,) = ho.find_roots(["x^2 = 2", "y = x"], [(0, 2)] * 2, constraints="x*y <= 2")
    assert doubt.verdict == "near-root"
    assert [r.x for r in ho.find_roots("x^2 = 2", (-2, 2), constraints="x >= 0")] == [
        pytest.approx(ROOT_2, rel=1e-15)
    ]


LATTICE = ["sin(x + y)", "sin(x - y)"]


@pytest.mark.parametrize("limit", [{"max_boxes": 1}, {"max_evals": 90}, {"max_time": 1e-9}, {}])
def test_the_brackets_hold_every_solution_after_any_stop(limit):
    def stop(progress):
        raise StopIteration

    roots = ho.find_roots(LATTICE, SQUARE, **limit or {"callback": stop})
    assert roots.verdict == "unfinished"
    for a, b in np.ndindex(11, 11):
        if (a + b) % 2 == 0:
            assert any(holds(root, (np.array([a, b]) - 5) * math.pi / 2) for root in roots)


def test_roots_of_one_equation_are_unique_where_it_is_monotone():
    simple, triple = ho.find_roots("(x^2 - 2)*(x^2 - 3)^3", (0, 2))
    assert (simple.unique, triple.verdict, triple.unique) == (True, "root", False)
    assert not ho.find_root("max(x, 0)", (-1, 1)).unique
    assert not ho.find_root(math.sin, (1, 4), constant=1).unique


def test_a_value_by_way_of_infinity_must_be_given_except_on_a_face_at_zero():
    with pytest.raises(ho.TracingError, match="where"):
        ho.find_roots("exp(-1/(x - 1))", (1, 2))
    assert ho.find_root("exp(-1/x)", (0, 1)).x == 0
    assert ho.find_root("where(x == 0, 0, exp(-1/x))", (0, 1)).x == 0


def test_a_proof_lists_the_operations_that_it_rests_on():
    def g(x):
        return softplus(x) - 1

    for solve in (ho.find_roots, ho.solve_system):
        assert "operation" in [one.name for one in solve(g, (-3, 3), prove=True).hypotheses]


def test_code_that_is_not_traced_gets_a_heuristic():
    roots = ho.find_roots(pythagoras, SQUARE, args=(5,))
    assert points(roots) == pytest.approx(np.array(CORNERS))
    assert ("may miss" in roots.message, roots.hypotheses) == (True, ())
    assert not any(root.unique for root in roots)
    none = ho.find_roots(pythagoras, SQUARE, args=(1,), max_evals=500)
    assert (none.verdict, len(none), none.nfev) == ("unfinished", 0, 500)


@pytest.mark.parametrize(
    ("residuals", "expected"),
    [
        (lambda v: [v[0] * v[1] - 1e-14, v[0] - v[1] - 1e-7], [[GOLDEN / 1e7, 1e-7 / GOLDEN]]),
        (lambda v: [(v[0] - 0.3) ** 2, v[1] - v[0]], [[0.3, 0.3]]),
        (lambda v: [v[0] * (v[0] - 0.5), math.log(v[1]) + 1], [[0, 1 / math.e], [0.5, 1 / math.e]]),
        (lambda v: [1 / (v[0] - 0.3), v[1]], []),
        (lambda v: [math.copysign(1, v[0] - 0.3), v[1]], []),
        (lambda v: [math.exp(-2000 * v[0]), v[1]], []),
    ],
)
def test_the_heuristic_minds_scales_double_roots_poles_and_underflow(residuals, expected):
    roots = ho.find_roots(residuals, UNIT, max_evals=3000)
    assert points(roots) == pytest.approx(np.array(expected), rel=1e-6, abs=0)


@pytest.mark.parametrize("prove", [None, True])
def test_solve_system_takes_one_function_for_all_equations(prove):
    found = ho.solve_system(pythagoras, [(3.5, 9), (0, 9)], prove=prove)
    assert found.x == pytest.approx([4, 3])
    assert bool(found.hypotheses) == bool(prove)


def test_solve_system_proves_what_the_norm_hides():
    apart = ["x+y+z - 99", "x+y+z - 90"], [(-1e6, 1e6)] * 3
    assert ho.solve_system(*apart, max_evals=200).verdict == "no-root"


def test_a_method_and_workers_give_the_same_solutions():
    plain = ho.Prover([ho.ForwardBackward()])
    for options in ({"method": plain}, {"workers": 2}):
        roots = ho.find_roots(PYTHAGORAS, SQUARE, **options)
        assert (points(roots).tolist(), all(root.unique for root in roots)) == (CORNERS, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constant": 1}, "solve_system"),
        ({"method": "boxes"}, "solve_system"),
        ({"prove": False, "workers": 2}, "workers is for a proof"),
        ({"prove": False, "max_boxes": 9}, "give max_evals"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ho.HolderoptError, match=message):
        ho.find_roots(PYTHAGORAS, SQUARE, **options)


def test_the_result_prints_as_a_table_and_can_be_stored():
    roots = ho.find_roots(["w*h = 2", "w = 2*h"], {"w": (0, 3), "h": (0, 3)})
    assert [line.split() for line in str(roots).splitlines()[:2]] == [
        ["verdict", "w", "h", "residual"],
        ["unique", "root", "2", "1", "0"],
    ]
    assert pickle.loads(pickle.dumps(roots)) == roots


def test_the_command_line_finds_them_all(capsys):
    words = ["system", *PYTHAGORAS, "--all", *["--bounds=-9,9"] * 2]
    assert main([*words, "--json", "--constraint", "x >= 0"]) == 0
    assert [entry["x"] for entry in json.loads(capsys.readouterr().out)["entries"]] == CORNERS[2:]
    assert main(words) == 0
    assert capsys.readouterr().out.count("unique root") == 4
    assert main([*words, "--max-boxes", "1"]) == 1


def test_the_plot_marks_the_solutions_on_the_zero_curves():
    pytest.importorskip("matplotlib")
    from holderopt import plots

    roots = ho.find_roots(PYTHAGORAS, SQUARE)
    (axes,) = plots.solutions(roots, PYTHAGORAS, SQUARE, samples=900).axes
    circle, _, marks = axes.collections
    assert np.hypot(*circle.get_paths()[0].vertices.T) == pytest.approx(5, abs=0.05)
    assert marks.get_offsets().tolist() == CORNERS


def test_slicing_keeps_its_contract():
    assert check(ho.Slicing(), cases=4) is None


def test_a_share_of_the_soak_finds_no_fault():
    assert not [fault for seed in range(12) for fault in soak_systems.faults(seed)]


def test_the_soak_catches_a_fault(monkeypatch):
    monkeypatch.setattr(_newton, "_middle_and_radius", _newton._middle_and_radius)
    soak_systems.break_on_purpose()
    assert any(soak_systems.faults(seed) for seed in range(200))


@pytest.mark.parametrize(
    "value",
    [
        "-1000 + 3600/(1+x) - 4310/(1+x)^2 + 1716/(1+x)^3",
        "-1000 + 3600*(1+x)^-1 - 4310/((1+x)*(1+x)) + 1716*(1/(1+x))^3",
        "(3600 - (4310 - 1716/(1+x))/(1+x))/(1+x) - 1000",
    ],
)
def test_a_pole_that_several_terms_share_is_cleared(value):
    for roots in (ho.find_roots(value, (-2, 2)), ho.find_roots([value, "y = x"], [(-2, 2)] * 2)):
        assert all(root.unique for root in roots)
        assert [np.ravel(root.x)[0] for root in roots] == pytest.approx([0.1, 0.2, 0.3])


def test_a_lone_solution_of_fewer_equations_is_not_called_a_curve():
    (root,) = ho.find_roots("x^2 + y^2", [(-2, 2)] * 2)
    assert root.verdict == "root"
    assert "curve" not in root.message


@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize(
    ("residuals", "constraints", "message"),
    [
        (lambda v: [v[0] == 1, v[1]], None, "an equation must give real numbers, not True or"),
        (lambda v: [v[0] - 1, v[1]], lambda v: v[0] > 0, "real numbers, not True or False"),
        (lambda v: [], None, "an equation must give real numbers"),
    ],
)
def test_a_comparison_is_no_residual(residuals, constraints, message, prove):
    with pytest.raises(ho.InputError, match=message):
        ho.find_roots(residuals, [(-2, 2)] * 2, constraints=constraints, prove=prove)


def test_the_heuristic_solves_an_equality_among_the_constraints():
    roots = ho.find_roots(lambda v: v[0] - v[1], [(-2, 2)] * 2, constraints="x*y == 2")
    assert [root.x[0] for root in roots] == pytest.approx([-math.sqrt(2), math.sqrt(2)])


def test_the_heuristic_finds_extinct_species():
    rivalry = np.array([[1, 0.3, 0.1], [0.2, 1, 0.3], [0.1, 0.4, 1]])
    roots = ho.find_roots(lambda v: v * (1 - rivalry @ v), [(0, 2)] * 3)
    assert len({tuple(root.x > 1e-9) for root in roots}) == len(roots) == 8


def test_the_heuristic_lists_a_triple_root_once():
    assert len(ho.find_roots(lambda v: [math.tan(v[0]) - v[1], v[1] - v[0]], [(-5, 5)] * 2)) == 3


def test_the_plot_draws_no_curve_at_a_pole():
    pytest.importorskip("matplotlib")
    from holderopt import plots

    equations, bounds = ["1/(x - 0.3) = y", "x = y"], [(-2, 2)] * 2
    (axes,) = plots.solutions(ho.find_roots(equations, bounds), equations, bounds).axes
    x, y = np.vstack([path.vertices for path in axes.collections[0].get_paths()]).T
    assert (x - 0.3) * y == pytest.approx(1, abs=0.01)


def test_the_heuristic_takes_no_underflow_for_a_root():
    equations = [lambda v: math.exp(-v[0]), lambda v: v[1]]
    faded = ho.solve_system(equations, [(800, 1000), (0, 0)], tol=1e-8)
    assert (faded.verdict, faded.residual) == ("near-root", 0)
    assert ho.solve_system([lambda v: v[0] - 0.5, lambda v: v[1]], UNIT, tol=1e-8).verdict == "root"
