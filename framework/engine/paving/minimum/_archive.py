"""The trials of a proof. They only improve the record, so one that fails voids nothing."""

import math

import numpy as np
from typing_extensions import override

from ...._answers import Answer
from ...._errors import TracingError
from ....contracts import Array, Site
from ....modelling.tracing import check_value
from ...trials._archive import Archive
from ...trials._verifying import is_feasible
from .._run import PavingSetup


class ProofArchive(Archive):
    setup: PavingSetup

    @property
    @override
    def voided(self) -> bool:
        return False

    @override
    def _is_feasible(self, site: Site, value: float) -> bool:
        """Feasibility must be proved."""
        model = self.setup.model
        if not super()._is_feasible(site, value):
            return False
        if is_feasible(model, site):
            return True
        # A graph that wrongly rules this point out would make the lower bound false.
        assert type(value) is Answer and value.constraints is not None  # noqa: PT018
        finite = np.isfinite(value.constraints)
        nodes = np.array(model.row_nodes)[finite].tolist()
        try:
            check_value(model.graph, nodes, site, value.constraints[finite])
        except TracingError:
            self._refuse(site, "the constraints hold, but not those of the graph")
        return False

    @override
    def _enclosed(self, sites: Array, values: Array, earlier: int) -> Array:
        """Only the record's value is reported. Beside a 0/0, another may have lost every digit."""
        lows = super()._enclosed(sites, values, earlier)
        self.lowest = self._returned
        return lows

    @override
    def _sharpen(self, sites: Array, ends: Array) -> None:
        """Enclose a possible record in exact arithmetic, if rounding takes up the tolerance."""
        for at, (low, high) in enumerate(ends.T.tolist()):
            if low < self.best and self.setup.tolerance(high) < 4 * (high - low) < math.inf:
                least, most = self.setup.model.encloser.enclose_exactly(sites[:, at])[0][:, 0]
                ends[:, at] = max(low, least), min(high, most)
