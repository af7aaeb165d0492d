"""Answer the search from the trials that a run already has, so that none is paid for twice."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

from ....contracts import Site, Stop
from ..._monitor import Monitor
from ..._space import Space
from .._plan import Plan
from ._search import CellSearch, Request

#: So many requests in a row for points already tried show that the search has little left to find.
_MOST_REPEATS = 16
#: In an infinite domain a sound search can repeat itself thousands of times. So it is left alone
#: for far longer, until it has once been stuck.
_REPEATS_UNTIL_STUCK, _REPEATS_ONCE_STUCK = 20_000, 100
_SCATTERED_DRAWS = 1000


class KnownPoints:
    """An initial trial answers one request. A shared point answers every request for it.

    The points of `x0` are shared, and all points are if the plan `shares_points`.
    """

    def __init__(
        self, plan: Plan, values: dict[Site, float], search: CellSearch, monitor: Monitor
    ) -> None:
        self._values = values
        self._plan = plan
        self._search = search
        self._monitor = monitor
        self._space = plan.space
        self._shares_all = plan.shares_points
        self._starts = set(self._space.starts)
        #: For each trial under way at a shared point, the other requests for that point.
        self._followers: dict[Site, list[Request]] = {}
        self._lattice = _lattice(self._space)
        self._repeats = 0
        # A rule that shares points repeats them by design, and has a budget in cells.
        by_design = plan.solver.bounding.shares_points and plan.warp is None
        self._patience = math.inf if by_design else _REPEATS_UNTIL_STUCK + len(values)
        #: False if there is nothing to look up or to note, which spares a run the calls.
        self.in_use = bool(values or self._shares_all or self._starts)
        self._note_if_enumerated()

    def unknown(self, requests: list[Request]) -> list[Request]:
        """Return those that need a trial. The others get a value that is known, or will be."""
        unknown = []
        for request in requests:
            shared = self._is_shared(site := request[0])
            self._repeats += 1
            if site in self._values:
                value = self._values[site] if shared else self._values.pop(site)
                self._search.deliver(request, value, repeated=shared)
                self._monitor.invalidate()
            elif site in self._followers:
                self._followers[site].append(request)
            else:
                unknown.append(request)
                self._repeats = 0
                if shared:
                    self._followers[site] = []
        self.in_use = bool(self._values or self._shares_all or self._starts)
        return unknown

    def note(self, site: Site, value: float) -> None:
        """Learn of a trial that the search has been told."""
        if self._is_shared(site):
            self._values[site] = value
            self._note_if_enumerated()
            self.unknown(self._followers.pop(site, []))

    def share_all(self, values: dict[Site, float], under_way: Iterable[Site]) -> None:
        """From now on no point is tried twice."""
        self._values |= values
        self._shares_all = self.in_use = True
        for site in under_way:
            self._followers.setdefault(site, [])

    def expect(self, sites: Iterable[Site]) -> None:
        """Learn of trials under way that the search did not ask for. They are shared."""
        for site in sites:
            self._starts.add(site)
            self.in_use = True
            if site not in self._values:
                self._followers.setdefault(site, [])

    def adopt(self, values: dict[Site, float]) -> list[Request]:
        """Learn of trials that nobody asked for. Return the requests that wait on another's."""
        self._values |= values
        self.in_use |= bool(values)
        self._note_if_enumerated()
        followers, self._followers = self._followers.values(), {}
        return [*chain(*followers)]

    @property
    def leaves_gaps(self) -> bool:
        """Whether repeated points are so usual that a batch is worth topping up."""
        return self._plan.shares_points or bool(self._starts)

    def points_left(self) -> float:
        """How many points are neither tried nor under way.

        A search that keeps repeating itself is handed one of them, so that its budget runs out.
        """
        if not self._shares_all:
            return math.inf
        left = self._space.size - len(self._values) - len(self._followers)
        if 0 < left < math.inf and self._repeats >= _MOST_REPEATS:
            self._repeats = 0
            taken = self._values, self._followers
            self._search.try_next(next(s for s in self._lattice if all(s not in t for t in taken)))
        elif self._repeats >= self._patience and left == math.inf:
            self._repeats, self._patience = 0, _REPEATS_ONCE_STUCK
            return self._scatter()
        return left

    def _scatter(self) -> float:
        """A side may be so narrow that its floats run out."""
        for _ in range(_SCATTERED_DRAWS):
            site = self._search.spares(1)[0][0]
            if site not in self._values and site not in self._followers:
                self._search.try_next(site)
                return math.inf
        stop = Stop("exhausted", "The search finds no point that it has not tried.")
        self._monitor.stop = self._monitor.stop or stop
        return 0

    def _is_shared(self, site: Site) -> bool:
        return self._shares_all or site in self._starts

    def _note_if_enumerated(self) -> None:
        self._monitor.enumerated = self._shares_all and len(self._values) == self._space.size


def _lattice(space: Space) -> Iterator[Site]:
    """Every point of a finite domain once, in an order that spreads them."""
    size = int(space.size)
    stride = size * 618_033_988_749_895 // 10**15 or 1
    while math.gcd(stride, size) != 1:
        stride += 1
    for index in range(size):
        number, site = index * stride % size, []
        for low, high in zip(space.low, space.high, strict=True):
            number, digit = divmod(number, int(high - low) + 1)
            site.append(low + digit)
        yield tuple(site)
