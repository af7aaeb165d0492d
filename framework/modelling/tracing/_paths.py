"""Following the other paths through f, on which it may return a number that its graph lacks.

A traced `math.sqrt` never raises, so a handler around it would go unseen, and nobody knows what
`os.getenv(name) is None` will be. Each such step is a `Fork`. It is made to go its other ways,
in calls of their own, and so is each fork that is met after that.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from ..._errors import TracingError
from ._enclosing import Requirement, enclose_on_box
from ._recording import Fork, Recorder
from ._refusal import Place, error_at

#: Beyond so many calls in all, or for one line and one outcome, a path is taken to give a number.
_MOST_CALLS, _MOST_ON_A_LINE = 400, 40


@attrs.define
class OtherPaths:
    """`call` traces a fresh copy of f, and `outputs` are those of the first path, if it has any."""

    first: Recorder
    outputs: tuple[int, ...] | None
    call: Callable[[Recorder], tuple[int, ...]]
    _never_fails: dict[int, bool] = attrs.field(factory=dict)
    _tried: Counter[tuple[Place, Any]] = attrs.field(factory=Counter)

    def requirements(self, path: Recorder, forks: list[Fork]) -> Iterator[Requirement]:
        """What must hold for none of the forks after those of the path's script to matter."""
        later = list(enumerate(forks))[max(path.script, default=-1) + 1 :]
        nodes = [node for _, fork in later for node in fork.nodes]
        narrowed = dict(zip(nodes, path.narrowed(nodes), strict=True))
        self._enclose({*narrowed.values()})
        uncaught = set()
        for index, fork in later:
            suspects = [narrowed[n] for n in fork.nodes if not self._never_fails[narrowed[n]]]
            for outcome in fork.outcomes if suspects or not fork.nodes else ():
                if (fork.place, outcome) in uncaught:
                    continue
                other = self.first.again(path.script | {index: outcome}, self.first.answers)
                if not self._is_harmless(other, (fork.place, outcome)):
                    if not suspects:
                        raise error_at(fork.place, fork.reason)
                    yield from (Requirement(n, math.inf, fork.place, fork.reason) for n in suspects)
                    break
                if other.has_escaped and not fork.may_raise_again and len(other.forks) == index + 1:
                    uncaught.add((fork.place, outcome))
                yield from self.requirements(other, other.forks)
                if not other.has_escaped:
                    self.first.met += other.met
                    yield from other.all_requirements()

    def _is_harmless(self, other: Recorder, step: tuple[Place, Any]) -> bool:
        """Whether f gives the same graph on this path, or no number at all."""
        self._tried[step] += 1
        if self._tried[step] > _MOST_ON_A_LINE or self._tried.total() > _MOST_CALLS:
            return False
        try:
            instead = self.call(other)
        except TracingError:
            return False
        except Exception as error:
            other.has_escaped = other.is_fault(error)
            other.requirements.clear()
            instead = ()
        if other.answers != self.first.answers:  # It met a test, and took only one answer.
            return False
        values = map(other.graph.constant_value, instead)
        return instead == self.outputs or not any(v is None or math.isfinite(v) for v in values)

    def _enclose(self, nodes: set[int]) -> None:
        if new := sorted(nodes - self._never_fails.keys()):
            found = enclose_on_box(self.first.graph, new, self.first.box)
            self._never_fails.update(zip(new, found.defined & found.is_bounded(), strict=True))
