"""The checks of the parts that work on a graph find faults that are put in on purpose."""

import math
import random

import attrs
import numpy as np
import pytest

import holderopt as ho
from holderopt.testing import ConformanceError, check
from holderopt.testing._harness._pits import Pits


class Contracting(ho.Contractor):
    def __init__(self, contract):
        self._contract = contract

    def contract(self, boxes):
        return self._contract(boxes)


class Bounding(ho.EnclosureForm):
    def __init__(self, lower):
        self._lower = lower

    def lower(self, boxes):
        return self._lower(boxes)


class Cutting(ho.Cut):
    def __init__(self, weights):
        self._weights = weights

    def weights(self, boxes):
        return self._weights(boxes)


def dropping(where, boxes):
    return np.where(where, np.array([math.inf, -math.inf])[:, None, None], boxes.sides)


def forgets_faces(boxes):
    return dropping((boxes.gradient[0] > 0) | (boxes.gradient[1] < 0), boxes)


def stationary_on_faces(boxes):
    return boxes.where_stationary(np.ones(boxes.widths.shape, bool))


def trusts_the_cutoff(boxes):
    return dropping(boxes.range[1] < boxes.cutoff - 1e-3, boxes)


def drops_the_partly_undefined(boxes):
    return dropping(boxes.value_at(boxes.middles)[1] == math.inf, boxes)


def hopeful(boxes):
    low, high = boxes.range
    return np.where(np.isfinite(high - low), low + 0.01 * (high - low), low)


def hopeful_slopes(boxes):
    fall = (abs(boxes.gradient).max(axis=0) * boxes.widths / 2).sum(axis=0)
    return np.fmax(boxes.value_at(boxes.middles)[0] - 0.99 * fall - 1e-9, -math.inf)


def writes(boxes):
    boxes.sides[1] = boxes.middles
    return boxes.sides


@pytest.mark.parametrize(
    ("part", "fault"),
    [
        (Contracting(forgets_faces), "lost-minimiser"),
        (Contracting(stationary_on_faces), "lost-minimiser"),
        (Contracting(trusts_the_cutoff), "lost-minimiser"),
        (Contracting(drops_the_partly_undefined), "lost-minimiser"),
        (Contracting(lambda boxes: boxes.sides.T), "bad-answer"),
        (Contracting(lambda boxes: None), "bad-answer"),
        (Contracting(writes), "bad-answer"),
        (Bounding(hopeful), "unsound-bound"),
        (Bounding(hopeful_slopes), "unsound-bound"),
        (Bounding(lambda boxes: boxes.value_at(boxes.middles)[0]), "unsound-bound"),
        (Bounding(lambda boxes: boxes.range), "bad-answer"),
        (Bounding(lambda boxes: boxes.range[0].squeeze()), "bad-answer"),
        (Bounding(lambda boxes: boxes.range[0] - random.random()), "state-leak"),
        (Bounding(lambda boxes: boxes.curvature), "crash"),
        (Cutting(lambda boxes: boxes.widths.argmax(axis=0)), "bad-answer"),
        (Cutting(lambda boxes: abs(boxes.gradient).max(axis=0)), "bad-answer"),
        (Cutting(lambda boxes: -boxes.widths), "bad-answer"),
        (ho.Prover(forms=[Bounding(hopeful)], contractors=[]), "unsound-bound"),
    ],
)
def test_a_fault_is_found_on_a_small_case(part, fault):
    with pytest.raises(ConformanceError) as caught:
        check(part)
    assert caught.value.fault == fault
    assert len(caught.value.case.splitlines()[0]) < 160


@attrs.frozen
class Tampering(ho.Prover):
    tamper: object = None

    def array_form(self, context, constant):
        form = super().array_form(context, constant)
        split = form.split
        form.split = lambda *arguments: self.tamper(split(*arguments))
        return form


def raised(table):
    table[0] += 0.01
    return table


class TooGentle(ho.Derived):
    def derive(self, *arguments):
        constant, exponent = super().derive(*arguments)
        return 0.5 * constant, exponent


@pytest.mark.parametrize(
    ("part", "faults"),
    [
        (Tampering(contractors=[], forms=[ho.Natural()], tamper=raised), {"unsound-bound"}),
        (
            Tampering(contractors=[], forms=[ho.Natural()], tamper=lambda table: table[:, 1:]),
            {"unsound-bound", "lost-minimiser"},
        ),
        (TooGentle(), {"unsound-constant"}),
    ],
)
def test_a_fault_of_a_rule_or_an_estimator_is_found_in_whole_runs(part, faults):
    with pytest.raises(ConformanceError) as caught:
        check(part, cases=16)
    assert caught.value.fault in faults


def test_a_part_is_checked_on_a_given_problem():
    problem = ho.Problem(lambda x: x[0] * x[1] + np.sin(x[0]), [(1, 3), (0, 1)], maximize=True)
    for part in (ho.Monotonicity(), ho.MeanValue(), ho.Derived()):
        assert check(part, problem=problem, cases=4) is None
    for part in (Contracting(forgets_faces), Bounding(hopeful)):
        with pytest.raises(ConformanceError, match="unsound-bound"):
            check(part, problem=problem)


def test_the_functions_have_the_minimum_that_they_state():
    rng = random.Random(1)
    for number in range(60):
        pits = Pits.draw(rng, number)
        f, low, high = pits.problem().objective, np.c_[[*pits.low]], np.c_[[*pits.high]]
        shares = np.random.default_rng(number).random((len(low), 2000))
        assert not (f(low + shares * (high - low)) < pits.minimum).any()
        assert ((low <= pits.minimisers) & (pits.minimisers <= high)).all()
        assert f(pits.minimisers)[0] == pits.minimum
