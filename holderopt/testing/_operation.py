"""The conformance check of an operation, on boxes of its arguments."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from holderopt.framework import ContractError, InputError
from holderopt.framework.contracts import Array
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    Operation,
    Regularity,
    gradient,
    hessian,
    intervals,
)

from ._harness._faults import ConformanceError, show, show_cell
from ._harness._hunt import DEFAULT_CASES, begin

_BOXES_A_CASE = 25
#: Where jumps, kinks, poles and edges most often lie, with either sign.
_LANDMARKS = (0.0, 0.0, 0.5, 1.0, 1.0, 2.0, 3.0, 10.0, math.pi / 2, math.pi)
_REACHES = (0.0, 1e-9, 1e-4, 0.01, 0.1, 0.5, 1.0, 4.0, 20.0)
_SHARES = np.linspace(0, 1, 9)
_ZOOMS = 9
#: A float from `on_arrays` may be wrong by this share of its size, or of 1 if that is more.
_NOISE = 1e-11


def check_operation(
    operation: Operation, *, problem: None = None, seed: int = 0, cases: int = DEFAULT_CASES
) -> None:
    """Hold an operation's domain, regularity, enclosure, derivatives and contraction to its values.

    The arguments lie within about ±100, or near the ends of `domain`. See `check`.
    """
    rng, cases = begin(operation, Operation, seed, cases)
    if problem is not None:
        raise InputError("an operation is checked on boxes of its arguments, so takes no problem")
    graph = Graph(operation.arity)
    node = graph.apply(operation, *range(operation.arity))
    boxes = _boxes(operation, np.random.default_rng(rng.getrandbits(32)), cases * _BOXES_A_CASE)
    try:
        with np.errstate(all="ignore"):
            _Examination(operation, graph, node, boxes).run()
    except ConformanceError:
        raise
    except Exception as error:
        fault = "bad-answer" if isinstance(error, ContractError) else "crash"
        detail = f"It led to {type(error).__name__}: {error}"
        raise ConformanceError(
            f"{type(operation).__name__}: {fault}. {detail}", fault, ""
        ) from error


def _boxes(operation: Operation, rng: np.random.Generator, count: int) -> Array:
    shape = operation.arity, count
    edges = [end for end in operation.domain or () if math.isfinite(end)]
    landmarks = rng.choice([*_LANDMARKS, *np.negative(_LANDMARKS) + 0.0, *edges * 4], shape)
    scattered = rng.normal(size=shape) * rng.choice((0.01, 1.0, 3.0, 20.0), shape)
    kind = rng.integers(4, size=shape)
    centres = landmarks * (kind < 2) + scattered * (kind > 0)
    # Kinks of several arguments lie where those are equal.
    centres[:, ::5] = centres[0, ::5]
    below, above = rng.choice(_REACHES, (2, *shape))
    return np.array([centres - below, centres + above])


def _along(start: Array, end: Array) -> Array:
    """Points from start to end, in a new last axis."""
    start, end = start[..., None], end[..., None]
    points = start * (1 - _SHARES) + end * _SHARES
    return np.asarray(points.clip(np.minimum(start, end), np.maximum(start, end)))


class _Examination:
    """Each box has a row of `points` along one of its diagonals, with their `values`."""

    def __init__(self, operation: Operation, graph: Graph, node: int, boxes: Array) -> None:
        self._operation, self._graph, self._node, self._boxes = operation, graph, node, boxes
        self._encloser = Encloser(graph, [node])
        flipped = np.arange(boxes.shape[2]) >> np.arange(operation.arity)[:, None] & 1
        self._diagonals = np.where(flipped, boxes[::-1], boxes)
        self._points = _along(*self._diagonals)
        self._values = self._at(self._points)

    def run(self) -> None:
        self._check_values()
        self._check_domain()
        self._check_enclosures()
        self._check_rounding()
        self._check_faces()
        slopes = gradient(self._graph, self._node)
        self._check_slopes(self._node, slopes, Regularity.CONTINUOUS)
        for slope, row in zip(slopes, hessian(self._graph, self._node), strict=True):
            self._check_slopes(slope, row, Regularity.SMOOTH)
        self._check_contraction()

    def _check_values(self) -> None:
        evaluator, points = Evaluator(self._graph, [self._node]), self._points[..., 0]
        floats, values = np.array([evaluator.at(x)[0] for x in points.T]), self._values[:, 0]
        agree = np.isclose(floats, values, _NOISE, _NOISE)
        self._refuse(
            "wrong-value",
            ~agree & (np.isfinite(floats) | np.isfinite(values)),
            lambda at: f"on_floats gives {floats[at]}, but on_arrays {values[at]}.",
            np.array([points, points]),
        )

    def _check_domain(self) -> None:
        levels = self._encloser.enclose(self._boxes).regularity[0][:, None]
        # An infinity with finite values on both sides is a pole, and any other an overflow.
        left, right = (np.isfinite(self._at(self._points + step)) for step in (-1e-3, 1e-3))
        undefined = np.isnan(self._values) | np.isinf(self._values) & left & right
        self._refuse_points(
            "false-domain",
            (levels >= Regularity.DEFINED) & undefined,
            "It is said to be defined on the whole box",
        )
        self._refuse_points(
            "false-domain",
            (levels == Regularity.EMPTY) & np.isfinite(self._values),
            "It is said to be defined nowhere in the box",
        )

    def _check_enclosures(self) -> None:
        noise = _NOISE * np.maximum(np.abs(self._values), 1.0)
        for boxes in self._with_unbounded_sides():
            low, high = self._encloser.enclose(boxes).ranges[:, 0, :, None]
            outside = (self._values < low - noise) | (self._values > high + noise)
            outside &= np.isfinite(self._values)
            self._refuse_points("unsound-enclosure", outside, "Its enclosure misses a value", boxes)

    def _check_rounding(self) -> None:
        """Long doubles, where the machine and the operation have them, expose an inexact value."""
        points = self._points[..., 0]
        low, high = self._enclosed_at(self._node, points)
        try:
            finer = self._operation.on_arrays(*points.astype(np.longdouble))
        except TypeError:
            return
        self._refuse(
            "unsound-enclosure",
            (low == high) & (np.abs(finer - low) > 0),
            lambda at: f"Its enclosure is just {low[at]}, a rounded value. Round it outwards.",
            np.array([points, points]),
        )

    def _check_faces(self) -> None:
        """To be CONTINUOUS on a box is to be so just beyond its faces too."""
        found = Encloser(self._graph, [self._node], gradient(self._graph, self._node))
        enclosure = found.enclose(self._boxes)
        steepest = np.abs(enclosure.derivatives).max(axis=(0, 1))
        for corner, direction in zip(self._boxes, (-np.inf, np.inf), strict=True):
            inside, beyond = self._at(corner), self._at(np.nextafter(corner, direction))
            allowed = 1e-6 * (1 + np.abs(inside)) + 1e-9 * steepest * (1 + np.abs(corner).max())
            self._refuse(
                "false-regularity",
                (enclosure.regularity[0] >= Regularity.CONTINUOUS)
                & (np.isnan(beyond) | (np.abs(beyond - inside) > allowed)),
                lambda _: "It is said to be CONTINUOUS on the box, but jumps or ends at a face.",
            )

    def _check_slopes(self, node: int, slopes: Sequence[int], least: Regularity) -> None:
        """Try the mean value theorem on ever shorter segments, closing in on the sharpest bend."""
        encloser = Encloser(self._graph, [self._node], slopes)
        ends, every = self._diagonals, np.arange(self._boxes.shape[2])
        wrong_somewhere = np.zeros(len(every), dtype=bool)
        shortest = self._boxes
        for _ in range(_ZOOMS):
            boxes, points = np.sort(ends, axis=0), _along(*ends)
            found, values = encloser.enclose(boxes), self._enclosed_at(node, points)
            steps = intervals.subtract(ends[[1, 1]], ends[[0, 0]])
            allowed = intervals.total(intervals.multiply(found.derivatives, steps))
            change = intervals.subtract(values[..., -1], values[..., 0])
            wrong = (change[0] > allowed[1]) | (change[1] < allowed[0])
            wrong &= found.regularity[0] >= least
            shortest, wrong_somewhere = np.where(wrong, boxes, shortest), wrong_somewhere | wrong
            rises = np.diff(values[0])
            piece = np.nan_to_num(np.abs(rises - np.median(rises, axis=1)[:, None])).argmax(axis=1)
            ends = np.array([points[:, every, piece], points[:, every, piece + 1]])
        what = "value" if node == self._node and least < Regularity.SMOOTH else "derivative"
        low, high = (self._enclosed_at(node, corner)[0] for corner in shortest)
        is_jump = np.abs(high - low) > 1e4 * (shortest[1] - shortest[0]).max(axis=0)
        if wrong_somewhere.any() and is_jump[wrong_somewhere].mean() > 0.5:
            text = f"It is said to be {least.name} on the box, but its {what} jumps there."
            self._refuse("false-regularity", wrong_somewhere & is_jump, lambda _: text, shortest)
        text = f"Its {what} changes across the box by more or less than `partials` allows."
        self._refuse("wrong-derivative", wrong_somewhere, lambda _: text, shortest)

    def _check_contraction(self) -> None:
        values = self._enclosed_at(self._node, self._points)
        for boxes in self._with_unbounded_sides():
            found = self._encloser.enclose(boxes)
            for at in range(len(_SHARES)):
                # Every other range holds more than the point's own value.
                ranges = values[..., at] + at % 2 * np.array([[1 - at], [at % 3]]) / 2
                (low, high), left = found.contract(ranges[:, None])
                point = self._points[..., at]
                lost = ~left | ((point < low) | (point > high)).any(axis=0)
                for box in np.flatnonzero(lost & np.isfinite(self._values[:, at]))[:1]:
                    text = (
                        f"For a value in {show_cell(*ranges[:, box])}, contract loses "
                        f"{show(point[:, box])}, where the value is {self._values[box, at]:.10g}."
                    )
                    raise self._error("lost-point", text, boxes[..., box])

    def _with_unbounded_sides(self) -> list[Array]:
        """The boxes, and wider ones that hold the same points."""
        wider = self._boxes.copy()
        wider[0, :, ::2], wider[1, :, ::3] = -np.inf, np.inf
        return [self._boxes, wider]

    def _at(self, points: Array) -> Array:
        return np.asarray(self._operation.on_arrays(*points), dtype=float)

    def _enclosed_at(self, node: int, points: Array) -> Array:
        flat = points.reshape(len(points), -1)
        found = Encloser(self._graph, [], [node]).enclose([flat, flat])
        return found.derivatives.reshape(2, *points.shape[1:])

    def _refuse_points(self, fault: str, wrong: Any, claim: str, boxes: Any = None) -> None:
        def detail(box: int) -> str:
            at = wrong[box].argmax()
            return f"{claim}: at {show(self._points[:, box, at])} it is {self._values[box, at]}."

        self._refuse(fault, wrong.any(axis=1), detail, boxes)

    def _refuse(
        self, fault: str, wrong: Any, detail: Callable[[int], str], boxes: Any = None
    ) -> None:
        """Report the narrowest of the boxes that are wrong, if there is one."""
        if wrong.any():
            boxes, found = self._boxes if boxes is None else boxes, np.flatnonzero(wrong)
            at = int(found[(boxes[1] - boxes[0]).max(axis=0)[found].argmin()])
            raise self._error(fault, detail(at), boxes[..., at])

    def _error(self, fault: str, detail: str, box: Array) -> ConformanceError:
        case = " x ".join(f"[{low!r}, {high!r}]" for low, high in box.T.tolist())
        name = type(self._operation).__name__
        message = f"{name}: {fault}. {detail}\nSmallest case found:\n    the box {case}"
        return ConformanceError(message, fault, case)
