"""What the contracts do for a part, at the edges of what they promise."""

import math
from fractions import Fraction

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.contracts import AnyOf, BoxBatch, Model, reach
from holderopt.framework.contracts._round import Round
from holderopt.framework.expressions import Graph


def test_an_empty_box_does_not_stop_the_techniques_of_its_batch_on_an_unbounded_domain():
    graph = Graph(1)
    model = Model(graph, np.array([[[-math.inf]], [[math.inf]]]), graph.apply("exp", 0))
    first = BoxBatch(model, np.array([[[0.0]], [[1.0]]]), np.array([-math.inf]), Round(True))
    boxes = first.with_sides(np.array([[[0.0, 1.0]], [[1e-3, 0.0]]]))
    assert not boxes.reaches_infinity
    assert boxes.infeasible.tolist() == [False, True]
    with np.errstate(all="ignore"):
        assert 0.999 < boxes.lower(ho.MeanValue())[0] <= 1


@pytest.mark.parametrize("new", [np.zeros((2, 2)), np.zeros(4, dtype=np.int64)])
def test_a_new_state_is_kept_although_it_has_the_bytes_of_the_old(new):
    told = Round(True, state={"mine": np.zeros(4)})
    found, batch = told.fresh(), told.fresh()
    batch.state["mine"] = new
    found.add(batch, told)
    assert found.state["mine"] is new


@pytest.mark.parametrize("sixteenths", [3, 11, 13])
def test_a_reach_is_rounded_down_at_every_scale(sixteenths):
    for decades in range(-55, 56):
        fall = 1.7 * 10.0**decades
        distance = reach(fall, 1.0, sixteenths / 16)
        assert Fraction(distance) ** sixteenths <= Fraction(fall) ** 16
        assert distance ** (sixteenths / 16) == pytest.approx(fall, rel=1e-12, abs=0)


def test_the_alternatives_of_nested_criteria_are_all_found():
    evals, boxes, time = ho.MaxEvals(3), ho.MaxBoxes(4), ho.TimeLimit(5)
    assert AnyOf([evals | boxes, time]).alternatives() == (evals, boxes, time)


def test_a_limit_of_no_time_is_a_limit():
    class AtOnce(ho.StopCriterion):
        most_seconds = 0.0

        def check(self, state):
            return ho.Stop("time", "There is no time.")

    assert (AtOnce() | ho.TimeLimit(5)).most_seconds == 0
