"""A part or a setting that does nothing in its solver says so."""

import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, bowl, wave

import holderopt as ho
from holderopt.testing import check

pytestmark = pytest.mark.filterwarnings("error")


def trials(solver, **options):
    f, bounds = (bowl, BOWL_BOUNDS) if solver.bounding.geometry == "box" else (wave, WAVE_BOUNDS)
    result = ho.minimize(f, bounds, constant=5, tol=0.01, max_evals=60, method=solver, **options)
    return result.trials.x.tolist()


class Guess(ho.ConstantEstimator):
    def start(self, context):
        return ho.GlobalAdaptive().start(context)


class NoSlopes(ho.Secant):
    gives_slopes = False


@pytest.mark.parametrize(
    ("name", "change", "what"),
    [
        ("direct", {"reliability": 3}, "GlobalAdaptive's reliability"),
        ("direct", {"floor": 5}, "GlobalAdaptive's floor"),
        ("direct", {"estimate": "printed"}, "GlobalAdaptive's estimate"),
        ("direct", {"estimator": ho.LocalTuning()}, "LocalTuning's constant"),
        ("direct", {"estimator": ho.LocalTuning(reliability=2)}, "LocalTuning's reliability"),
        ("direct", {"estimator": Guess()}, "Guess's constant"),
        ("default-box", {"reliability": 3}, "GlobalAdaptive's reliability"),
    ],
)
def test_an_estimator_that_nothing_reads_warns_once_at_the_users_line(name, change, what):
    with pytest.warns(RuntimeWarning, match=f"{what} has no effect: AllConstants") as caught:
        changed = trials(ho.preset(name, **change))
    assert [warning.filename for warning in caught] == [__file__]
    assert changed == trials(ho.preset(name))


@pytest.mark.parametrize("selection", [ho.AllConstants(), ho.Leftmost(), ho.DepthFirst()], ids=repr)
def test_a_score_that_nothing_reads_warns(selection):
    plain = ho.preset("a1", selection=selection)
    with pytest.warns(RuntimeWarning, match="Information's score has no effect"):
        assert trials(plain.replace(bounding=ho.Information())) == trials(plain)


@pytest.mark.parametrize(
    ("rule", "what"),
    [(ho.Boxes(), "neighbours"), (ho.Diagonal(), "neighbours"), (NoSlopes(), "slopes")],
)
def test_local_tuning_warns_of_what_the_rule_does_not_give(rule, what):
    with pytest.warns(RuntimeWarning, match=f"LocalTuning's use of {what} has no effect"):
        trials(ho.preset("a3", bounding=rule))


@pytest.mark.parametrize(
    "parts",
    [
        {"selection": ho.LowestBound()},
        {"bounding": ho.Secant()},
        {"bounding": ho.Curvature(), "estimator": ho.LocalTuning()},
    ],
    ids=str,
)
def test_a_setting_that_has_an_effect_does_not_warn(parts):
    low, high = (ho.preset("direct", reliability=r, **parts) for r in (1.1, 9))
    assert trials(low) != trials(high)


def test_an_override_does_not_inherit_a_promise_to_ignore_something():
    class ByScore(ho.Leftmost):
        def priority(self, cell):
            return cell.score

    class Leaning(ho.Midpoint):
        def point(self, cell, constant, exponent):
            return ho.Secant().point(cell, constant, exponent)

    assert not ByScore.ignores_scores
    assert not Leaning.cuts_ignore_constant


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_users_part_can_warn_from_within_a_combination(vectorized):
    class Patient(ho.Stagnation):
        def unused(self, solver):
            return {"patience": f"so says {type(solver.bounding).__name__}"}

    solver = ho.preset("a1", stop=ho.Width(1e-9) & (Patient(5) | ho.Target(0)))
    with pytest.warns(RuntimeWarning, match="patience has no effect: so says Secant") as caught:
        trials(solver, vectorized=vectorized)
    assert len(caught) == 1


@pytest.mark.parametrize("name", ho.preset_names())
def test_no_preset_has_an_unused_part(name):
    solver = ho.preset(name)
    parts = [getattr(solver, role) for role in ("bounding", "estimator", "selection")]
    assert [part.unused(solver) for part in parts] == [{}, {}, {}]


@pytest.mark.parametrize("part", [ho.Boxes(), ho.Information(), ho.LocalTuning()], ids=repr)
def test_the_conformance_checks_keep_quiet(part):
    assert check(part, cases=8) is None
