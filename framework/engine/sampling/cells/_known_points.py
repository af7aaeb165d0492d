"""Answer the search from the trials that a run already has, so that none is paid for twice."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

from ....contracts import Site
from ..._monitor import Monitor
from ..._space import Space
from ._search import Request, Search

#: So many requests in a row for points already tried show that the search has little left to find.
_MOST_REPEATS = 16


class KnownPoints:
    """An initial trial answers one request. A shared point answers every request for it.

    The points of `x0` are shared, and all points are if the plan `shares_points`.
    """

    def __init__(self, values: dict[Site, float], search: Search, monitor: Monitor) -> None:
        self._values = values
        self._search = search
        self._monitor = monitor
        self._space = monitor.plan.space
        self._shares_all = monitor.plan.shares_points
        self._starts = set(self._space.starts)
        #: For each trial under way at a shared point, the other requests for that point.
        self._followers: dict[Site, list[Request]] = {}
        self._lattice = _lattice(self._space)
        self._repeats = 0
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
    def shares_any(self) -> bool:
        return self._shares_all or bool(self._starts)

    def points_left(self) -> float:
        """How many points are neither tried nor under way.

        In a finite domain, a search that keeps repeating itself is handed one of them.
        """
        if not self._shares_all:
            return math.inf
        left = self._space.size - len(self._values) - len(self._followers)
        if 0 < left < math.inf and self._repeats >= _MOST_REPEATS:
            self._repeats = 0
            taken = self._values, self._followers
            self._search.try_next(next(s for s in self._lattice if all(s not in t for t in taken)))
        return left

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
