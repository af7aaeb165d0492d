"""The pictures are tested through what they put on their axes."""

import math
import subprocess
import sys

import attrs
import numpy as np
import pytest
from helpers import Golden, wave

import holderopt as ho
from holderopt import plots
from holderopt.plots import _replay, _sampling
from holderopt.plots._files import check_path
from holderopt.plots._scene import overview_scene
from holderopt.plots._story import Story

pytest.importorskip("matplotlib")

LINE, SQUARE = (2.7, 7.5), [(-2, 2), (-1, 2)]


def hills(x):
    return np.sin(3 * x[0]) * np.cos(2 * x[1]) + 0.3 * (x[0] ** 2 + x[1] ** 2)


def marks(figure):
    return {a.get_label(): a for ax in figure.axes for a in (*ax.lines, *ax.collections)}


def title(figure):
    return figure.get_suptitle() or figure.axes[0].get_title()


@pytest.fixture(scope="module")
def search():
    return plots.record(wave, LINE, constant=4.29, tol=0.05, method="gje")


@pytest.mark.parametrize(
    "options",
    [
        {"method": ho.preset("a1", bounding=Golden())},
        {"method": "gje", "maximize": True, "exponent": 0.5, "constant": 6},
        {"method": "sca", "batch": 3},
        {"method": "abaffy-2"},
        {"method": "overestimator", "vectorized": True},
        {"method": "boxes"},
        {"initial": [(5.0, wave(5.0))]},
    ],
    ids=str,
)
def test_a_proved_envelope_touches_the_trials_and_never_crosses_the_function(options):
    run = plots.record(wave, LINE, **{"constant": 4.29, "tol": 0.05, "max_evals": 60, **options})
    sign, side = (-1, "upper") if run.problem.maximize else (1, "lower")
    drawn = marks(plots.envelope(run, samples=50))
    x, y = drawn[f"proved {side} envelope"].get_data()
    assert (sign * y <= sign * wave(x) + 1e-12).all()
    assert np.interp(run.result.trials.x, x, y) == pytest.approx(run.result.trials.fun)
    assert (sign * y).min() >= sign * getattr(run.result, f"{side}_bound") - 1e-6
    assert drawn["best"].get_xydata().tolist() == [[run.result.x, run.result.fun]]


class Bent(ho.Cell):
    """Bounds `wave` by its second derivative, which is below 13, and ignores the constant."""

    def __init__(self, left, right, ends=()):
        super().__init__(right - left, left, min(ends, default=math.inf))
        self.right, self.ends = right, ends

    def assess(self, constant):
        if self.ends:
            self.bound = self.score = self.value - 13 * self.size**2 / 8

    def points(self, count):
        return [self.place + self.size / 2] if self.ends else self.extent()

    def split(self, points, values):
        if not self.ends:
            return [Bent(*points, values)]
        return [
            Bent(self.place, points[0], (self.ends[0], values[0])),
            Bent(points[0], self.right, (values[0], self.ends[1])),
        ]

    def extent(self):
        return self.place, self.right


class BentRule(ho.BoundingRule):
    def root(self, context):
        return Bent(*context.low, *context.high)


class BentSecant(ho.Secant):
    def cell(self, context, left, right):
        return Bent(left, right)


class StandIn(ho.ConstantEstimator, ho.Estimate):
    proves = fixed = True

    def start(self, context):
        return self

    def constant(self, cell):
        return 0.0


def assert_true_envelope(figure, run):
    sign, side = (-1, "upper") if run.problem.maximize else (1, "lower")
    x, y = marks(figure)[f"proved {side} envelope"].get_data()
    dense = np.linspace(*LINE, 5000)
    assert (sign * np.interp(dense, x, y) <= sign * wave(dense)).all()
    return sign * (sign * y).min()


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("rule", "estimator", "budget"),
    [
        (BentRule(), StandIn(), 20),
        (BentSecant(), StandIn(), 20),
        # Three trials are too few to refute this constant as a slope.
        (BentRule(), ho.Given(1.2), 3),
    ],
)
def test_only_what_the_cells_prove_is_drawn_as_proved(rule, estimator, budget, maximize):
    solver = ho.Solver(rule, estimator, ho.LowestBound())
    run = plots.record(wave, LINE, method=solver, max_evals=budget, maximize=maximize)
    bound = run.result.upper_bound if maximize else run.result.lower_bound
    drawn = assert_true_envelope(plots.envelope(run, samples=0), run)
    assert drawn == pytest.approx(bound) or not isinstance(estimator, StandIn)


def test_every_frame_draws_only_what_the_cells_prove():
    solver = ho.Solver(BentRule(), StandIn(), ho.LowestBound())
    run = plots.record(wave, LINE, method=solver, max_evals=20)
    scene = overview_scene(story := Story(run, frames=5), 0, None)
    bounds = []
    for moment in story.history.moments[1:]:
        scene.show(moment)
        bounds.append(assert_true_envelope(scene.figure, run))
    assert bounds[0] < bounds[1] < bounds[3]


def test_without_its_cells_such_a_rule_shows_only_its_final_bound(monkeypatch):
    monkeypatch.setattr(_replay, "_BATCHES", ())
    solver = ho.Solver(BentRule(), ho.Given(1.2), ho.LowestBound())
    run = plots.record(wave, LINE, method=solver, max_evals=3)
    drawn = marks(plots.envelope(run, samples=0))["proved lower envelope"]
    assert set(drawn.get_ydata()) == {run.result.lower_bound}


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@pytest.mark.parametrize(
    ("f", "options", "said"),
    [
        (wave, {"method": "a3"}, "nothing proved"),
        (wave, {"method": ho.preset("a1", guess=True), "constant": 5}, "nothing proved"),
        (wave, {"method": "a1", "constant": 2}, "constant refuted"),
        (lambda x: math.nan if 3.5 < x < 4.5 else wave(x), {"constant": 5}, "nothing proved"),
    ],
)
def test_a_guess_is_never_drawn_as_a_proof(f, options, said):
    run = plots.record(f, LINE, max_evals=30, **options)
    figure = plots.overview(run, samples=20)
    drawn = marks(figure)
    assert drawn["guessed envelope, not a proof"].get_linestyle() == "--"
    assert not [label for label in drawn if "proved" in label or "bound" in label]
    assert ("failed trials" in drawn) == (f is not wave)
    assert said in title(figure)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"batch": 7},
        {"batch": 100},
        {"vectorized": True},
        {"maximize": True},
        {"initial": [([0.0, 0.0], 0.0)]},
        {"method": ho.preset("boxes", stop=ho.TimeLimit(3600), refiner=ho.BoxRefiner())},
    ],
    ids=str,
)
def test_the_replayed_bounds_are_those_of_the_run(options):
    seen = []
    options = {"method": "boxes", "callback": seen.append, **options}
    run = plots.record(hills, SQUARE, constant=5, max_evals=150, **options)
    side = "upper" if run.problem.maximize else "lower"
    drawn = marks(plots.convergence(run))
    bounds = dict(drawn[f"proved {side} bound"].get_xydata().tolist())
    for now in seen:
        assert bounds[now.nfev + run.result.trials.initial] == getattr(now, f"{side}_bound")
    assert drawn["best value"].get_ydata()[-1] == run.result.fun


def test_a_run_that_cannot_be_replayed_is_drawn_from_its_result(monkeypatch):
    monkeypatch.setattr(_replay, "_BATCHES", (1, 4))
    problem, solver = ho.Problem(None, LINE, constant=4.29), ho.preset("a1", max_evals=12)
    run = solver.start(problem)
    while trials := run.ask(4):
        for trial in reversed(trials):
            run.tell(trial, wave(trial.x))
    drawn = marks(plots.overview(plots.Recording(problem, solver, run.result())))
    assert set(drawn["proved lower bound"].get_ydata()) == {run.result().lower_bound}
    assert "proved lower envelope" in drawn
    assert "f" not in drawn


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_boxes_tile_the_free_variables(vectorized):
    bounds, options = [SQUARE[0], (1, 1), SQUARE[1]], {"constant": 5, "vectorized": vectorized}
    run = plots.record(lambda x: hills(x[::2]), bounds, method="boxes", max_evals=201, **options)
    figure = plots.contour(run, samples=100)
    ruled_out, alive = (
        [path.get_extents() for path in marks(figure)[label].get_paths()]
        for label in ("boxes ruled out", "may hold the minimum")
    )
    assert sum(box.width * box.height for box in ruled_out + alive) == pytest.approx(12)
    assert any(box.contains(*run.result.x[::2]) for box in alive)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x1", "x3")


@pytest.mark.parametrize(
    ("reducer", "label"),
    [
        (ho.Lissajous(4), "curve"),
        (ho.Hilbert(level=12), "curve, in outline"),
        (ho.Alienor(1e-3), "curve, too dense to draw"),
    ],
)
def test_a_curve_is_drawn_as_far_as_it_can_be_seen(reducer, label):
    run = plots.record(hills, SQUARE, method=ho.preset("a3", reducer=reducer), max_evals=20)
    assert (len(marks(plots.contour(run, samples=0))[label].get_xdata()) > 0) != ("dense" in label)


def test_a_long_run_is_thinned_and_keeps_a_true_envelope():
    options = {"constant": 40, "exponent": 0.5, "method": "a1", "vectorized": True}
    drawn = marks(plots.envelope(plots.record(wave, LINE, max_evals=60_000, **options)))
    x, y = drawn["proved lower envelope"].get_data()
    assert (y <= wave(x) + 1e-12).all()
    assert len(drawn["trials, 1 in 3"].get_xdata()) == 20_000


def test_only_the_samples_are_evaluated(monkeypatch):
    calls = []

    def counted(x, shift):
        calls.append(x)
        return wave(x) + shift

    run = plots.record(counted, LINE, args=(1,), max_evals=10)
    calls.clear()
    plots.envelope(run, samples=0)
    assert not calls
    assert marks(plots.envelope(run, samples=25))["f"].get_ydata()[0] == wave(2.7) + 1
    assert len(calls) == 25
    monkeypatch.setattr(_sampling, "_time_one", lambda story: 60.0)
    assert "f" not in marks(plots.envelope(run))
    assert len(calls) == 25


@pytest.mark.filterwarnings("ignore::holderopt.FailedTrialWarning")
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("f", "bounds", "constant", "name", "start"),
    [
        (lambda x: 3.0, [(1, 1)], 1, "fixed.svg", b"<?xml"),
        (lambda x: math.nan, LINE, None, "failed.PDF", b"%PDF"),
        (lambda x: 0.0, SQUARE, None, "flat map.png", b"\x89PNG"),
        (lambda x: 1e200 * x.sum(), [(0, 1)] * 15, 1e201, "many.jpg", b"\xff\xd8"),
    ],
)
def test_save_writes_a_picture_of_any_run(tmp_path, f, bounds, constant, name, start):
    run = plots.record(f, bounds, constant=constant, max_evals=9, method="direct")
    plots.save(tmp_path / name, run.problem, run.solver, run.result)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_gif_has_a_frame_for_each_trial_of_a_short_run(tmp_path):
    run = plots.record(wave, LINE, max_evals=3, method="a2")
    plots.save(tmp_path / "run.gif", run.problem, run.solver, run.result)
    with pytest.importorskip("PIL.Image").open(tmp_path / "run.gif") as film:
        assert film.n_frames == 3


def test_a_title_stays_plain_text_on_the_users_axes(search):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = figure.add_subplot()
    assert plots.convergence(search, title=r"$\frac$ <b>", ax=ax) is figure
    figure.draw_without_rendering()
    assert ax.get_title() == r"$\frac$ <b>"


def test_the_title_never_understates_the_gap(search):
    shown = float(title(plots.convergence(search)).rpartition("proved within ")[2])
    assert search.result.gap <= shown < 1.1 * search.result.gap


def test_importing_the_plots_does_not_import_matplotlib():
    code = "import sys, holderopt.plots, holderopt.testing; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def with_problem(run, **changes):
    return plots.Recording(attrs.evolve(run.problem, **changes), run.solver, run.result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (plots.contour, "2 free variables, but this problem has 1. Use envelope"),
        (plots.coordinates, "2 or more"),
        (lambda run: plots.envelope(run.result), "takes a Recording"),
        (lambda run: plots.envelope(run, samples=3), "0 or at least 10"),
        (lambda run: plots.envelope(run, ax="left"), "one matplotlib Axes"),
        (lambda run: plots.envelope(run, title=3), "title must be a string"),
        (lambda run: plots.envelope(with_problem(run, objective=None), samples=50), "has none"),
        (lambda run: plots.animate(run, frames=0), "frames must be"),
        (lambda run: with_problem(run, bounds=(0, 1)), "another problem"),
        (lambda run: with_problem(run, maximize=True), "one maximises"),
        (lambda run: plots.record(wave, LINE, history=False), "history=False"),
        (lambda run: plots.record(wave, LINE, constnt=1), "Did you mean 'constant'"),
        (lambda run: check_path("run.txt"), "suffix must be one of .png"),
        (lambda run: check_path("no such folder/run.png"), "does not exist"),
    ],
)
def test_an_impossible_picture_is_refused_with_the_reason(search, call, message):
    with pytest.raises(ho.InputError, match=message):
        call(search)


def test_a_missing_matplotlib_is_named_before_the_run(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ho.MissingExtraError, match=r"holderopt\[plot\]"):
        check_path(tmp_path / "run.png")


def test_infinite_bounds_leave_only_the_convergence_to_draw():
    search = plots.record("-x*exp(-x)", (0, math.inf), prove=True)
    for picture in (plots.convergence, plots.overview):
        assert [ax.get_ylabel() for ax in picture(search).axes] == ["bounds on the minimum"]
    for picture in (plots.envelope, plots.overview, plots.animate):
        with pytest.raises(ho.InputError, match="infinite bounds"):
            picture(search, samples=100)
