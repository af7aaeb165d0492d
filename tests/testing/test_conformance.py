"""Every built-in component passes its conformance check."""

import inspect
import pickle

import pytest
from helpers import Golden

import holderopt as ho
from holderopt import testing

ARGUMENTS = {
    ho.AllOf: [(ho.Gap(0.1), ho.MaxEvals(5))],
    ho.AnyOf: [(ho.Gap(0.1), ho.Width(0.1) & ho.MaxEvals(5), ho.MaxEvals(50))],
    ho.FixedPoint: [[ho.ForwardBackward(), ho.Monotonicity()]],
    ho.Gap: [1e-3],
    ho.MaxBoxes: [20],
    ho.MaxEvals: [20],
    ho.Stagnation: [10],
    ho.Target: [0.0],
    ho.TimeLimit: [1.0],
    ho.Width: [1e-3],
}
EXPORTED = [
    kind(*ARGUMENTS.get(kind, ()))
    for kind in (getattr(ho, name) for name in ho.__all__)
    if isinstance(kind, type)
    and issubclass(kind, ho.Component)
    and kind is not ho.Component
    and not inspect.isabstract(kind)
]
IN_PRESETS = [
    part
    for solver in map(ho.preset, ho.preset_names())
    for part in (solver.bounding, solver.estimator, solver.selection, solver.refiner)
    if part is not None
]
OTHER_SETTINGS = [
    ho.Given(constant=3.0, reliability=1.5),
    ho.Given(guess=True),
    ho.LocalTuning(estimate="printed", unit_free=True),
    ho.Alienor(density=0.3),
    ho.Lissajous(frequency=5),
    ho.Hilbert(level=3),
]


@pytest.mark.parametrize("part", dict.fromkeys(EXPORTED + IN_PRESETS + OTHER_SETTINGS), ids=repr)
def test_a_built_in_component_conforms(part):
    assert testing.check(part, cases=6) is None


class LipschitzOnly(Golden):
    def root(self, context):
        if context.exponent != 1:
            raise ho.CompositionError("the exponent must be 1")
        return super().root(context)


class NeverWilling(Golden):
    def root(self, context):
        raise ho.CompositionError("not today")


class Unsociable(Golden):
    def conflict(self, other):
        return "it works alone"


class Astray(Golden):
    def point(self, cell, constant, exponent):
        return cell.right + 1


def test_a_plain_subclass_conforms_and_may_refuse_some_cases():
    assert testing.check(LipschitzOnly(), cases=10) is None


@pytest.mark.parametrize(("rule", "why"), [(NeverWilling(), "not today"), (Unsociable(), "alone")])
def test_a_component_that_cannot_be_run_does_not_pass(rule, why):
    with pytest.raises(ho.CompositionError, match=why):
        testing.check(rule)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: testing.check(Golden), r"Pass an instance: Golden\(\)"),
        (lambda: testing.check_bounding_rule(Golden), r"Pass an instance: Golden\(\)"),
        (lambda: testing.check(ho.preset("a1")), "one component"),
        (lambda: testing.check_reducer(Golden()), "takes a Reducer"),
        (lambda: testing.check(Golden(), cases=0), "cases must be"),
        (lambda: testing.check(Golden(), seed=-1), "seed must be"),
        (lambda: testing.check_estimator(ho.Given(), problem=abs), "must be a Problem"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ho.InputError, match=message):
        call()


def test_the_report_is_an_assertion_that_repeats_and_pickles():
    errors = []
    for _ in range(2):
        with pytest.raises(AssertionError) as caught:
            testing.check(Astray(), seed=3)
        errors.append(pickle.loads(pickle.dumps(caught.value)))
    assert str(errors[0]) == str(errors[1]) == str(caught.value)
    assert (errors[0].fault, errors[0].case) == ("point-outside", caught.value.case)
