"""Tracing from start to finish: the symbolic calls, and the checks of what they made."""

import contextlib
import dis
import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..._deadline import check_time
from ..._errors import InputError, TracingError
from ...expressions._graph import Graph, GraphSizeError
from ...expressions.intervals import finite_part
from ...expressions.singularities import remove_singularities
from ._aiming import aimed_points
from ._calls import OUTLIVES, call
from ._check import RealFunction, sample_points
from ._columns import columns_first
from ._copying._copies import Copier
from ._enclosing import Requirement, first_unproved
from ._faces import with_values_on_face
from ._operands import read
from ._paths import OtherPaths
from ._recording import Recorder, current
from ._refusal import MARK, Place, Refusal, Retrace, error_at, place_of, place_of_function, refusals
from ._regions import Region
from ._values import Traced, TracedArray, boxed

_MOST_CALLS, _MOST_PATHS = 8, 256
#: The messages of errors that do not come from tracing, whoever raises them.
_ON_NUMBERS_TOO = re.compile(
    r"(unsupported operand|it must return).*'NoneType'|.*index.* out of (range|bounds)|math domain"
)
_TOO_MANY_PATHS = (
    f"it has more than {_MOST_PATHS} paths that cannot be joined again. Let both sides of this "
    "test only set numbers, or lists and arrays of one length, as in `v if v > 0 else 0.0`, or "
    "write np.where."
)


class Trace(NamedTuple):
    """A graph, and its node for each value that the function returns."""

    graph: Graph
    outputs: tuple[int, ...]


def trace(
    function: Callable[..., Any],
    box: ArrayLike,
    args: Sequence[Any] = (),
    *,
    scalar: bool = False,
    vectorized: bool = False,
    graph: Graph | None = None,
) -> Trace:
    """Return the graph of `function(x, *args)` on the box, or raise a TracingError.

    The graph stands for the function within this box only. It is checked against up to 36 real
    calls, or against one if the function is vectorized.

    Args:
        box: A pair (low, high) for each variable.
        scalar: x is a float rather than an array of shape (n,).
        vectorized: x has shape (S,) if `scalar`, and otherwise (n, S).
        graph: A graph to add to, so that an objective and its constraints can share one.
    """
    pairs = np.array(box, dtype=float).reshape(-1, 2)
    graph = Graph(len(pairs)) if graph is None else graph
    if graph.dimension != len(pairs) or (scalar and len(pairs) != 1):
        raise InputError(f"a box of {len(pairs)} variables does not fit this function or graph")
    f = RealFunction(function, tuple(args), scalar, vectorized)
    try:
        outputs = columns_first(lambda: _outputs(f, Recorder(graph, pairs, call)))
        remove_singularities(graph, outputs, pairs.T)
    except GraphSizeError as error:
        raise error_at(place_of_function(function), f"{error}.") from None
    return Trace(graph, outputs)


def _outputs(f: RealFunction, start: Recorder) -> tuple[int, ...]:
    refusal = None
    while True:
        tracer = _Tracer(f, start)
        try:
            with contextlib.suppress(Retrace):
                return tracer.outputs()
        except TracingError as error:
            if refusal or not any(path.has_joined for path in tracer.paths):
                raise refusal or error from (refusal or error).__cause__
            # What is refused may come from joining, such as a number with two types.
            refusal = error
            start.apart.add("all")


@attrs.frozen
class _Tracer:
    f: RealFunction
    start: Recorder
    paths: list[Recorder] = attrs.field(factory=list)
    requirements: list[Requirement] = attrs.field(factory=list)
    failures: list[TracingError] = attrs.field(factory=list)

    def outputs(self) -> tuple[int, ...]:
        graph, box = self.start.graph, self.start.box
        if (outputs := self._all_paths({}, ())) is None:
            raise self.failures[0]
        if failed := first_unproved(graph, box, list(dict.fromkeys(self.requirements))):
            raise error_at(failed.place, failed.reason)
        box, met = finite_part(box.T).T, [node for path in self.paths for node in path.met]
        points = sample_points(box)
        points = np.vstack([points, *aimed_points(graph, met, box, points)])
        self.f.check(graph, outputs, points, in_formula=self.paths[0].has_formula)
        return outputs

    def _all_paths(self, answers: dict[int, bool], place: Place) -> tuple[int, ...] | None:
        """The outputs where the first tests have these answers, or None if f fails there."""
        if len(self.paths) == _MOST_PATHS:
            raise error_at(place, _TOO_MANY_PATHS)
        self.paths.append(path := self.start.again({}, answers))
        outputs = self._one_path(path)
        tests, places = list(path.answers), dict(path.splits)
        while len(tests) > len(answers):
            test = tests.pop()
            earlier = {node: path.answers[node] for node in tests}
            others = self._all_paths(earlier | {test: False}, places[test])
            if outputs and others and len(outputs) != len(others):
                raise error_at(places[test], "the number of values that it returns depends on x.")
            if some := outputs or others:
                failed = [path.graph.constant(math.nan)] * len(some)
                pairs = zip(outputs or failed, others or failed, strict=True)
                outputs = tuple(
                    a if a == b else path.graph.apply("where", test, a, b) for a, b in pairs
                )
        return outputs

    def _one_path(self, path: Recorder) -> tuple[int, ...] | None:
        copier, place = Copier(), place_of_function(self.f.function)
        outputs = self._follow(path, copier)
        forks = list(path.forks)
        # If f remembers anything, it must give the same graph when it cannot read what changes.
        calls = 1
        while copier.state.hide_changes(first_call=calls == 1):
            calls += 1
            if calls > _MOST_CALLS or self._follow(path, copier) != outputs:
                raise error_at(
                    place,
                    "it changes from call to call. A proof needs a value that depends on x alone.",
                )
        others = OtherPaths(path, outputs, lambda other: self._call(other, Copier()))
        self.requirements.extend(path.all_requirements())
        self.requirements.extend(others.requirements(path, forks))
        joined, needs = with_values_on_face(path, outputs or (), place)
        self.requirements.extend(needs)
        return outputs and joined

    def _follow(self, recording: Recorder, copier: Copier) -> tuple[int, ...] | None:
        try:
            return self._call(recording, copier)
        except TracingError:
            raise
        except Exception as error:
            reason = f"it raised {type(error).__name__}: {str(error)[:300]}"
            reason = OUTLIVES if "read-only" in reason else reason
            refusal = error_at(place_of(error) or place_of_function(self.f.function), reason)
            refusal.__cause__ = error
            if not (recording.splits and _is_raised_on_numbers_too(error)):
                raise refusal from error
            self.failures.append(refusal)
            return None

    def _call(self, recording: Recorder, copier: Copier) -> tuple[int, ...]:
        """Call the copy of f once. A refusal or a lack of time is raised whatever f did."""
        noted: list[BaseException] = []
        recording.copier, recording.region = copier, Region()
        tokens = current.set(recording), refusals.set(noted)
        try:
            try:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    value = copier(self.f.function)(self._variables(), *copier(self.f.args))
                    outputs = self._nodes(recording, value)
            finally:
                recording.keep_apart()  # If paths still wait, an exception has passed them by.
        except (Refusal, Exception):
            if not noted:
                raise
        finally:
            current.reset(tokens[0])
            refusals.reset(tokens[1])
            check_time()
        if noted:
            raise noted[0] from None
        return outputs

    def _variables(self) -> Any:
        nodes = boxed([self.start.graph.variable(index) for index in range(len(self.start.box))])
        if self.f.scalar:
            return TracedArray(nodes, np.float64) if self.f.vectorized else Traced(nodes[0], float)
        return TracedArray(nodes[:, None] if self.f.vectorized else nodes, np.float64)

    def _nodes(self, recording: Recorder, value: Any) -> tuple[int, ...]:
        if isinstance(value, list | tuple):
            return tuple(node for item in value for node in self._nodes(recording, item))
        if value is None and recording.splits:
            raise TypeError("it must return real numbers, not 'NoneType'")
        if value is None or isinstance(value, str | dict):
            raise error_at(
                place_of_function(self.f.function),
                f"it must return real numbers, not {type(value).__name__}.",
            )
        return tuple(map(recording.node, boxed(read(value, keep_complex=True).terms).flat))


def _is_raised_on_numbers_too(error: Exception) -> bool:
    """Whether it is surely f's own failure. Taking any other for one would cut points out."""
    last = error.__traceback__
    while last and last.tb_next:
        last = last.tb_next
    if last and MARK in last.tb_frame.f_builtins:
        step = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]]
        if step == "RAISE_VARARGS" or type(error) in (UnboundLocalError, ZeroDivisionError):
            return True
    return bool(_ON_NUMBERS_TOO.match(str(error)))
