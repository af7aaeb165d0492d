"""Pictures of proofs from the function itself show only what is proved."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import plots
from holderopt.plots._panels._envelope_line import trace_envelope
from holderopt.plots._story import Story

pytest.importorskip("matplotlib")

CAMEL = "(4 - 2.1x² + x⁴/3) x² + x y + (4y² - 4) y²"


def marks(figure):
    return {a.get_label(): a for ax in figure.axes for a in (*ax.lines, *ax.collections)}


def rough(x):
    return np.sin(5 * x) + np.sqrt(abs(x - 1)) - x / 2


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_boxes": 40},
        {"method": ho.preset("prover", contractors=[ho.Monotonicity()])},
        {"method": "a1", "tol": 0.05},
        {"method": "sca", "tol": 0.7},
        {"method": "boxes", "tol": 0.1},
    ],
)
def test_the_envelope_of_every_moment_is_on_the_proved_side_of_f(options, maximize):
    search = plots.record(rough, (0, 3), prove=True, maximize=maximize, **options)
    story, sign = Story(search, 4), -1 if maximize else 1
    assert story.proved
    for moment in story.history.moments:
        x, y = trace_envelope(story, moment)
        assert not (sign * y > sign * rough(x) + 1e-12).any()
        between = np.linspace(0, 3, 5001)
        assert not (sign * (np.interp(between, x, y) - rough(between)) > 0.02).any()
    assert np.nanmax(sign * y) > sign * search.result.fun + 0.5


def test_a_function_that_raises_outside_its_domain_is_drawn_where_it_is_defined():
    search = plots.record(lambda x: math.sqrt(x) * math.sin(5 * x), (-1, 4), prove=True)
    x, y = marks(plots.envelope(search))["f"].get_data()
    assert np.isnan(y[x < 0]).all()
    assert y[x > 0] == pytest.approx(np.sqrt(x[x > 0]) * np.sin(5 * x[x > 0]))


@pytest.mark.parametrize(
    ("formula", "minimisers"),
    [
        (CAMEL, [(0.0898420131, -0.7126564030), (-0.0898420131, 0.7126564030)]),
        ("(x^2 - 1)^2 + abs(y - 0.3)", [(-1, 0.3), (1, 0.3)]),
        ("abs(y - 0.3) + (x^2 - 1)^2", [(-1, 0.3), (1, 0.3)]),
    ],
)
def test_the_green_boxes_hold_every_minimiser_and_little_else(formula, minimisers):
    search = plots.record(formula, [(-2, 2), (-1, 1.5)], tol=1e-6)
    figure = plots.contour(search, samples=0)
    green = np.array([path.vertices for path in marks(figure)["may hold the minimum"].get_paths()])
    low, high = green.min(axis=1), green.max(axis=1)
    for x in np.array(minimisers):
        assert ((low - 1e-9 <= x) & (x <= high + 1e-9)).all(axis=1).any()
    assert (high - low).prod(axis=1).sum() < 0.01
    assert len(marks(figure)["boxes"].get_paths()) == search.result.ncells
    assert figure.axes[0].get_title().startswith(f"{search.result.ncells:,} boxes")


@pytest.mark.parametrize("formula", ["sin(x*y) + (x - z)^2", "sin(3x) + y^2 + cos(z + 1)"])
def test_both_bounds_are_those_of_the_run_against_its_boxes(formula):
    seen = []
    search = plots.record(formula, [(-2, 2)] * 3, tol=1e-8, callback=seen.append)
    figure = plots.overview(search)
    for side in ("lower", "upper"):
        run = {(now.ncells, getattr(now, f"{side}_bound")) for now in [*seen, search.result]}
        drawn = set(zip(*marks(figure)[f"proved {side} bound"].get_data(), strict=True))
        assert drawn == {pair for pair in run if math.isfinite(pair[1])}
    assert figure.axes[-1].get_xlabel() == "boxes"


def test_the_title_claims_the_gap_of_the_enclosure_and_not_that_of_the_value():
    search = plots.record("(x + 1e9)*(x + 1) - 1e9*x - 1e9", (0.1, 1), prove=True, max_boxes=300)
    claimed = float(plots.convergence(search).axes[0].get_title().split()[-1])
    assert search.result.upper_bound > search.result.fun
    assert search.result.gap <= claimed <= 1.1 * search.result.gap


def test_a_pole_is_drawn_without_a_proof():
    figure = plots.overview(plots.record("1/(x - 0.3)", (-1, 1), tol=1e-6))
    assert "nothing proved" in figure.get_suptitle()
    assert not [label for label in marks(figure) if "lower" in label or "envelope" in label]


def test_a_proof_that_cannot_be_repeated_is_drawn_from_its_result():
    search = plots.record(CAMEL, {"x": (-2, 2), "y": (-1, 1)}, tol=1e-6, max_cells=256)
    figure = plots.overview(search, samples=0)
    assert "boxes" not in marks(figure)
    assert marks(figure)["proved lower bound"].get_ydata()[-1] == search.result.lower_bound
    assert figure.axes[0].get_ylabel() == "y"


def test_an_animation_has_a_frame_for_each_round_of_boxes():
    seen = []
    search = plots.record(CAMEL, [(-2, 2)] * 2, tol=1e-6, callback=seen.append)
    times = [moment.time for moment in Story(search, 1000).history.moments]
    assert times == sorted({now.ncells for now in seen})


def test_a_proof_belongs_to_its_own_sense():
    other = plots.record("x*sin(x*y)", [(0, 4)] * 2, tol=1e-6, maximize=True)
    problem = ho.Problem(other.problem.objective, [(0, 4)] * 2, prove=True)
    with pytest.raises(ho.InputError, match="one maximises"):
        plots.Recording(problem, other.solver, other.result)


@pytest.mark.parametrize(("sign", "side"), [("", "lower"), ("-", "upper")])
def test_a_bound_that_starts_out_of_view_is_named(sign, side):
    search = plots.record(f"{sign}({CAMEL})", [(-3, 3), (-2, 2)], tol=1e-6, maximize=bool(sign))
    figure = plots.convergence(search)
    (ax,), bounds = figure.axes, marks(figure)[f"proved {side} bound"].get_ydata()
    low, high = ax.get_ylim()
    assert not low <= bounds[0] <= high
    assert low < bounds[-1] < high
    assert [text.get_text() for text in ax.texts] == [f"{side} bound starts near {bounds[0]:.3g}"]


def test_a_proof_with_opaque_code_is_refused_with_the_reason():
    simulator = ho.opaque(math.sin, constant=1)
    search = plots.record(lambda x: simulator(x) + x, (0, 1), prove=True, tol=0.1)
    with pytest.raises(ho.InputError, match="opaque code cannot be drawn"):
        plots.convergence(search)
