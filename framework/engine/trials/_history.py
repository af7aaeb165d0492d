"""Compact storage for trials, which arrive one by one or as arrays."""

from array import array

import numpy as np

from ...contracts import Array


class History:
    """Append a single trial to `sites` and `values` directly; that is the hot path."""

    def __init__(self, dimension: int) -> None:
        self.sites = array("d")
        self.values = array("d")
        self._dimension = dimension
        self._earlier: list[tuple[Array, Array]] = []

    def add_many(self, sites: Array, values: Array) -> None:
        """Take sites as columns."""
        if self.values:
            self._earlier.append(self._singles())
            del self.sites[:], self.values[:]
        self._earlier.append((sites.copy(), values.copy()))

    def columns(self) -> tuple[Array, Array]:
        """Fresh arrays of all sites, as columns, and of their values."""
        if not self._earlier:
            return self._singles()
        sites, values = zip(*self._earlier, self._singles(), strict=True)
        return np.concatenate(sites, axis=1), np.concatenate(values)

    def _singles(self) -> tuple[Array, Array]:
        # An interruption may have come between a site and its value.
        count = len(self.values)
        sites = np.array(self.sites)[: count * self._dimension].reshape(count, self._dimension)
        return sites.T, np.array(self.values)
