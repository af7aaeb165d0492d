"""The trials of a run: their history, the best of them, and what they rule out."""

import math
from typing import NoReturn

import numpy as np

from ...._answers import Answer
from ...._errors import FailedTrialWarning, TracingError, warn
from ...._result import Trials
from ....contracts import Array, Site, Stop
from ....expressions import Encloser
from ....modelling.tracing import check_value
from ..._plan import Plan
from ._audit import ALL_PAIRS, Audit
from ._feasibility import Feasibility
from ._gradients import Gradients
from ._history import History
from ._smooth_audit import SmoothAudit, Witnesses

_INF = math.inf


class Archive:
    """Takes values in the user's sign, and hands them on negated for maximising.

    In a run with a graph, the value handed on is the bottom of the trial's enclosure.

    Attributes:
        best: The minimum is proved to be no higher. With a graph, it is the top of an enclosure.
        best_site: The trial that shows this.
        lowest: With a graph, the lowest value handed on.
    """

    def __init__(self, plan: Plan, history: bool) -> None:
        self._plan = plan
        self._sign = plan.sign
        self._keeps_all = history
        self._kept = History(plan.space.dimension)
        self._keep_site, self._keep_value = self._kept.sites.extend, self._kept.values.append
        self.gradients = Gradients(plan)
        self._has_gradients = bool(plan.problem.jac)
        self.feasibility = Feasibility()
        self._constrained = bool(plan.problem.constraints)
        self._audit = None
        if plan.proves and plan.constant is not None and not (plan.smooth or plan.model):
            self._audit = Audit(plan, plan.constant)
        refutable = plan.proves and plan.smooth and plan.constant is not None
        self._smooth_audit = SmoothAudit(plan) if refutable and plan.space.dimension else None
        self._audited = -1
        self.first_failure = ""
        self._warned = False
        self._next_audit = 8 if self._audit or self._smooth_audit else -1
        self.nfev = 0
        self.initial = 0
        self.failures = 0
        self.best = self.lowest = self._returned = _INF
        self._model = plan.model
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
        if type(value) is Answer and value.gradient is not None:
            usable = self.gradients.note(site, value.gradient)
            if self._plan.needs_gradient and not usable:
                self._fail(site, f"the gradient {value.gradient}")
                return _INF
        if nfev == self._next_audit:
            self._next_audit = 4 * nfev if 4 * nfev < ALL_PAIRS else -1
            self.audit()
        if self._constrained and not self._is_feasible(site, value):
            return self._lowered(value)
        if not -_INF < value < _INF:
            self._fail(site, value)
            return _INF
        value *= self._sign
        if self._model is not None:
            return float(self._enclosed(np.array(site)[:, None], np.array([value]), nfev - 1)[0])
        if value < self.best:
            self.best, self.best_site, self.improved_at = value, site, nfev
        return value

    def record_initial(self, sites: Array, values: Array, gradients: Array | None) -> None:
        """Take trials that the user supplied, which cost no budget and need no gradient."""
        self._check_initial(sites, values)
        self.record_many(sites, values, None if gradients is None else gradients.T, given=True)
        self.initial, self.nfev, self.improved_at = len(values), 0, 0
        self.audit()

    def record_initial_answers(self, trials: list[tuple[Site, float]]) -> None:
        """`record_initial` for trials with constraints."""
        self._check_initial(np.array([s for s, _ in trials]).T, np.array([v for _, v in trials]))
        for site, answer in trials:
            self.check_length(site, answer)
            self.record(site, answer)
        self.initial, self.nfev, self.improved_at = len(trials), 0, 0

    def _check_initial(self, sites: Array, values: Array) -> None:
        if (model := self._model) is None:
            return
        lowered = self._all_lowered(values)
        if (at := model.first_mismatch(sites, lowered, model.enclose(sites, lowered))) is not None:
            x = self._plan.space.x(tuple(sites[:, at].tolist()))
            raise TracingError(
                f"initial trial {at} gives f the value {values[at]} at x = {x}, which its graph "
                "does not. A proof needs every digit: to pass only the point, use x0"
            )

    def check_length(self, site: Site, value: float) -> None:
        if type(value) is Answer and value.constraints is not None:
            self.feasibility.check_length(value, self._plan.space.x(site))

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
        if self._model is not None:
            lowered = self._enclosed(sites, lowered, self.nfev)
        elif lowered[least := int(lowered.argmin())] < self.best:
            self.best, self.best_site = float(lowered[least]), tuple(sites[:, least].tolist())
            self.improved_at = self.nfev + least + 1
        self.nfev += len(values)
        return lowered

    @property
    def fun(self) -> float:
        """What f returned at the best trial."""
        return self.best if self._model is None else self._returned

    @property
    def voided(self) -> bool:
        """Whether a failed trial has left the rule with a cell that it cannot bound."""
        return self.failures > 0 and not self._plan.needs_graph

    def known_values(self) -> dict[Site, float]:
        """The kept trials, valued for minimising, to be used again without evaluating."""
        sites, values = self.columns()
        lowered = self._all_lowered(values)
        if self._model is not None:
            lowered = self._model.enclose(sites, lowered)[0]
        known = dict(zip(map(tuple, sites.T.tolist()), lowered.tolist(), strict=True))
        if self._has_gradients:
            self.gradients.note_kept(sites)
        if self._plan.needs_gradient:
            return {s: v for s, v in known.items() if v == _INF or self.gradients.at(s)}
        return known

    def suspect(self, a: Site, f_a: float, b: Site, f_b: float) -> None:
        """Refute the constant if these two trials, valued for minimising, contradict it."""
        if self._audit and not self.refutation:
            self.refutation = self._audit.refutation(a, f_a, b, f_b)

    def refute_smoothness(self, least: float, trials: Witnesses) -> None:
        if self._smooth_audit and not self.refutation:
            self.refutation = self._smooth_audit.refutation(least, trials)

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

    def columns(self) -> tuple[Array, Array]:
        """Copies of the kept sites, as columns, and of their values in the user's sign."""
        return self._kept.columns()

    def audited_trials(self) -> Trials:
        sites, values = columns = self.columns()
        self.audit(columns)
        if not self._keeps_all:
            return Trials(self._plan.space.columns(sites[:, :0]).T, np.empty(0), 0)
        jac = self.gradients.for_result(len(values)) if self._has_gradients else None
        constraints = self.feasibility.for_result(len(values)) if self._constrained else None
        return Trials(self._plan.space.columns(sites).T, values, self.initial, jac, constraints)

    def _lowered(self, value: float) -> float:
        """A value for minimising, `inf` if its trial failed."""
        return self._sign * value if -_INF < value < _INF else _INF

    def _all_lowered(self, values: Array) -> Array:
        return np.where(np.isfinite(values), self._sign * values, _INF)

    def _is_feasible(self, site: Site, value: float) -> bool:
        """With a graph, feasibility must be proved. A trial whose worker died counts as failed."""
        constraints = value.constraints if type(value) is Answer else None
        lowered = self._lowered(value)
        keep = self._keeps_all or self.nfev <= ALL_PAIRS
        if not self.feasibility.note(site, lowered, constraints, keep):
            if constraints is None:
                self._fail(site, value)
            return False
        if self._model is None or self._model.is_feasible(site):
            return True
        # A graph that wrongly rules this point out would make the lower bound false.
        assert constraints is not None
        finite = np.isfinite(constraints)
        nodes = np.array(self._model.constraints)[finite].tolist()
        try:
            check_value(self._model.graph, nodes, site, constraints[finite])
        except TracingError:
            self._refuse(site, "the constraints hold, but not those of the graph")
        return False

    def _enclosed(self, sites: Array, values: Array, earlier: int) -> Array:
        """Take the record from the graph, since a float value proves nothing."""
        assert self._model is not None
        lows, highs = ends = self._model.enclose(sites, values)
        if (at := self._model.first_mismatch(sites, values, ends)) is not None:
            what = f"the objective gives {self._sign * values[at]}, which its graph does not"
            self._refuse(tuple(sites[:, at].tolist()), what)
        for at in np.flatnonzero((highs == _INF) & (values < _INF)).tolist():
            self._fail(tuple(sites[:, at].tolist()), "a value that may be outside its domain")
        if self._plan.needs_graph:
            self._sharpen(sites, ends)
        # The gap is a claim about the value that f returned too, however coarsely that is rounded.
        lows, highs = np.where(highs < _INF, np.minimum(lows, values), _INF), np.fmax(highs, values)
        self.lowest = min(self.lowest, float(lows.min()))
        if highs[least := int(highs.argmin())] < self.best:
            self.best, self._returned = float(highs[least]), float(values[least])
            self.best_site, self.improved_at = tuple(sites[:, least].tolist()), earlier + least + 1
        return np.asarray(lows)

    def _sharpen(self, sites: Array, ends: Array) -> None:
        """Enclose a possible record in exact arithmetic, if rounding takes up the tolerance."""
        assert self._model is not None
        for at, (low, high) in enumerate(ends.T.tolist()):
            if low < self.best and self._plan.tolerance(high) < 4 * (high - low):
                encloser = Encloser(self._model.graph, [self._model.objective])
                (least,), (most,) = encloser.enclose_exactly(sites[:, at])[0]
                ends[:, at] = max(low, least), min(high, most)

    def _refuse(self, site: Site, what: str) -> NoReturn:
        message = (
            f"at x = {self._plan.space.x(site)} {what}. A proof needs a value that depends on x "
            "alone, and is reached in float64 without infinity or NaN"
        )
        self.refutation = Stop("interrupted", f"The run was interrupted: {message}.")
        raise TracingError(message)

    def _fail(self, site: Site, value: object) -> None:
        self.failures += 1
        if self.failures == 1:
            self.first_failure = f"{value} at x = {self._plan.space.x(site)}"

    def warn_of_failure(self) -> None:
        """Warn once. This comes after the bookkeeping, since a warning may be set to raise."""
        if self.voided and not self._warned:
            self._warned = True
            warn(
                f"the objective gave {self.first_failure}. The search goes on around failed "
                "trials, but nothing can be certified",
                FailedTrialWarning,
            )
