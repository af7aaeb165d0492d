"""The trials of a search, held against the constant that its proof rests on."""

import numpy as np
from typing_extensions import override

from ....contracts import Array, Site
from ...trials._archive import Archive
from .._plan import Plan
from ._audit import ALL_PAIRS, Audit
from ._smooth_audit import SmoothAudit, Witnesses


class AuditedArchive(Archive):
    always_kept = ALL_PAIRS

    def __init__(self, plan: Plan, history: bool) -> None:
        super().__init__(plan, history)
        self._audit = None
        if plan.proves and plan.constant is not None and not (plan.smooth or plan.model):
            self._audit = Audit(plan, plan.constant)
        refutable = plan.proves and plan.smooth and plan.constant is not None
        self._smooth_audit = SmoothAudit(plan) if refutable and plan.space.dimension else None
        self._audited = -1
        if self._audit or self._smooth_audit:
            self._next_audit = 8

    def suspect(self, a: Site, f_a: float, b: Site, f_b: float) -> None:
        """Refute the constant if these two trials, valued for minimising, contradict it."""
        if self._audit and not self.refutation:
            self.refutation = self._audit.refutation(a, f_a, b, f_b)

    def refute_smoothness(self, least: float, trials: Witnesses) -> None:
        if self._smooth_audit and not self.refutation:
            self.refutation = self._smooth_audit.refutation(least, trials)

    @override
    def audit(self, columns: tuple[Array, Array] | None = None) -> None:
        """Compare trials that no rule has compared, since a rule sees only one cell at a time."""
        if not (self._audit or self._smooth_audit) or self.refutation or self._audited == self.nfev:
            return
        self._audited = self.nfev
        sites, values = columns or self.columns()
        if self._smooth_audit:
            jac = self.gradients.kept(len(values)) if self._has_gradients else None
            self.refutation = self._smooth_audit.examine(sites, values, jac, self.initial)
            return
        if self.failures:
            finite = np.isfinite(values)
            sites, values = sites[:, finite], values[finite]
        if self._audit and (pair := self._audit.steepest(sites, values)):
            (a, f_a), (b, f_b) = ((tuple(sites[:, i].tolist()), float(values[i])) for i in pair)
            self.suspect(a, self._sign * f_a, b, self._sign * f_b)
