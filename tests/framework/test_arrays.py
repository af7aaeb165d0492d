"""Array rounds against the same rules run cell by cell."""

import numpy as np
import pytest
from helpers import WAVE_BOUNDS, WAVE_CONSTANT, WAVE_MINIMUM, Counted, Golden, encloses, solve, wave

import holderopt as ho
from holderopt import problems
from holderopt.framework.engine import _closed_cells
from holderopt.framework.engine.sampling.tables._array_run import start_array_run

RULES = [ho.Secant(), ho.Tangent(), ho.Parabolic(), ho.Midpoint(), ho.Overestimator()]


@pytest.mark.parametrize("exponent", [1, 0.5, 0.4])
@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_the_two_forms_of_a_rule_make_the_same_cells(rule, exponent):
    context = ho.Context((2.7,), (7.5,), exponent=exponent)
    form, cells = rule.array_form(context, 6.0), [rule.root(context)]
    table = form.first(form.opening(), wave(form.opening()))
    for level in range(7):
        children = []
        for cell in cells:
            cell.constant = 6.0
            cell.assess(6.0)
            children += cell.split(cell.points(1), [float(wave(x)) for x in cell.points(1)])
        cells = children
        if level:
            table = form.split(table, form.points(table), wave(form.points(table)))
        for cell in cells:
            cell.assess(6.0)
        expected = sorted((*cell.extent(), cell.bound) for cell in cells)
        found = sorted(zip(*form.extent(table), table[0], strict=True))
        assert np.array(found) == pytest.approx(np.array(expected), abs=1e-7)


@pytest.mark.parametrize(
    ("name", "tol", "solver"),
    [
        *[("hansen_03", 1e-3, ho.preset("a1", bounding=rule)) for rule in RULES],
        ("rahal_guettal_3", 1e-3, ho.preset("tm")),
        ("guettal2023_4", 0.1, ho.preset("alienor-tm")),
        ("guettal2023_4", 0.1, ho.preset("lissajous-overestimator")),
        ("guettal2023_4", 0.02, ho.preset("a1", reducer=ho.Hilbert())),
        ("guettal2023_4", 0.003, ho.preset("boxes")),
    ],
)
def test_rounds_certify_in_at_most_half_as_many_trials_again(name, tol, solver):
    problem = problems.get(name)
    one_by_one = solve(problem, tol=tol, method=solver)
    in_rounds = solve(problem, tol=tol, method=solver, vectorized=True)
    assert in_rounds.certified
    assert encloses(in_rounds, problem.f_min)
    assert len(in_rounds.trials) == in_rounds.nfev <= 1.5 * one_by_one.nfev


def test_the_default_method_takes_large_rounds():
    f = Counted(wave)
    result = ho.minimize(f, WAVE_BOUNDS, constant=WAVE_CONSTANT, tol=1e-9, vectorized=True)
    assert result.certified
    assert result.nfev > 100 * len(f.points)


class Leaning:
    def point(self, cell, constant, exponent):
        return cell.left + cell.size * (0.4 if cell.f_left < cell.f_right else 0.6)


class ScalarSecant(Leaning, ho.Secant):
    """Its parent's promise about arrays must not pass to the mixin's method."""


@pytest.mark.parametrize("rule", [Golden(), ScalarSecant()], ids=repr)
def test_a_scalar_rule_runs_in_batches(rule):
    f = Counted(wave)
    solver = ho.preset("a1", bounding=rule)
    result = ho.minimize(f, WAVE_BOUNDS, constant=5, tol=1e-3, method=solver, vectorized=True)
    assert result.certified
    assert {x.shape for x in f.points[:-1]} == {(8,)}


def test_open_cells_stay_within_max_cells():
    problem = ho.Problem(None, (0, 1), constant=1, vectorized=True)
    run = start_array_run(ho.preset("a1", tol=1e-5), problem, history=False, max_cells=4000)
    most = 0
    while (x := run.ask()) is not None:
        run.tell(np.zeros(len(x)))
        most = max(most, run.rounds._open.count)
    result = run.result()
    assert 1000 < most <= 4000
    assert (result.certified, result.nfev, len(result.trials)) == (True, 2**16 + 1, 0)


def test_regions_stay_true_when_closed_pieces_are_joined(monkeypatch):
    monkeypatch.setattr(_closed_cells, "_MOST_PIECES", 200)
    result = ho.minimize(np.cos, (0, 20), constant=1, tol=1e-6, method="a1", vectorized=True)
    assert all(any(a <= k * np.pi <= b for a, b in result.regions) for k in (1, 3, 5))
    assert sum(b - a for a, b in result.regions) < 1


def test_a_row_per_point_function_is_told_the_shapes():
    with pytest.raises(ho.InputError, match="one column per point"):
        ho.minimize(lambda x: x.sum(axis=1), [(0, 1)] * 3, vectorized=True)


def test_without_history_the_result_is_otherwise_the_same():
    options = {"constant": WAVE_CONSTANT, "tol": 1e-6, "method": "a1"}
    kept, dropped = (ho.minimize(wave, WAVE_BOUNDS, history=h, **options) for h in (True, False))
    assert (dropped.x, dropped.gap, dropped.nfev) == (kept.x, kept.gap, kept.nfev)
    assert len(dropped.trials) == 0
    assert encloses(dropped, WAVE_MINIMUM)


def test_a_bound_of_nan_is_refused_and_loses_no_cell():
    class Spoilt(ho.Midpoint):
        def array_form(self, context, constant):
            form = ho.Midpoint().array_form(context, constant)
            split = form.split

            def spoilt_split(*arguments):
                table = split(*arguments)
                table[0, table[0].argmin()] = np.nan
                return table

            form.split = spoilt_split
            return form

    options = {"constant": WAVE_CONSTANT, "tol": 1e-6, "vectorized": True}
    with pytest.raises(ho.ContractError, match="bound of NaN") as caught:
        ho.minimize(wave, WAVE_BOUNDS, method=ho.preset("a1", bounding=Spoilt()), **options)
    assert encloses(caught.value.holderopt_result, WAVE_MINIMUM)
