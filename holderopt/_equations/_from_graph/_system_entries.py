"""Gather the boxes that a search has left of a system, and prove a verdict for each group."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from holderopt.framework._deadline import OutOfTime, check_time
from holderopt.framework._paving_result import UNFINISHED
from holderopt.framework.contracts import EPS, Array, Flags, Model
from holderopt.framework.expressions import Regularity
from holderopt.strategies import FixedPoint, ForwardBackward, IntervalNewton
from holderopt.strategies.proving._existence import prove_existence, surplus_variables

from .._limits import Limits
from .._results import EXACTLY_ONE, RootResult, Verdict
from ._goal import BEYOND, ISOLATED, finest
from ._groups import hull_of, meet, separated, within
from ._newton_steps import DampedNewton, to_digits
from ._search import Enclosed, Search
from ._techniques import batch_of

_TIGHTENING = FixedPoint((ForwardBackward(), IntervalNewton()), shrink=0.01, max_passes=50)
#: Rounding scatters the boxes of a singular root, but leaves no gaps above this share of a side.
_WIDEST_GAP = 1e-4
#: A group that is wider than this, beside its place and its domain, is taken for a curve.
_CURVE = 1e-3
#: Newton's method starts from so many boxes of a singular group.
_STARTS = 4
#: If the open boxes fall into more groups, they make one entry.
_MOST_OPEN_ENTRIES = 16


class _Finding(NamedTuple):
    """`bracket` has the shape `(2, n, 1)`."""

    verdict: Verdict
    bracket: Array
    x: Array | None
    message: str
    unique: bool = False


def system_entries(
    search: Search, enclosed: Enclosed, tol: float | None, limits: Limits
) -> list[RootResult]:
    """The results, ordered by their first variable, then their second, and so on."""
    with np.errstate(all="ignore"):
        findings = _Judge(search, tol).findings(enclosed, limits)
    findings.sort(key=lambda f: to_digits(f.bracket[0, :, 0] if f.x is None else f.x).tolist())
    given = search.residuals
    return [
        RootResult(
            verdict=verdict,
            x=None if x is None else given.as_given(search.in_full(x)),
            residual=None if x is None else search.residual(x),
            bracket=given.as_bounds(search.in_full(bracket[..., 0].clip(*search.terms.box))),
            unique=unique,
            nfev=enclosed.spent,
            message=message,
        )
        for verdict, bracket, x, message, unique in findings
    ]


class _Judge:
    def __init__(self, search: Search, tol: float | None) -> None:
        self._model, self._terms, self._tol = search.model, search.terms, tol

    def findings(self, enclosed: Enclosed, limits: Limits) -> list[_Finding]:
        boxes, nothing = dict(enclosed.boxes), self._model.domain[..., :0]
        isolated = boxes.pop(ISOLATED, nothing)
        left = np.concatenate([boxes.pop(UNFINISHED, nothing), boxes.pop(BEYOND, nothing)], axis=2)
        singular = np.concatenate([nothing, *boxes.values()], axis=2)
        findings, groups = [], [np.concatenate([isolated, singular], axis=2)]
        with contextlib.suppress(OutOfTime):
            regular, singular = self._regular(isolated, singular)
            findings, groups = regular, list(self._clouds(singular))
            while groups:
                check_time()
                findings.append(self._singular(groups[-1]))
                groups.pop()
        reached = enclosed.reached if left.shape[2] else limits.reached
        left = np.concatenate([left, *groups], axis=2)
        parts = [left[..., members] for members in separated(left)]
        message = f"{reached} before this box is decided."
        return findings + [
            _Finding("unfinished", hull_of(part), None, message)
            for part in (parts if len(parts) <= _MOST_OPEN_ENTRIES else [left])
        ]

    def _regular(self, isolated: Array, singular: Array) -> tuple[list[_Finding], Array]:
        """Judge the boxes that hold at most one solution, but for those that touch the others."""
        if not isolated.shape[2]:
            return [], singular
        boxes = batch_of(self._model, isolated)
        boxes.narrow([_TIGHTENING])
        found = prove_existence(boxes)
        kept = meet(found.sides, boxes.sides)
        sides, exists = found.sides[..., kept], found.exists[kept]
        if not kept.any():
            return [], singular
        exists &= within(sides, self._model.domain) & _are_feasible(self._model, sides)
        # A solution on a cut is in several boxes, whose sides now overlap.
        padded = _padded(sides)
        groups = separated(padded)
        hulls = np.concatenate([hull_of(padded[..., members]) for members in groups], axis=2)
        unique = prove_existence(batch_of(self._model, hulls)).unique
        findings, others = [], [singular]
        for at, members in enumerate(groups):
            check_time()
            bracket, proved = hulls[..., at, None], members[exists[members]]
            if meet(singular, bracket).any() or not unique[at]:
                others.append(bracket)
            elif proved.size:
                findings.append(_root(bracket, self._best_point(sides[..., proved[0]]), True))
            else:
                findings.append(self._unproved(bracket, True))
        return findings, np.concatenate(others, axis=2)

    def _clouds(self, sides: Array) -> Iterator[Array]:
        """Groups of boxes, none of which is within its own width of another."""
        domain, groups, count = self._model.domain, list(np.arange(sides.shape[2])[:, None]), -1
        hulls = sides
        while len(groups) not in (0, count):
            check_time()
            margin = np.minimum(2 * (hulls[1] - hulls[0]), _WIDEST_GAP * (domain[1] - domain[0]))
            margin += 8 * EPS * abs(hulls).max(axis=0) + finest(domain)
            joined = separated(np.stack([hulls[0] - margin, hulls[1] + margin]))
            count, groups = len(groups), [np.concatenate([groups[k] for k in at]) for at in joined]
            hulls = np.concatenate([hull_of(hulls[..., at]) for at in joined], axis=2)
        return (sides[..., members] for members in groups)

    def _singular(self, sides: Array) -> _Finding:
        finding, (low, high) = self._unproved(sides, False), self._model.domain
        bracket = finding.bracket
        scale = np.maximum(abs(bracket).max(axis=0), np.minimum(high - low, 1))
        if finding.verdict == "unfinished" or finding.unique:
            return finding
        kind = "It may be a multiple root, or several that rounding does not tell apart."
        if (bracket[1] - bracket[0] > _CURVE * scale).any():
            kind = "The solutions here seem to form a curve or a surface, and x is one of them."
        return finding._replace(message=f"{finding.message} {kind}")

    def _unproved(self, sides: Array, unique: bool) -> _Finding:
        """Judge a group of boxes in which Krawczyk's test has proved no solution."""
        terms, bracket = self._terms, hull_of(sides)
        box = bracket[..., 0].clip(*terms.box)
        if not batch_of(self._model, bracket).infeasible.any():
            near = None
            for x in self._candidates(box, sides):
                solution = x if self._is_solution(x) else self._solution_near(x, bracket)
                if solution is not None and _is_in(solution, sides):
                    return _root(bracket, solution, unique or (box[0] == box[1]).all())
                if near is None and self._is_near_root(x):
                    near = x
            if near is not None:
                small = "within tol" if self._tol else "zero but for rounding"
                message = f"The residuals at x are {small}. No solution is proved."
                return _Finding("near-root", bracket, near, message)
        message = "Rounding hides whether this box holds a solution."
        if not terms.on(*box[..., None])[1].all():
            message = "No solution is proved or ruled out: there may be a pole, a jump or a 0/0."
        elif terms.underflow(box.mean(axis=0)).any():
            message = "An equation underflows here, which hides whether there is a solution."
        return _Finding("unfinished", bracket, None, message)

    def _candidates(self, box: Array, sides: Array) -> Iterator[Array]:
        """Points of the group: the plainest of its hull, and those to which Newton's steps lead."""
        if _is_in(plainest := self._best_point(box), sides):
            yield plainest
        chosen = np.linspace(0, sides.shape[2] - 1, 2 * _STARTS + 1).astype(int)[1::2]
        for at in np.unique(chosen) if box.size else ():
            around = _padded(sides[..., at, None])[..., 0].clip(*box)
            start = sides[..., at].mean(axis=0).clip(*box)
            found = DampedNewton(self._terms, around).solution_from(start)
            yield start if found is None else found

    def _best_point(self, box: Array) -> Array:
        """The middle, or a point of the box with fewer digits if its residuals are as small."""
        middle = box.mean(axis=0).clip(*box)
        plain = middle
        for simpler in (*(to_digits(middle, digits) for digits in (12, 6, 3, 1)), 0 * middle):
            plain = np.where((box[0] <= simpler) & (simpler <= box[1]), simpler, plain)
        for face in self._terms.box:
            plain = np.where((box[0] <= face) & (face <= box[1]) & _is_thin(box), face, plain)
        points = np.array([plain, middle]) + 0.0
        worst = (abs(self._terms.floats(points)) / self._terms.sizes).max(axis=1)
        return np.asarray(points[int(worst[1] + EPS * EPS < worst[0] / 4 or np.isnan(worst[0]))])

    def _is_solution(self, x: Array) -> bool:
        if not self._terms.are_zero(x):
            return False
        ranges, levels = self._model.encloser.enclose_exactly(x)
        return bool((levels >= Regularity.DEFINED).all() and (ranges[1] <= 0).all())

    def _is_near_root(self, x: Array) -> bool:
        blur = 4 * EPS * abs(x) + finest(self._terms.box)
        if batch_of(self._model, np.stack([x - blur, x + blur])[..., None]).infeasible.any():
            return False
        if self._tol:
            return self._terms.exactly(x) <= self._tol
        return self._terms.vanish(x, finest(self._terms.box))

    def _solution_near(self, x: Array, bracket: Array) -> Array | None:
        """One that is proved to be in the bracket, if need be by holding variables on their faces.

        An equation that is zero all over such a face then drops out, as that of an extinct species.
        """
        on_face = (x == self._terms.box).any(axis=0) | (x == 0)
        for held in np.unique([on_face, on_face & (x == 0), on_face & False], axis=0)[::-1]:
            if held.all():
                continue
            face, sides = _held(self._model, x, held, bracket), np.stack([x, x])
            if (found := _solution_box(face, x[~held], bracket[:, ~held])) is not None:
                sides[:, ~held] = found
                return self._best_point(sides)
        return None


def _root(bracket: Array, x: Array, unique: bool) -> _Finding:
    message = EXACTLY_ONE if unique else "The bracket is proved to hold a solution."
    return _Finding("root", bracket, x, message, bool(unique))


def _padded(sides: Array) -> Array:
    return np.asarray(sides + np.array([-1, 1])[:, None, None] * (sides[1] - sides[0]))


def _is_in(x: Array, sides: Array) -> bool:
    """The hull of a curve may also hold a solution that has an entry of its own."""
    return bool(meet(np.stack([x, x])[..., None], sides).any())


def _is_thin(box: Array) -> Flags:
    return np.asarray(box[1] - box[0] <= _WIDEST_GAP * abs(box).max(axis=0))


def _are_feasible(model: Model, sides: Array) -> Flags:
    """Whether every inequality holds all over each box."""
    boxes, rows = batch_of(model, sides), slice(1 + len(model.equalities), None)
    holds = (boxes.regularity[rows] >= Regularity.DEFINED) & (boxes.ranges[1, rows] <= 0)
    return np.asarray(holds.all(axis=0))


def _held(model: Model, x: Array, held: Flags, bracket: Array) -> Model:
    """The model with these variables fixed, less the equations that are then 0 on the bracket."""
    values = dict(zip(np.flatnonzero(held).tolist(), x[held].tolist(), strict=True))
    graph, (objective, *nodes) = model.graph.extract(
        model.outputs, np.flatnonzero(~held).tolist(), values
    )
    conditions = [old._replace(node=new) for old, new in zip(model.conditions, nodes, strict=True)]
    face = Model(graph, model.domain[:, ~held], objective, conditions)
    boxes = batch_of(face, bracket[:, ~held].clip(*face.domain))
    zero = (boxes.regularity >= Regularity.DEFINED) & ~boxes.ranges.any(axis=0)
    kept = [one for one, is_zero in zip(conditions, zero[1:, 0], strict=True) if not is_zero]
    return attrs.evolve(face, conditions=tuple(dict.fromkeys(kept)))


def _solution_box(model: Model, x: Array, bracket: Array) -> Array | None:
    """A tight box around a solution near x, if one is proved to lie in the bracket."""
    boxes = batch_of(model, np.stack([x, x])[..., None])
    sides, exists = boxes.sides, np.array([not model.equalities])
    if 0 < len(model.equalities) <= len(x):
        sides, exists, _ = prove_existence(boxes, surplus_variables(boxes))
    if not (exists & within(sides, bracket) & within(sides, model.domain)).all():
        return None
    feasible = _are_feasible(model, sides).all()
    return batch_of(model, sides).apply(_TIGHTENING)[..., 0] if feasible else None
