"""The checks catch faulty handlers, and techniques that go wrong only under constraints."""

import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import testing


class Handler(ho.ConstraintHandler):
    def __init__(self, kind):
        self.kind = kind

    def start(self, context):
        return self.kind()


class Barrier(ho.Handling):
    def merit(self, value, constraints):
        return value if (constraints <= 0).all() else math.inf


class Product(ho.Handling):
    def merit(self, value, constraints):
        return value + 0 * float(constraints.max())


class Clipping(Barrier):
    def merit(self, value, constraints):
        return super().merit(value, constraints.clip(0, out=constraints))


class Remembering(ho.Handling):
    weight = 1.0

    def merit(self, value, constraints):
        Remembering.weight = -Remembering.weight * 1.01 % 7
        return value + Remembering.weight


class LeftHalf(Barrier):
    def root(self, rule, context):
        if not isinstance(rule, ho.IntervalRule):
            raise ho.CompositionError("intervals only")
        return rule.cell(context, context.low[0], (context.low[0] + context.high[0]) / 2)


def test_a_plain_handler_conforms():
    assert testing.check(Handler(Barrier), cases=6) is None


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (Product, "bad-answer"),
        (Clipping, "bad-answer"),
        (Remembering, "state-leak"),
        (LeftHalf, "lost-cell"),
    ],
)
def test_a_faulty_handler_is_caught_with_a_case_that_runs(kind, fault):
    with pytest.raises(testing.ConformanceError) as caught:
        testing.check(Handler(kind))
    assert caught.value.fault == fault
    exec(caught.value.case.split("solver =")[0], names := {"Problem": ho.Problem, "math": math})
    problem = names["problem"]
    assert (
        ho.minimize(
            problem.objective, problem.bounds, constraints=problem.constraints, max_evals=1
        ).nfev
        == 1
    )


@pytest.mark.parametrize(
    "part", [ho.Penalty(), ho.IndexScheme(), ho.Lagrangian(), ho.Linearization()], ids=repr
)
def test_a_part_is_checked_on_a_problem_with_constraints(part):
    problem = ho.Problem(
        lambda x: x[0] + x[1] * x[2], [(0, 5), (2, 2), (0, 5)], constraints="x*z >= y", x0=[3, 2, 3]
    )
    assert testing.check(part, problem=problem, cases=2) is None


def test_a_handler_needs_a_problem_with_constraints():
    with pytest.raises(ho.InputError, match="must have some"):
        testing.check(ho.Penalty(), problem=ho.Problem(abs, (0, 1)))


class Downhill(ho.Contractor):
    def contract(self, boxes):
        (low, high), rises = boxes.sides, boxes.gradient[0] > 0
        return np.stack([low, np.where(rises, boxes.domain[0], high)])


class Heedless(Downhill):
    handles_constraints = True


class Overpriced(ho.Lagrangian):
    def lower(self, boxes):
        return super().lower(boxes) + 0.01 * boxes.multipliers.sum()


@pytest.mark.parametrize(
    ("part", "fault"), [(Heedless(), "lost-minimiser"), (Overpriced(), "unsound-bound")]
)
def test_a_technique_that_misreads_the_constraints_is_caught(part, fault):
    with pytest.raises(testing.ConformanceError) as caught:
        testing.check(part, cases=12)
    assert caught.value.fault == fault
    assert "constraints =" in caught.value.case


def test_a_contractor_that_claims_nothing_about_constraints_is_not_held_to_them():
    assert testing.check(Downhill(), cases=8) is None
