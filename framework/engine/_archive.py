"""The trials of a run: their history, the best of them, and what they rule out."""

import math

import numpy as np

from .._answers import Answer
from .._errors import FailedTrialWarning, warn
from .._result import Trials
from ..contracts import Array, Site, Stop
from ._audit import ALL_PAIRS, Audit
from ._gradients import Gradients
from ._history import History
from ._plan import Plan

_INF = math.inf


class Archive:
    """Takes values in the user's sign, and hands them on negated for maximising."""

    def __init__(self, plan: Plan, history: bool) -> None:
        self._plan = plan
        self._sign = plan.sign
        self._keeps_all = history
        self._kept = History(plan.space.dimension)
        self._keep_site, self._keep_value = self._kept.sites.extend, self._kept.values.append
        self.gradients = Gradients(plan)
        self._has_gradients = bool(plan.problem.jac)
        self._audit = None
        if plan.proves and plan.constant is not None and not plan.smooth:
            self._audit = Audit(
                plan.space, plan.constant, plan.exponent, plan.problem.maximize, plan.rounding
            )
        self._audited = -1
        self._first_failure = ""
        self._warned = False
        self._next_audit = 8 if self._audit else -1
        self.nfev = 0
        self.initial = 0
        self.failures = 0
        self.best = _INF
        self.best_site: Site | None = None
        self.improved_at = 0
        self.refutation: Stop | None = None

    def record(self, site: Site, value: float) -> float:
        """Count a trial and return its value for minimising, `inf` if it failed."""
        self.nfev = nfev = self.nfev + 1
        # The first trials are kept in any case, for the audit.
        if self._keeps_all or nfev <= ALL_PAIRS:
            self._keep_site(site)
            self._keep_value(value)
            if self._has_gradients:
                self.gradients.keep(value)
        if type(value) is Answer:
            usable = self.gradients.note(site, value.gradient)
            if self._plan.needs_gradient and not usable:
                self._fail(site, f"the gradient {value.gradient}")
                return _INF
        if nfev == self._next_audit:
            self._next_audit = 4 * nfev if 4 * nfev < ALL_PAIRS else -1
            self.audit()
        if not -_INF < value < _INF:
            self._fail(site, value)
            return _INF
        value *= self._sign
        if value < self.best:
            self.best, self.best_site, self.improved_at = value, site, nfev
        return value

    def record_initial(self, sites: Array, values: Array, gradients: Array | None) -> None:
        """Take trials that the user supplied, which cost no budget and need no gradient."""
        self.record_many(sites, values, None if gradients is None else gradients.T, given=True)
        self.initial, self.nfev, self.improved_at = len(values), 0, 0
        self.audit()

    def record_many(
        self, sites: Array, values: Array, gradients: Array | None, *, given: bool = False
    ) -> Array:
        """`record` for sites and gradients given as columns."""
        if self._keeps_all or self.nfev <= ALL_PAIRS:
            self._kept.add_many(sites, values)
            if self._has_gradients:
                self.gradients.keep_many(gradients, values)
        lowered = self._sign * values
        failed = ~np.isfinite(values)
        if gradients is not None and self._plan.needs_gradient and not given:
            failed |= ~self.gradients.note_round(gradients)
        if failed.any():
            first = int(failed.argmax())
            what = "no finite gradient" if np.isfinite(values[first]) else values[first]
            self._fail(tuple(sites[:, first].tolist()), what)
            self.failures += int(failed.sum()) - 1
            lowered[failed] = _INF
        least = int(lowered.argmin())
        if lowered[least] < self.best:
            self.best, self.best_site = float(lowered[least]), tuple(sites[:, least].tolist())
            self.improved_at = self.nfev + least + 1
        self.nfev += len(values)
        return lowered

    def known_values(self) -> dict[Site, float]:
        """The kept trials, valued for minimising, to be used again without evaluating."""
        sites, values = self.columns()
        lowered = np.where(np.isfinite(values), self._sign * values, _INF)
        known = dict(zip(map(tuple, sites.T.tolist()), lowered.tolist(), strict=True))
        if self._has_gradients:
            self.gradients.note_kept(sites)
        if self._plan.needs_gradient:
            return {s: v for s, v in known.items() if v == _INF or self.gradients.at(s)}
        return known

    def suspect(self, a: Site, f_a: float, b: Site, f_b: float) -> None:
        """Refute the constant if these two trials, valued for minimising, contradict it."""
        distance = math.dist(a, b)
        if self.refutation or not (self._audit and self._audit.contradicts(distance, f_a, f_b)):
            return
        plan = self._plan
        least = abs(f_a - f_b) / distance**plan.exponent if distance else _INF
        hint = ""
        if least < 1.001 * (plan.constant or 0):
            hint = " Rounding within f, as in float32, can do that: leave the constant some room."
        first, second = (
            f"f({np.asarray(plan.space.x(site)).tolist()}) = {self._sign * value}"
            for site, value in ((a, f_a), (b, f_b))
        )
        self.refutation = Stop(
            "constant-refuted",
            f"The constant {plan.constant} is too small for the exponent {plan.exponent:g}: "
            f"{first} and {second} need at least {least}.{hint}",
        )

    def audit(self, columns: tuple[Array, Array] | None = None) -> None:
        """Compare trials that no rule has compared, since a rule sees only one cell at a time."""
        if self._audit is None or self.refutation or self._audited == self.nfev:
            return
        self._audited = self.nfev
        sites, values = columns or self.columns()
        if self.failures:
            finite = np.isfinite(values)
            sites, values = sites[:, finite], values[finite]
        if pair := self._audit.steepest(sites, values):
            (a, f_a), (b, f_b) = ((tuple(sites[:, i].tolist()), float(values[i])) for i in pair)
            self.suspect(a, self._sign * f_a, b, self._sign * f_b)

    def columns(self) -> tuple[Array, Array]:
        """Copies of the kept sites, as columns, and of their values in the user's sign."""
        return self._kept.columns()

    def audited_trials(self) -> Trials:
        sites, values = columns = self.columns()
        self.audit(columns)
        if not self._keeps_all:
            return Trials(self._plan.space.columns(sites[:, :0]).T, np.empty(0), 0)
        jac = self.gradients.for_result(len(values)) if self._has_gradients else None
        return Trials(self._plan.space.columns(sites).T, values, self.initial, jac)

    def _fail(self, site: Site, value: object) -> None:
        self.failures += 1
        if self.failures == 1:
            self._first_failure = f"{value} at x = {self._plan.space.x(site)}"

    def warn_of_failure(self) -> None:
        """Warn once. This comes after the bookkeeping, since a warning may be set to raise."""
        if self.failures and not self._warned:
            self._warned = True
            warn(
                f"the objective gave {self._first_failure}. The search goes on around failed "
                "trials, but nothing can be certified",
                FailedTrialWarning,
            )
