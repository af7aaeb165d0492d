"""Fits to data: the axis of rows, and the techniques for sums of squares."""

import pickle

import attrs
import numpy as np
import pytest
from scipy import stats

import holderopt as ho
from holderopt.framework.expressions import Encloser, Evaluator, Regularity, gradient, hessian
from holderopt.framework.modelling._building import model_of
from holderopt.strategies.proving.fits import _taylor
from holderopt.strategies.proving.fits._squares import fit_of
from holderopt.testing import ConformanceError, check
from tests.soaks import soak_fits

BOUNDS = [(-5, 5), (0, 3)]
SHORT, LONG = 12, 500


def decay(rows):
    t = np.linspace(0, 4, rows)
    return t, 2 * np.exp(-0.7 * t) + 0.05 * np.sin(np.arange(rows) ** 2.0)


def function(text, rows):
    t, y = decay(rows)
    names = {"np": np, "t": t, "y": y, "w": 1 + t, "A": np.c_[t, t * t], "k": np.arange(rows)}
    return eval(f"lambda p: (lambda r: {text})(p[0] * np.exp(-p[1] * t) - y)", names)


def model(text, rows):
    return model_of(ho.Problem(function(text, rows), BOUNDS))


SQUARES = [
    "np.sum(r**2)",
    "r @ r",
    "np.mean(r * r)",
    "np.linalg.norm(r)",
    "sum(e**2 for e in r)",
    "sum(r**2, 0.0)",
    "np.inner(r, r.ravel())",
    "np.sum((p[0] * t[:, None] ** p[1] - A) ** 2)",
    "np.dot(r, w * r)",
    "np.average(np.square(r), weights=w)",
    "(r**2 / w**2).sum() / 2 + p[1] ** 2",
    "np.log(np.sum(np.abs(r) ** 2))",
    "np.sum((A @ p - y) ** 2)",
    "np.sum((np.polyval(p, k / 100) - y) ** 2)",
    "np.sum((np.exp(-np.outer(t, p))[:, 1] * p[0] - y) ** 2)",
    "np.sum((np.where(t > 1, r, p[0] - y)) ** 2)",
    "np.sum(((p[:, None] * np.cos(p[1] * A.T)).sum(axis=0) - y) ** 2)",
]
OTHERS = ["np.abs(r).sum()", "np.sum(np.log1p(r**2))", "np.sum((w - 2) * r**2)", "-(r @ r)"]


@pytest.mark.parametrize("rows", [SHORT, LONG])
@pytest.mark.parametrize("text", SQUARES + OTHERS)
def test_a_sum_is_read_however_it_is_written(text, rows):
    found, point = model(text, rows), np.array([1.3, 0.4])
    value, fit = function(text, rows)(point), fit_of(found)
    assert Evaluator(found.graph, [found.objective]).at(point) == pytest.approx([value])
    assert rows == SHORT or len(found.graph.needed_by([found.objective])) < 20
    assert (fit is not None) == (text in SQUARES)
    if fit:
        box = np.stack([point, point])[..., None]
        ends = [r.enclose(Encloser(r.graph, [r.node]), box)[0][0] for r in fit.residuals]
        with np.errstate(all="ignore"):
            lower = fit.lower(np.array([sum((end**2).sum() for end in ends)]))
        assert lower == pytest.approx([value])


def test_a_long_sum_has_the_derivatives_of_its_closed_form_and_can_be_pickled():
    found = pickle.loads(pickle.dumps(model("r @ r", 20_000)))
    graph, (t, y), (a, b) = found.graph, decay(20_000), (1.3, 0.4)
    slopes, mixed = gradient(graph, found.objective), hessian(graph, found.objective)[0][1]
    e = np.exp(-b * t)
    r = a * e - y
    true = [2 * r @ e, -2 * a * r @ (t * e), -2 * (t * e) @ (a * e + r)]
    ends = Encloser(graph, [found.objective], [*slopes, mixed]).enclose([[[a], [b]]] * 2)
    assert ends.regularity == Regularity.SMOOTH
    assert ends.derivatives[..., 0] == pytest.approx(np.array([true, true]), rel=1e-9)


def test_a_long_sum_is_defined_only_where_every_row_is():
    found = model("np.sum(np.sqrt(p[0] - t))", LONG)
    boxes = np.array([[[1, 3, 4.5], [0, 0, 0]], [[2, 4.5, 5], [1, 1, 1]]])
    levels = Regularity.EMPTY, Regularity.UNKNOWN, Regularity.SMOOTH
    assert tuple(found.encloser.enclose(boxes).regularity[0]) == levels


def test_a_long_likelihood_rests_on_the_special_functions_in_its_rows():
    counts = np.arange(LONG) % 7

    def f(p):
        return -stats.poisson.logpmf(counts, p[0]).sum()

    assert len(model_of(ho.Problem(f, [(1, 9)])).graph) < 100
    result = ho.minimize(f, [(1, 9)], prove=True)
    assert result.certified
    assert result.ncells < 300
    assert result.lower_bound <= f([counts.mean()]) == pytest.approx(result.fun)
    assert "special-functions" in [hypothesis.name for hypothesis in result.hypotheses]


def test_writing_in_place_reaches_every_name_of_a_column():
    t, y = decay(LONG)

    def f(p):
        alias = (r := p[0] * t + p[1])[:, None]
        r -= y
        return np.sum(alias**2)

    result = ho.minimize(f, BOUNDS, prove=True)
    assert result.certified
    assert result.x == pytest.approx(np.polyfit(t, y, 1))


@pytest.mark.parametrize(
    "text", ["np.exp(-1 / ((p[1] - 1) * w)).sum()", "np.exp(-np.sum(w / (p[1] - 1)))"]
)
def test_a_column_does_not_hide_a_way_through_infinity(text):
    with pytest.raises(ho.TracingError, match="infinit"):
        model(text, LONG)


@pytest.mark.parametrize("rows", [SHORT, LONG])
def test_bad_data_get_an_error_that_says_so(rows):
    t, y = decay(rows)
    with pytest.raises(ho.InputError, match="unequal length"):
        ho.minimize(lambda p: np.sum((p[0] * t - y[1:]) ** 2), BOUNDS, prove=True)
    y[3] = np.nan
    with pytest.raises(ho.InputError, match="data hold a NaN"):
        ho.minimize(lambda p: np.sum((p[0] * t - y) ** 2), BOUNDS, prove=True)


def test_boxbod_has_the_certified_values_of_nist():
    t, y = np.array([1, 2, 3, 5, 7, 10]), np.array([109, 149, 149, 191, 213, 224])
    result = ho.minimize(
        lambda b: np.sum((b[0] * (1 - np.exp(-b[1] * t)) - y) ** 2),
        [(-1e4, 1e4), (0.01, 9)],
        prove=True,
    )
    assert result.certified
    assert result.lower_bound <= 1168.0088766 == pytest.approx(result.fun)
    assert result.x == pytest.approx([213.80940889, 0.54723748542], rel=1e-6)


def test_terms_that_can_swap_give_two_regions_whatever_their_signs():
    t = np.linspace(0, 6, 20)
    y = 3 * np.exp(-0.4 * t) - 2 * np.exp(-2.5 * t)

    def f(p):
        return np.sum((p[0] * np.exp(-p[1] * t) + p[2] * np.exp(-p[3] * t) - y) ** 2)

    result = ho.minimize(f, [(-10, 10), (0.1, 5)] * 2, prove=True)
    assert result.certified
    assert result.ncells < 1000
    middles = sorted(np.mean(result.regions[:], axis=2).tolist())
    assert middles == pytest.approx(np.array([[-2, 2.5, 3, 0.4], [3, 0.4, -2, 2.5]]), abs=0.01)


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ({}, {"contractors": (ho.ForwardBackward(), ho.Monotonicity())}),
        ({}, {"contractors": (ho.LeastSquares(project=False),)}),
        ({}, {"forms": (ho.Natural(), ho.MeanValue())}),
        ({}, {"cut": ho.WidestSide()}),
        ({"integrality": [True, False]}, {}),
        ({"constraints": "x1 <= 1.5"}, {}),
    ],
)
def test_the_parts_come_apart_and_agree_with_a_grid(options, parts):
    (t, y), f = decay(SHORT), function("r @ r", SHORT)
    columns = np.exp(-np.linspace(0, 3, 30_001)[:, None] * t)
    best = columns @ y / (columns**2).sum(axis=1)
    best = best.round() if "integrality" in options else best.clip(max=1.5 if options else 5)
    least = ((best[:, None] * columns - y) ** 2).sum(axis=1).min()
    result = ho.minimize(f, BOUNDS, method=ho.Prover(**parts), **options)
    assert result.certified
    assert result.lower_bound <= least == pytest.approx(result.fun, abs=2e-6)


def test_the_check_passes_the_contractor_and_catches_a_subclass_that_overclaims():
    @attrs.frozen
    class Overclaiming(ho.LeastSquares):
        def contract(self, boxes):
            sides = super().contract(boxes)
            boxes.inherited["fit bound"] = 1.5 * boxes.inherited.get("fit bound", boxes.bound)
            return sides

    problem = ho.Problem(function("r @ r", SHORT), BOUNDS)
    check(ho.LeastSquares(), problem=problem, cases=2)
    with pytest.raises(ConformanceError):
        check(Overclaiming(), problem=problem, cases=2)


def test_the_soak_finds_no_fault_but_the_one_put_in(monkeypatch):
    assert not any(map(soak_fits.faults, range(20)))
    monkeypatch.setattr(_taylor, "_expanded", _taylor._expanded)
    soak_fits.break_on_purpose()
    assert any(map(soak_fits.faults, range(20)))
