"""The check of smooth rules, of rules that share points, and on a problem of the user's."""

import math

import numpy as np
import pytest
from helpers import BOWL_BOUNDS, WAVE_BOUNDS, WAVE_CONSTANT, Golden, bowl, wave, wave_jac

import holderopt as ho
from holderopt.testing import ConformanceError, check

WAVE = ho.Problem(wave, WAVE_BOUNDS, constant=WAVE_CONSTANT)
SMOOTH = ho.Problem(wave, WAVE_BOUNDS, jac=wave_jac, gradient_constant=12.2, maximize=True)
BOWL = ho.Problem(bowl, [*BOWL_BOUNDS, (1, 1)], constant=1, vectorized=True)


def fault_of(part, **options):
    with pytest.raises(ConformanceError) as caught:
        check(part, **options)
    return caught.value


def weaken(monkeypatch, rule, share):
    """Make the cells of a built-in rule trust a constant that is too small."""
    root = type(rule).root

    def weakened(cell):
        kind = type(cell)
        if "weak" not in vars(kind):
            assess, split = kind.assess, kind.split
            monkeypatch.setattr(kind, "weak", True, raising=False)
            monkeypatch.setattr(kind, "assess", lambda c, constant: assess(c, share * constant))
            monkeypatch.setattr(kind, "split", lambda *args: [*map(weakened, split(*args))])
        return cell

    monkeypatch.setattr(type(rule), "root", lambda *args: weakened(root(*args)))


@pytest.mark.parametrize(
    ("rule", "share"),
    [
        (ho.Brent(), 0.99),
        (ho.Corners(), 0.9),
        (ho.GradientBoxes(), 0.99),
        (ho.BreimanCutler(), 0.3),
    ],
    ids=repr,
)
def test_an_unsound_smooth_rule_is_caught_with_a_case_that_runs(monkeypatch, rule, share):
    weaken(monkeypatch, rule, share)
    error = fault_of(rule)
    assert error.fault == "unsound-bound"
    exec(error.case, names := {**vars(ho), "math": math})
    assert names["problem"].gradient_constant > 0
    assert math.isfinite(names["f"](np.mean(names["problem"].bounds, axis=-1)))


def test_an_unsound_array_form_with_gradients_is_caught():
    class Shallow(ho.GradientBoxes):
        def array_form(self, context, constant):
            return super().array_form(context, 0.9 * constant)

    assert fault_of(Shallow()).fault in ("array-form", "unsound-bound")


class Forever(ho.Settled):
    def split_without_trials(self):
        return [Forever(*self.extent(), -math.inf)]


class Hopeful(ho.Settled):
    def split_without_trials(self):
        return [ho.Settled(*self.extent(), 1e300)]


@pytest.mark.parametrize(
    ("cell", "fault"), [(Forever, "starved-search"), (Hopeful, "unsound-bound")]
)
def test_splits_without_trials_are_checked(cell, fault):
    class Rule(ho.BoundingRule):
        shares_points = True

        def root(self, context):
            return cell(context.low[0], context.high[0], -math.inf)

    assert fault_of(Rule()).fault == fault


@pytest.mark.parametrize(
    ("part", "problem"),
    [
        (Golden(), WAVE),
        (ho.Covering(), WAVE),
        (ho.Boxes(), BOWL),
        (ho.Diagonal(), BOWL),
        (ho.Brent(), SMOOTH),
        (ho.GradientBoxes(), SMOOTH),
        (ho.LocalTuning(), SMOOTH),
        (ho.DepthFirst(), SMOOTH),
        (ho.BoxRefiner(), SMOOTH),
        (ho.IntervalRefiner(), ho.Problem(wave, WAVE_BOUNDS)),
        (ho.Hilbert(), BOWL),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_sound_part_passes_on_a_given_problem(part, problem):
    assert check(part, problem=problem, cases=6) is None


def valley(x):
    return (x[0] - 0.4) ** 2 + (x[1] - 1.5) ** 2 + x[0] * x[1] + x[1] * x[2] + x[2] ** 2


def from_a_table(x):
    assert x[0] == round(x[0])
    return abs(x[0] - 2.4) + abs(x[1] - 1.5)


WHOLE = ho.Problem(valley, [(-3, 3)] * 3, integrality=[True, True, False], prove=True)
UNBOUNDED = ho.Problem(valley, [(-math.inf, math.inf), (0, math.inf), (-1, 1)], prove=True)
LOG = ho.Problem(valley, [(0.1, 3)] * 3, scale="log", constant=30)
TABLE = ho.Problem(from_a_table, [(1, 6)] * 2, integrality=[True, False], x0=[2, 2])


@pytest.mark.parametrize(
    ("part", "problem"),
    [
        (ho.Prover(), WHOLE),
        (ho.Prover(), UNBOUNDED),
        (ho.Boxes(), LOG),
        (ho.Given(), LOG),
        (ho.Derived(), LOG),
        (ho.Boxes(), TABLE),
        (ho.BoxRefiner(), TABLE),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_sound_part_is_not_blamed_for_the_kinds_of_variable(part, problem):
    assert check(part, problem=problem, cases=8) is None


def test_faults_show_on_a_given_problem(monkeypatch):
    too_small = ho.Problem(wave, WAVE_BOUNDS, gradient_constant=1)
    assert fault_of(ho.Brent(), problem=too_small).fault == "false-constant"
    weaken(monkeypatch, ho.Brent(), 0.1)
    assert fault_of(ho.Brent(), problem=SMOOTH).fault == "unsound-bound"


@pytest.mark.parametrize(
    ("part", "problem", "message"),
    [
        (ho.Gap(0.1), WAVE, "takes no problem"),
        (ho.Hilbert(), WAVE, "at least two"),
        (ho.Brent(), WAVE, "gradient_constant"),
        (Golden(), BOWL, "works on an interval"),
        (Golden(), "wave", "must be a Problem"),
        (ho.DynamicProgramming(), UNBOUNDED, "infinite bounds"),
        (ho.DynamicProgramming(), "wave", "must be a Problem"),
    ],
)
def test_a_problem_that_does_not_suit_is_refused(part, problem, message):
    with pytest.raises(ho.InputError, match=message):
        check(part, problem=problem)
