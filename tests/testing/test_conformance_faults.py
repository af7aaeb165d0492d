"""Components that are broken on purpose fail their checks, with the right diagnosis."""

import heapq
import math

import numpy as np
import pytest

import holderopt as ho
from holderopt import problems, testing


class Piece(ho.Cell):
    """An interval sampled at its centre and cut in three. The rule says what is wrong with it."""

    def __init__(self, rule, context, left, right, value=None):
        super().__init__(right - left, left, math.inf if value is None else value)
        self.rule, self.context, self.right, self.sampled = rule, context, right, value is not None

    def assess(self, constant):
        if self.value < math.inf:
            depth = constant * ho.ROUND_UP * self.rule.fall(self.size / 2, self.context.exponent)
            self.bound = self.score = self.value - depth
        elif self.sampled:
            self.score = math.inf

    def points(self, count):
        return [self.place + self.size * s for s in (self.rule.shares if self.sampled else [0.5])]

    def split(self, points, values):
        if not self.sampled:
            return [Piece(self.rule, self.context, self.place, self.right, values[0])]
        cuts = [self.place, self.place + self.size / 3, self.right - self.size / 3, self.right]
        thirds = zip(cuts, cuts[1:], (values[0], self.value, values[1]), strict=False)
        return self.rule.kept([Piece(self.rule, self.context, *third) for third in thirds], self)

    def extent(self):
        return self.place, self.right


class Thirds(ho.BoundingRule):
    shares = (1 / 6, 5 / 6)

    def fall(self, distance, exponent):
        return (distance * (1 + 1e-7)) ** exponent

    def kept(self, children, parent):
        return children

    def root(self, context):
        return Piece(self, context, context.low[0], context.high[0])


class SlightlyHigh(Thirds):
    def fall(self, distance, exponent):
        return 0.99999 * distance**exponent


class IgnoresTheExponent(Thirds):
    def fall(self, distance, exponent):
        return distance * (1 + 1e-7)


class SamplesNextDoor(Thirds):
    shares = (1 / 6, 7 / 6)


class DropsTheWorst(Thirds):
    discards = True

    def kept(self, children, parent):
        return sorted(children, key=lambda cell: cell.value)[:2]


class DropsSilently(Thirds):
    def kept(self, children, parent):
        for child in children:
            child.assess(parent.constant)
        return [child for child in children if child.bound <= parent.context.best]


class DropsRightly(DropsSilently):
    discards = True


class LeavesASliver(Thirds):
    def kept(self, children, parent):
        children[0].right -= 1e-4 * parent.size
        return children


class InventsSlopes(Thirds):
    def kept(self, children, parent):
        a, b = children[0], children[1]
        parent.context.slope(a.place, a.value, a.place + a.size / 9, b.value, a.size / 9)
        return children


class TrimsTooMuch(ho.Overestimator):
    def array_form(self, context, constant):
        return super().array_form(context, 0.99 * constant)


class BoldInArrays(ho.Boxes):
    def array_form(self, context, constant):
        return super().array_form(context, 0.9999 * constant)


class Beyond(ho.IntervalRule):
    def point(self, cell, constant, exponent):
        return cell.left + cell.size * (0.5 + (cell.f_left - cell.f_right) / cell.size / constant)


class OtherInArrays(ho.IntervalRule):
    vectorized = True

    def point(self, cell, constant, exponent):
        return cell.left + cell.size * (0.5 if isinstance(cell.size, float) else 0.499)


class BranchesOnArrays(ho.IntervalRule):
    vectorized = True

    def point(self, cell, constant, exponent):
        return cell.left + cell.size * (0.4 if cell.f_left < cell.f_right else 0.6)


class DividesByTheRise(ho.IntervalRule):
    def point(self, cell, constant, exponent):
        rise = cell.f_right - cell.f_left
        return cell.left + cell.size * (0.5 - 0.1 * rise / abs(rise))


class Alternates(ho.IntervalRule):
    def __init__(self):
        self.calls = 0

    def point(self, cell, constant, exponent):
        self.calls += 1
        return cell.left + cell.size * (0.4 + 0.2 * (self.calls % 2))


class SharesItsContext(ho.IntervalRule):
    def root(self, context):
        SharesItsContext.context = context
        return super().root(context)

    def point(self, cell, constant, exponent):
        return cell.left + cell.size * (0.5 + 0.1 * math.sin(min(self.context.best, 1e9)))


class Formula(ho.Estimate):
    def __init__(self, formula):
        self.formula = formula

    def constant(self, cell):
        return self.formula(cell)


class ProvesItsGuess(ho.GlobalAdaptive):
    proves = True


class Shaves(ho.Given):
    def start(self, context):
        return Formula(lambda cell: 0.9999 * context.constant)


class TakesLessAsGiven(ho.Given):
    def given(self, constant):
        return constant / 2

    def start(self, context):
        return Formula(lambda cell: 2 * context.constant)


class ForgetsTheCurve(ho.ConstantEstimator):
    proves = True

    def given(self, constant):
        return 3.0

    def start(self, context):
        return Formula(lambda cell: 3.0)


class NotFixed(ho.GlobalAdaptive):
    fixed = True


class Negative(ho.ConstantEstimator):
    def start(self, context):
        return Formula(lambda cell: cell.slope - 1)


class Steepest(ho.Estimate):
    def __init__(self, slopes):
        self.slopes = slopes

    def constant(self, cell):
        return 2 * max(self.slopes)

    def update(self, parent, children):
        self.slopes += [child.slope for child in children]


class NeverRevises(ho.ConstantEstimator):
    def start(self, context):
        return Steepest([1e-9])


class RemembersSlopes(ho.ConstantEstimator):
    def __init__(self):
        self.slopes = [1e-9]

    def start(self, context):
        return Steepest(self.slopes)


class InOrder(ho.CellQueue):
    def __init__(self):
        self.cells = []

    def push(self, cell):
        self.cells.append(cell)

    def pop(self):
        return self.cells.pop(0) if self.cells else None

    def clear(self):
        self.cells.clear()


class Forgetful(InOrder):
    def push(self, cell):
        self.cells = [*self.cells[-9:], cell]


class Optimistic(InOrder):
    def least_bound(self):
        return self.cells[0].bound if self.cells else math.inf


class Meddling(InOrder):
    def push(self, cell):
        cell.bound += 0.1 * cell.size
        super().push(cell)


class Stuck(InOrder):
    def pop(self):
        return self.cells[0]


class Newest(InOrder):
    def pop(self):
        return self.cells.pop() if self.cells else None


class PlainHeap(InOrder):
    key = "score"

    def push(self, cell):
        heapq.heappush(self.cells, (getattr(cell, self.key), cell.place, cell))

    def pop(self):
        return heapq.heappop(self.cells)[2] if self.cells else None


class PlainHeapOfBounds(PlainHeap):
    key = "bound"


class PushesOnce(PlainHeap):
    def push(self, cell):
        if all(cell is not entry[2] for entry in self.cells):
            super().push(cell)


class MindfulHeap(PlainHeap):
    def pop(self):
        while self.cells:
            score, _, cell = heapq.heappop(self.cells)
            if score == cell.score:
                return cell
        return None


def by_score():
    return ho.CellQueue.ordered_by(lambda cell: cell.score)


class Queued(ho.SelectionRule):
    def __init__(self, queue):
        self.queue = queue

    def start(self, context):
        return self.queue()


class NotLowestFirst(Queued):
    lowest_first = True


class OneQueue(ho.SelectionRule):
    queue = InOrder()

    def start(self, context):
        return self.queue


class Altered(ho.Curve):
    def __init__(self, curve, warp, factors):
        self.curve, self.warp = curve, warp
        for name in ("length", "constant", "exponent", "radius", "jitter"):
            setattr(self, name, getattr(curve, name) * factors.get(name, 1))

    def __call__(self, t):
        return self.warp(self.curve(t))


class Altering(ho.Reducer):
    def __init__(self, reducer, warp=np.asarray, **factors):
        self.reducer, self.warp, self.factors = reducer, warp, factors

    def curve(self, low, high, radius=None):
        return Altered(self.reducer.curve(low, high, radius), self.warp, self.factors)


class TwoFormulas(ho.Alienor):
    def curve(self, low, high, radius=None):
        curve = super().curve(low, high, radius)
        curve.point = lambda t: tuple(curve(curve.length - t))
        return curve


class KeepsItsCurve(ho.Reducer):
    def curve(self, low, high, radius=None):
        return vars(self).setdefault("made", ho.Alienor().curve(low, high, radius))


class Says(ho.StopCriterion):
    def __init__(self, answer):
        self.answer = answer

    def check(self, state):
        return self.answer(state)


class OneOver(ho.StopCriterion):
    max_evals = 10

    def check(self, state):
        return ho.Stop("spent", "") if state.nfev > 10 else None


class Stricter(ho.StopCriterion):
    tol = 0.1

    def check(self, state):
        return ho.Stop("gap", "") if state.gap < 0.01 else None


class Patience(ho.StopCriterion):
    checks = 0

    def check(self, state):
        Patience.checks += 1
        return ho.Stop("tired", "") if Patience.checks % 7 == 0 else None


class Stepping(ho.Refinement):
    def __init__(self, context, step):
        self.context, self.step, self.due = context, step, False

    def observe(self, point, value):
        self.due = self.context.best_point is not None

    def ask(self):
        due, self.due = self.due, False
        return self.step(self.context) if due else None

    def tell(self, point, value):
        pass


class Steps(ho.Refiner):
    geometry = "interval"

    def __init__(self, step):
        self.step = step

    def start(self, context):
        return Stepping(context, self.step)


class Greedy(Steps):
    def start(self, context):
        refinement = Stepping(context, self.step)
        refinement.ask = lambda: self.step(context)
        return refinement


class Counting(Steps):
    runs = 0

    def start(self, context):
        Counting.runs += 1
        return Stepping(context, lambda context: context.high[0] - 1e-5 / Counting.runs)


def lowering_the_record(context):
    context.best -= 1
    return context.low[0]


BROKEN = [
    (SlightlyHigh(), "unsound-bound"),
    (IgnoresTheExponent(), "unsound-bound"),
    (SamplesNextDoor(), "point-outside"),
    (DropsTheWorst(), "lost-cell"),
    (DropsSilently(), "lost-cell"),
    (LeavesASliver(), "lost-cell"),
    (InventsSlopes(), "false-refutation"),
    (TrimsTooMuch(), "lost-cell"),
    (BoldInArrays(), "unsound-bound"),
    (Beyond(), "point-outside"),
    (OtherInArrays(), "array-form"),
    (BranchesOnArrays(), "array-form"),
    (DividesByTheRise(), "crash"),
    (Alternates(), "state-leak"),
    (SharesItsContext(), "state-leak"),
    (ProvesItsGuess(), "unsound-constant"),
    (Shaves(), "unsound-constant"),
    (TakesLessAsGiven(), "unsound-constant"),
    (ForgetsTheCurve(), "unsound-constant"),
    (NotFixed(), "false-promise"),
    (Negative(), "bad-answer"),
    (NeverRevises(), "stale-constant"),
    (RemembersSlopes(), "state-leak"),
    (Queued(Forgetful), "lost-cell"),
    (Queued(Stuck), "lost-cell"),
    (Queued(Optimistic), "unsound-bound"),
    (Queued(Meddling), "bad-answer"),
    (Queued(PlainHeap), "stale-entry"),
    (Queued(PlainHeapOfBounds), "stale-entry"),
    (Queued(PushesOnce), "stale-entry"),
    (NotLowestFirst(InOrder), "false-promise"),
    (OneQueue(), "state-leak"),
    (Altering(ho.Hilbert(level=3), radius=0.98), "false-density"),
    (Altering(ho.Alienor(), radius=0.8), "false-density"),
    (Altering(ho.Alienor(), length=0.8), "false-density"),
    (Altering(ho.Alienor(), constant=0.95), "false-constant"),
    (Altering(ho.Hilbert(level=6), exponent=2), "false-constant"),
    (Altering(ho.Alienor(), warp=np.float32), "false-jitter"),
    (Altering(ho.Alienor(), warp=lambda x: 1.01 * x), "point-outside"),
    (Altering(ho.Alienor(), warp=np.transpose), "bad-answer"),
    (Altering(ho.Alienor(), radius=math.nan), "bad-answer"),
    (TwoFormulas(), "array-form"),
    (KeepsItsCurve(), "state-leak"),
    (Says(lambda state: state.nfev > 5), "bad-answer"),
    (Says(lambda state: ho.Stop("slow", "") if state.elapsed / state.nfev > 1 else None), "crash"),
    (Says(lambda state: ho.Stop("gap", "") if state.width < 1 else None), "false-promise"),
    (OneOver(), "false-promise"),
    (Stricter(), "false-promise"),
    (Patience(), "state-leak"),
    (Steps(lambda context: context.best_point + 0.01), "point-outside"),
    (Steps(lambda context: (context.best_point,)), "crash"),
    (Steps(lowering_the_record), "bad-answer"),
    (Greedy(lambda context: context.low[0]), "starved-search"),
    (Counting(None), "state-leak"),
]


@pytest.mark.parametrize(
    ("part", "fault"), BROKEN, ids=[f"{type(part).__name__}-{fault}" for part, fault in BROKEN]
)
def test_a_broken_component_gets_the_right_diagnosis(part, fault):
    with pytest.raises(testing.ConformanceError) as caught:
        testing.check(part, cases=20)
    assert caught.value.fault == fault, str(caught.value)
    assert str(caught.value).startswith(f"{type(part).__name__}: {fault}.")


@pytest.mark.parametrize(
    "part",
    [Thirds(), DropsRightly(), Queued(InOrder), Steps(lambda context: context.low[0])],
    ids=lambda part: type(part).__name__,
)
def test_the_same_components_pass_when_mended(part):
    assert testing.check(part, cases=12) is None


@pytest.mark.parametrize("queue", [Newest, MindfulHeap, by_score])
def test_a_queue_that_reads_no_old_score_passes(queue):
    assert testing.check(Queued(queue), cases=12) is None


@pytest.mark.parametrize("queue", [MindfulHeap, by_score])
def test_a_queue_that_keeps_the_contract_makes_the_trials_of_lowest_bound(queue):
    for problem in problems.suite("hansen"):
        ours, theirs = (
            ho.minimize(problem, problem.bounds, method=solver, max_evals=60).trials.x
            for solver in (ho.preset("a3", selection=Queued(queue)), "a3")
        )
        assert np.array_equal(ours, theirs)


def test_the_case_is_the_smallest_and_can_be_run():
    with pytest.raises(testing.ConformanceError) as caught:
        testing.check(SlightlyHigh())
    names = {**vars(ho), "math": math, "SlightlyHigh": SlightlyHigh}
    exec(caught.value.case, names)
    assert names["problem"] == ho.Problem(names["f"], (0, 1), constant=1)
    assert names["solver"].stop == ho.MaxEvals(1)


class SlopeOfASquare(ho.ConstantEstimator):
    proves = True

    def __init__(self, end):
        self.end = end

    def start(self, context):
        return Formula(lambda cell: 2 * float(np.abs(cell.extent()[self.end]).max()))


@pytest.mark.parametrize("options", [{}, {"maximize": True}, {"vectorized": True}])
def test_an_estimator_for_one_function_is_checked_on_that_function(options):
    square = ho.Problem(lambda x: x[1] ** 2, [(5, 5), (1, 3)], **options)
    assert testing.check_estimator(SlopeOfASquare(1), problem=square, cases=2) is None
    with pytest.raises(testing.ConformanceError, match=r"unsound-constant.*the values at"):
        testing.check_estimator(SlopeOfASquare(0), problem=square)
