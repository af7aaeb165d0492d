"""The paving loop is open: goals, nested contractors, order, cuts, state and resting."""

import math
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.engine.paving._table import OpenBoxes
from holderopt.testing import ConformanceError, check

SQUARE = [(-2, 2)] * 2
CAMEL = {"f": "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", "bounds": [(-3, 3), (-2, 2)]}
CAMEL_MINIMUM = -1.0316284534898774


@attrs.frozen
class Set(ho.Goal):
    width: float = 0.05

    def settle(self, boxes):
        return {"inside": boxes.feasible, "edge": boxes.widths.max(axis=0) < self.width}


def holds(boxes, points):
    """Whether some box holds each point."""
    low, high = boxes[None, ..., 0], boxes[None, ..., 1]
    return ((low <= points[:, None]) & (points[:, None] <= high)).all(axis=2).any(axis=1)


@pytest.mark.parametrize("disc", ["x^2 + y^2 <= 1", lambda x: x @ x - 1], ids=["text", "code"])
def test_the_area_of_a_disc_lies_between_its_pavings(disc):
    paving = ho.pave(Set(), SQUARE, constraints=disc)
    assert (paving.status, set(paving.boxes)) == ("exhausted", {"inside", "edge"})
    assert 2.9 < paving.volume("inside") < math.pi < sum(map(paving.volume, paving.boxes)) < 3.4


@pytest.mark.parametrize("limit", [{"max_boxes": 1}, {"max_boxes": 300}, {"max_time": 1e-9}, {}])
def test_no_feasible_point_is_lost_even_with_contractors_for_minimisers(limit):
    call = {
        "constraints": "sin(3*x) >= y^2",
        "f": "x + y",
        "method": ho.Prover(cut=ho.WidestSide()),
    }
    paving = ho.pave(Set(0.1), SQUARE, **call, **limit)
    points = np.random.default_rng(0).uniform(-2, 2, (3000, 2))
    points = points[np.sin(3 * points[:, 0]) >= points[:, 1] ** 2]
    assert holds(np.concatenate(list(paving.boxes.values())), points).all()
    assert ("unfinished" in paving.boxes) == bool(limit)


def test_boxes_are_written_like_the_bounds():
    line = ho.pave(Set(1e-3), (0, 3), constraints="x^2 <= 2")
    assert line.boxes["inside"].shape[1:] == (2,)
    assert line.volume("inside") == pytest.approx(math.sqrt(2), abs=2e-3)
    bounds = {"r": (0, 3), "h": (2, 2), "unused": (0, 0.01)}
    fixed = ho.pave(Set(1e-2), bounds, constraints="r*h <= 1")
    assert (fixed.boxes["inside"][:, 1] == 2).all()
    assert ho.pave(Set(), SQUARE, constraints="x^2 <= -1").boxes == {}


def test_a_single_point_is_refused():
    with pytest.raises(ho.InputError, match="every variable is fixed"):
        ho.pave(Set(), [(0.5, 0.5), (0, 0)], constraints="x^2 + y^2 <= 1")


def test_whole_points_are_enumerated():
    class Points(ho.Goal):
        def settle(self, boxes):
            return {"point": boxes.feasible & (boxes.widths == 0).all(axis=0)}

    call = {"constraints": "x^2 + y^2 <= 25.5", "integrality": True}
    # Gauss's circle problem.
    assert len(ho.pave(Points(), [(-9, 9)] * 2, **call).boxes["point"]) == 81


def test_workers_change_nothing_for_a_goal(monkeypatch):
    monkeypatch.setattr("holderopt.framework.engine.paving._loop._LARGEST_BATCH", 50)
    monkeypatch.setattr("holderopt._evaluation._proofs.WorkerMap._started", lambda _: True)
    with ThreadPoolExecutor(2) as pool:
        both = [ho.pave(Set(), SQUARE, constraints="x*y <= 1", workers=w) for w in (1, pool)]
    assert np.array_equal(*(paving.boxes["edge"] for paving in both))


@pytest.mark.parametrize(
    ("answer", "words"), [(None, "must give a dict"), ({"a": [True] * 999}, "array of shape")]
)
def test_a_goal_that_answers_wrongly_is_named(answer, words):
    class Wrong(ho.Goal):
        def settle(self, boxes):
            return answer

    with pytest.raises(ho.ContractError, match=f"Wrong.*{words}"):
        ho.pave(Wrong(), SQUARE)


def test_pave_refuses_what_cannot_pave():
    with pytest.raises(ho.InputError, match="Pass an instance"):
        ho.pave(Set, SQUARE)
    with pytest.raises(ho.CompositionError, match="cannot pave"):
        ho.pave(Set(), SQUARE, method="boxes")


class Concavity(ho.Contractor):
    def contract(self, boxes):
        (low, high), (first, last) = boxes.sides, boxes.domain
        concave = np.diagonal(boxes.hessian[1]).T < 0
        lows = np.where(concave & (first < low), last, low)
        return np.stack([lows, np.where(concave & (high < last), first, high)])


def test_a_nested_contractor_is_not_heeded_on_the_edge_of_the_feasible_set():
    prover = ho.Prover([ho.FixedPoint([ho.FixedPoint([Concavity()])])], second_order_after=0)
    solver = ho.preset("prover", bounding=prover, refiner=None)
    result = ho.minimize("-x^2 - y^2 - x", SQUARE, constraints="x^2 + 2*y^2 <= 1", method=solver)
    assert result.lower_bound <= -2 <= result.fun <= -2 + 1e-5


def test_nor_is_one_that_writes_on_the_sides():
    class InPlace(ho.Contractor):
        def contract(self, boxes):
            boxes.sides[1] = np.where(boxes.gradient[0] > 0, boxes.domain[0], boxes.sides[1])
            return boxes.sides

    call = {"constraints": "x^2 + y^2 <= 1", "method": ho.Prover([InPlace()])}
    result = ho.minimize("x + y", SQUARE, **call, tol=1e-3)
    assert result.certified
    assert result.lower_bound <= -math.sqrt(2) <= result.fun


def test_a_slice_of_a_whole_variable_may_have_any_ends():
    class Sliced(ho.Contractor):
        def contract(self, boxes):
            wider = boxes.sides + np.array([-0.9, 0.0])[:, None, None]
            sliced = boxes.with_sides(wider.clip(*boxes.model.domain))
            assert (sliced.middles >= sliced.sides[0]).all()
            return sliced.apply(ho.Monotonicity())

    whole = {"integrality": True, "method": ho.preset("prover", refiner=None)}
    whole["method"] = whole["method"].replace(bounding=ho.Prover([Sliced()]))
    # Its real minimiser is 700.05, and 700 is so high up a cliff that 701 is the whole one.
    result = ho.minimize("max(9000*(700.05 - x), x - 700.05) + x - x", (0, 2000), **whole)
    assert (result.certified, result.x) == (True, 701)


def test_a_fixed_point_solves_what_one_pass_cannot():
    class Tiny(ho.Goal):
        def settle(self, boxes):
            return {"root": boxes.widths.max(axis=0) < 1e-9}

    call = {"constraints": ["y == cos(x)/2", "x == y"], "equality_tol": 0, "max_boxes": 1}
    once = ho.pave(Tiny(), SQUARE, method=ho.Prover([ho.ForwardBackward()]), **call)
    often = ho.FixedPoint([ho.ForwardBackward()], max_passes=99)
    (box,) = ho.pave(Tiny(), SQUARE, method=ho.Prover([often]), **call).boxes["root"]
    assert box == pytest.approx(np.full((2, 2), 0.4501836112948736), abs=1e-9)
    assert list(once.boxes) == ["unfinished"]


def test_the_check_catches_a_false_claim_to_keep_feasible_points():
    class Boastful(ho.Monotonicity):
        keeps_feasible_points = True

    with pytest.raises(ConformanceError, match="lost-point"):
        check(Boastful(), cases=6)


def test_overriding_a_contractor_withdraws_its_claim():
    class Mine(ho.ForwardBackward):
        def contract(self, boxes):
            return boxes.sides

    assert ho.ForwardBackward.keeps_feasible_points
    assert not Mine.keeps_feasible_points


def test_a_record_found_in_another_batch_reaches_the_run():
    class Lucky(ho.Contractor):
        def contract(self, boxes):
            point = np.array([[0.0898420131], [-0.7126564030]])
            boxes.with_sides(np.stack([point, point])).value_at(point)
            return boxes.sides

    solver = ho.preset("prover", contractors=[Lucky()], refiner=None)
    assert ho.minimize(**CAMEL, method=solver, max_boxes=3).fun == pytest.approx(CAMEL_MINIMUM)


@pytest.mark.parametrize("selection", [ho.DepthFirst(), ho.Leftmost()], ids=repr)
def test_the_order_of_boxes_is_a_part(selection):
    result = ho.minimize(**CAMEL, method=ho.preset("prover", selection=selection))
    assert (result.certified, len(result.regions)) == (True, 2)
    assert result.lower_bound <= CAMEL_MINIMUM <= result.upper_bound


@pytest.mark.parametrize("share", [0.3, 0, 7, math.nan])
def test_the_place_of_a_cut_is_a_part_and_cannot_falsify(share):
    class Aside(ho.WidestSide):
        def places(self, boxes):
            return boxes.sides[0] + share * boxes.widths

    result = ho.minimize(**CAMEL, method=ho.Prover(cut=Aside()))
    assert result.lower_bound <= CAMEL_MINIMUM <= result.upper_bound < result.lower_bound + 2e-6
    call = {"constraints": "sin(99*x) <= 0", "method": ho.Prover((), cut=Aside()), "max_boxes": 3}
    place = 0.3 if share == 0.3 else 0.5
    assert sorted(ho.pave(Set(), (0, 1), **call).boxes["unfinished"].flat) == [0, place, place, 1]


def test_state_lasts_for_the_run_and_children_inherit():
    seen = []

    class Remembering(ho.Contractor):
        def contract(self, boxes):
            boxes.state["rounds"] = boxes.state.get("rounds", 0) + 1
            if "parent" in boxes.inherited:
                low, high = boxes.inherited["parent"]
                assert ((low <= boxes.sides) & (boxes.sides <= high)).all()
                seen.append(boxes.state["rounds"])
            boxes.inherited["parent"] = boxes.sides
            return boxes.sides

    ho.minimize(**CAMEL, method=ho.Prover([Remembering()]), max_boxes=2000)
    assert seen == list(range(2, len(seen) + 2)) != []


def test_what_one_batch_of_a_round_assigns_outlives_the_others(monkeypatch):
    monkeypatch.setattr("holderopt.framework.engine.paving._loop._LARGEST_BATCH", 8)
    seen = []

    class Corner(Set):
        def settle(self, boxes):
            if (boxes.sides[0] == -2).all(axis=0).any():
                seen.append(boxes.state.get("visits", 0))
                boxes.state["visits"] = seen[-1] + 1
            return {"small": boxes.widths.max(axis=0) < 0.1}

    ho.pave(
        Corner(), SQUARE, method=ho.preset("prover", cut=ho.WidestSide(), selection=ho.Leftmost())
    )
    assert seen == list(range(len(seen))) != [0, 1]


def test_any_technique_rests_while_it_gains_nothing():
    calls = {0: 0, 0.1: 0}

    class Idle(ho.Contractor):
        def contract(self, boxes):
            calls[self.rests_below] += 1
            return boxes.sides

    class Resting(Idle):
        rests_below = 0.1

    prover = ho.Prover([Idle(), Resting()], [ho.Natural()])
    ho.minimize(**CAMEL, method=prover, max_boxes=20_000)
    assert 2 < calls[0.1] < calls[0] / 3


def test_open_boxes_stay_near_max_cells_in_a_proof_that_never_closes(monkeypatch):
    park, counts = OpenBoxes.park, []

    def counting(self, table):
        park(self, table)
        counts.append(self.count)

    def zero(x):
        return np.sin(x.sum()) ** 2 - (1 - np.cos(2 * x.sum())) / 2

    monkeypatch.setattr(OpenBoxes, "park", counting)
    result = ho.minimize(zero, [(0, 9)] * 6, prove=True, max_cells=100_000, max_boxes=400_000)
    assert result.status == "max-boxes"
    assert 50_000 < max(counts) < 110_000
