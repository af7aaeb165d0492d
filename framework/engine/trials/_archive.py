"""The trials of a run: their history, the best of them, and what they rule out."""

import math
from typing import NoReturn

import numpy as np

from ..._answers import Answer
from ..._errors import FailedTrialWarning, TracingError, warn
from ..._result import Trials
from ...contracts import Array, Site, Stop
from .._setup import Setup
from ._feasibility import Feasibility
from ._gradients import Gradients
from ._history import History
from ._verifying import enclose_trials, first_mismatch

_INF = math.inf


class Archive:
    """Takes values in the user's sign, and hands them on negated for maximising.

    In a run with a graph, the value handed on is the bottom of the trial's enclosure.

    Attributes:
        best: The minimum is proved to be no higher. With a graph, it is the top of an enclosure.
        best_site: The trial that shows this.
        lowest: With a graph, the lowest value handed on.
        refused_at: A trial that contradicted the graph.
    """

    #: So many of the first trials are kept even without a history, for the audit.
    always_kept = 0

    def __init__(self, setup: Setup, history: bool) -> None:
        self.setup = setup
        self._sign = setup.sign
        self._keeps_all = history
        self._kept = History(setup.space.dimension)
        self._keep_site, self._keep_value = self._kept.sites.extend, self._kept.values.append
        self.gradients = Gradients(setup)
        self._has_gradients = bool(setup.problem.jac)
        self.feasibility = Feasibility()
        self._constrained = bool(setup.problem.constraints)
        self.first_failure = ""
        self._warned = False
        self._next_audit = -1
        self.nfev = 0
        self.initial = 0
        self.failures = 0
        self.best = self.lowest = self._returned = _INF
        self._model = setup.model
        self.best_site: Site | None = None
        self.refused_at: Site | None = None
        self.improved_at = 0
        self.refutation: Stop | None = None

    def record(self, site: Site, value: float) -> float:
        """Count a trial and return its value for minimising, `inf` if it failed."""
        self.nfev = nfev = self.nfev + 1
        if self._keeps_all or nfev <= self.always_kept:
            self._keep_site(site)
            self._keep_value(value)
            if self._has_gradients:
                self.gradients.keep(value)
        if type(value) is Answer and value.gradient is not None:
            usable = self.gradients.note(site, value.gradient)
            if self.setup.needs_gradient and not usable:
                self._fail(site, f"the gradient {value.gradient}")
                return _INF
        if nfev == self._next_audit:
            self._next_audit = 4 * nfev if 4 * nfev < self.always_kept else -1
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
        ends = enclose_trials(model, sites, lowered)
        if (at := first_mismatch(model, sites, lowered, ends)) is not None:
            x = self.setup.space.x(tuple(sites[:, at].tolist()))
            raise TracingError(
                f"initial trial {at} gives f the value {values[at]} at x = {x}, which its graph "
                "does not. A proof needs every digit: to pass only the point, use x0"
            )

    def check_length(self, site: Site, value: float) -> None:
        if type(value) is Answer and value.constraints is not None:
            self.feasibility.check_length(value, self.setup.space.x(site))

    def record_many(
        self, sites: Array, values: Array, gradients: Array | None, *, given: bool = False
    ) -> Array:
        """`record` for sites and gradients given as columns."""
        if self._keeps_all or self.nfev <= self.always_kept:
            self._kept.add_many(sites, values)
            if self._has_gradients:
                self.gradients.keep_many(gradients, values)
        lowered = self._sign * values
        failed = ~np.isfinite(values)
        if gradients is not None and self.setup.needs_gradient and not given:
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
        return self.failures > 0

    def known_values(self) -> dict[Site, float]:
        """The kept trials, valued for minimising, to be used again without evaluating."""
        sites, values = self.columns()
        lowered = self._all_lowered(values)
        if self._model is not None:
            lowered = enclose_trials(self._model, sites, lowered)[0]
        known = dict(zip(map(tuple, sites.T.tolist()), lowered.tolist(), strict=True))
        if self._has_gradients:
            self.gradients.note_kept(sites)
        if self.setup.needs_gradient:
            return {s: v for s, v in known.items() if v == _INF or self.gradients.at(s)}
        return known

    def audit(self, columns: tuple[Array, Array] | None = None) -> None:
        """Hold the kept trials against a promise about f, if the run rests on one."""

    def columns(self) -> tuple[Array, Array]:
        """Copies of the kept sites, as columns, and of their values in the user's sign."""
        return self._kept.columns()

    def trials(self) -> Trials:
        sites, values = columns = self.columns()
        self.audit(columns)
        if not self._keeps_all:
            return Trials(self.setup.space.columns(sites[:, :0]).T, np.empty(0), 0)
        jac = self.gradients.for_result(len(values)) if self._has_gradients else None
        constraints = self.feasibility.for_result(len(values)) if self._constrained else None
        return Trials(self.setup.space.columns(sites).T, values, self.initial, jac, constraints)

    def _lowered(self, value: float) -> float:
        """A value for minimising, `inf` if its trial failed."""
        return self._sign * value if -_INF < value < _INF else _INF

    def _all_lowered(self, values: Array) -> Array:
        return np.where(np.isfinite(values), self._sign * values, _INF)

    def _is_feasible(self, site: Site, value: float) -> bool:
        """A trial whose worker died counts as failed."""
        constraints = value.constraints if type(value) is Answer else None
        if constraints is None:
            self._fail(site, value)
        keep = self._keeps_all or self.nfev <= self.always_kept
        return self.feasibility.note(site, self._lowered(value), constraints, keep)

    def _enclosed(self, sites: Array, values: Array, earlier: int) -> Array:
        """Take the record from the graph, since a float value proves nothing."""
        assert self._model is not None
        lows, highs = ends = enclose_trials(self._model, sites, values)
        if (at := first_mismatch(self._model, sites, values, ends)) is not None:
            what = f"the objective gives {self._sign * values[at]}, which its graph does not"
            self._refuse(tuple(sites[:, at].tolist()), what)
        for at in np.flatnonzero((highs == _INF) & (values < _INF)).tolist():
            self._fail(tuple(sites[:, at].tolist()), "a value that may be outside its domain")
        self._sharpen(sites, ends)
        # The gap is a claim about the value that f returned too, however coarsely that is rounded.
        lows, highs = np.where(highs < _INF, np.minimum(lows, values), _INF), np.fmax(highs, values)
        self.lowest = min(self.lowest, float(lows.min()))
        if highs[least := int(highs.argmin())] < self.best:
            self.best, self._returned = float(highs[least]), float(values[least])
            self.best_site, self.improved_at = tuple(sites[:, least].tolist()), earlier + least + 1
        return np.asarray(lows)

    def _sharpen(self, sites: Array, ends: Array) -> None:
        """Narrow the enclosures of these trials in place, where that is worth its cost."""

    def _refuse(self, site: Site, what: str) -> NoReturn:
        message = (
            f"at x = {self.setup.space.x(site)} {what}. A proof needs a value that depends on x "
            "alone, and is reached in float64 without infinity or NaN"
        )
        self.refused_at = site
        self.refutation = Stop("interrupted", f"The run was interrupted: {message}.")
        raise TracingError(message)

    def _fail(self, site: Site, value: object) -> None:
        self.failures += 1
        if self.failures == 1:
            self.first_failure = f"{value} at x = {self.setup.space.x(site)}"

    def warn_of_failure(self) -> None:
        """Warn once. This comes after the bookkeeping, since a warning may be set to raise."""
        if self.voided and not self._warned:
            self._warned = True
            warn(
                f"the objective gave {self.first_failure}. The search goes on around failed "
                "trials, but nothing can be certified",
                FailedTrialWarning,
            )
