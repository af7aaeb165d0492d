"""Pictures of runs with constraints, whole variables and log scales."""

import numpy as np
import pytest
from helpers import wave

import holderopt as ho
from holderopt import plots
from holderopt.plots._sampling import sample
from holderopt.plots._scene import overview_scene
from holderopt.plots._story import Story

pytest.importorskip("matplotlib")

LINE, SQUARE = (2.7, 7.5), [(-2, 2), (-2, 2)]
HILLS = "sin(3x) cos(2y) + 0.3(x^2 + y^2)"


def marks(figure):
    return {a.get_label(): a for ax in figure.axes for a in (*ax.lines, *ax.collections)}


def title(figure):
    return figure.axes[0].get_title()


def corners(collection):
    vertices = np.array([path.vertices for path in collection.get_paths()])
    return vertices.min(axis=1), vertices.max(axis=1)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_black_box_run_shows_its_feasible_set_and_follows_the_best_feasible_value(vectorized):
    limits = iter([lambda x: x - 6, "x >= 3.9"])
    run = plots.record(wave, LINE, constraints=limits, vectorized=vectorized, max_evals=30)
    x, fun = run.result.trials.x, run.result.trials.fun
    inside = (x >= 3.9) & (x <= 6)
    drawn = marks(figure := plots.overview(run, samples=200))
    assert drawn["trials"].get_xdata().tolist() == x[inside].tolist()
    assert drawn["infeasible trials"].get_xdata().tolist() == x[~inside].tolist()
    veils = [
        (p.vertices[:, 0].min(), p.vertices[:, 0].max()) for p in drawn["infeasible"].get_paths()
    ]
    assert np.ravel(veils) == pytest.approx([2.7, 3.9, 6, 7.5], abs=0.03)
    best = np.minimum.accumulate(np.where(inside, fun, np.inf))
    times, values = drawn["best feasible value"].get_data()
    assert values.tolist() == best[times - 1].tolist()
    assert not any("proved" in label or "envelope" in label for label in drawn)
    assert figure.get_suptitle().endswith("nothing proved")


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("whole", [False, True])
def test_a_proved_envelope_is_drawn_only_where_it_holds(maximize, whole):
    options = {"constraints": "cos(3x) >= 0", "integrality": whole, "maximize": maximize}
    run = plots.record(wave, (1, 12), prove=True, **options)
    scene, sign = overview_scene(story := Story(run, 3), 300, None), -1 if maximize else 1
    for moment in story.history.moments:
        scene.show(moment)
        x, y = marks(scene.figure.subfigs[0])[f"proved {story.side} envelope"].get_data()
        x, y = x[np.isfinite(y)], y[np.isfinite(y)]
        if whole:
            x, y = x[x % 1 != 0.5].round(), y[x % 1 != 0.5]
        assert len(x)
        assert (np.cos(3 * x) >= 0).all()
        assert (sign * y <= sign * wave(x) + 1e-12).all()
    assert marks(scene.figure)["best"].get_xdata() == run.result.x


def test_an_equality_is_a_curve_and_the_green_boxes_hold_the_minimiser():
    run = plots.record("x + y", SQUARE, constraints=["x^2 + y^2 == 2", "-1.5 <= x <= 1"], tol=1e-6)
    grid = sample(Story(run), 900)
    x, y = np.meshgrid(*grid.ticks)
    np.testing.assert_allclose(grid.equalities, [x**2 + y**2 - 2], atol=1e-12)
    assert ((grid.miss > 0) == ((x < -1.5) | (x > 1))).all()
    drawn = marks(figure := plots.contour(run, samples=900))
    curve = [c for c in figure.axes[0].collections if hasattr(c, "levels")][-1]
    assert np.hypot(*curve.get_paths()[0].vertices.T) == pytest.approx(2**0.5, abs=0.01)
    low, high = corners(drawn["may hold the minimum"])
    assert ((low <= -1 + 1e-8) & (high >= -1 - 1e-8)).all(axis=1).any()
    assert len(drawn["boxes"].get_paths()) == run.result.ncells


def test_an_equality_in_one_variable_is_a_line_at_each_root():
    drawn = marks(plots.envelope(plots.record(wave, LINE, constraints="sin(x) == 0", prove=True)))
    assert corners(drawn["equality"])[0][:, 0] == pytest.approx([np.pi, 2 * np.pi])
    assert "proved lower envelope" not in drawn


def test_a_whole_variable_is_never_evaluated_between_its_numbers():
    seen = []

    def f(x):
        seen.append(x[1])
        return (x[0] - 0.3) ** 2 + (x[1] - 1.4) ** 2

    run = plots.record(f, SQUARE, integrality=[False, True], max_evals=30)
    figure = plots.contour(run, samples=400)
    assert set(seen) == {-2, -1, 0, 1, 2}
    assert figure.axes[0].get_ylim() == (-2.5, 2.5)


@pytest.mark.parametrize("options", [{"max_evals": 40, "method": "direct"}, {"tol": 1e-3}])
def test_boxes_on_a_log_scale_are_in_the_users_units(options):
    bounds = {"k": (1e-6, 1e4), "n": (1, 5)}
    named = {"scale": {"k": "log"}, "integrality": {"n": True}}
    run = plots.record("(ln(k) - n/3)^2 + n/9", bounds, **named, **options)
    figure = plots.contour(run, samples=0)
    low, high = corners(marks(figure)["boxes"])
    assert figure.axes[0].get_xscale() == "log"
    assert [*low.min(axis=0), *high.max(axis=0)] == pytest.approx([1e-6, 0.5, 1e4, 5.5])
    k, n = run.result.x
    place = marks(plots.coordinates(run))["best"].get_ydata()
    assert place == pytest.approx([(np.log10(k) + 6) / 10, (n - 1) / 4])


@pytest.mark.parametrize("options", [{"constant": 10}, {"prove": True, "method": "a1"}])
def test_cones_on_a_log_scale_stay_under_f(options):
    run = plots.record("sin(2 ln(x))", (0.2, 5), scale="log", tol=0.3, **options)
    x, y = marks(plots.envelope(run, samples=0))["proved lower envelope"].get_data()
    assert not (y > np.sin(2 * np.log(x)) + 1e-12).any()
    assert np.interp(run.result.trials.x, x, y) == pytest.approx(run.result.trials.fun)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"constraints": "x >= 3", "prove": True}, "1 box, proved infeasible"),
        ({"constraints": "x >= 3", "max_evals": 9}, "9 trials, no feasible point found"),
        ({"constraints": "x >= 3", "integrality": True}, "25 trials, proved infeasible"),
        ({"constraints": "x >= 1", "integrality": True}, "proved by trying every point"),
    ],
)
def test_the_title_tells_a_proof_from_a_failure(options, verdict):
    run = plots.record(HILLS, SQUARE, **options)
    assert title(figure := plots.contour(run, samples=100)).endswith(verdict)
    assert ("best" in marks(figure)) == run.result.feasible
    assert title(plots.coordinates(run)) == title(plots.convergence(run)) == title(figure)


def test_only_the_last_frame_says_infeasible():
    run = plots.record(HILLS, SQUARE, constraints=["x^2 + y^2 <= 1", "x + y >= 1.5"], prove=True)
    story = Story(run, 5)
    *earlier, last = map(story.summary, story.history.moments)
    assert earlier
    assert all(text.endswith("no feasible point found") for text in earlier)
    assert last.endswith("proved infeasible")


def test_constraints_that_were_told_by_hand_are_drawn_from_the_trials():
    problem = ho.Problem(None, SQUARE, constraints=1)
    solver = ho.default_solver(problem).replace(stop=ho.MaxEvals(25))
    run = solver.start(problem)
    while trials := run.ask():
        x, y = trials[0].x
        run.tell(trials[0], x + y, constraints=x * x + y * y - 1)
    drawn = marks(plots.contour(plots.Recording(problem, solver, run.result())))
    assert (np.hypot(*drawn["infeasible trials"].get_data()) > 1 - 1e-15).all()
    assert "boxes" in drawn
    with pytest.raises(ho.InputError, match="only one has constraints"):
        plots.Recording(ho.Problem(None, SQUARE), solver, run.result())
