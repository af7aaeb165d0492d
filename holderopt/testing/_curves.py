"""Look for a counterexample to each claim of a curve."""

import math
from itertools import product

import numpy as np

from holderopt.framework import Curve
from holderopt.framework.contracts import EPS, Array, Site

from ._harness._faults import Fault, show, show_cell

_PAIRS = 256
_SAMPLES = 2048
#: The search for a far point gives up once this many pieces of the curve may lie near it.
_MOST_PIECES = 30_000
#: A jump of less than this share of the diagonal is put down to rounding.
_SMALL_JUMP = 0.005
#: Rounding is measured over the first of these numbers of floats, and compared over the second.
_FEW_FLOATS, _MANY_FLOATS = 16, 1024


class CurveClaims:
    def __init__(self, curve: Curve, low: Site, high: Site, rng: np.random.Generator) -> None:
        self._curve = curve
        self._rng = rng
        self._low, self._high = np.array(low)[:, None], np.array(high)[:, None]
        self._diagonal = math.dist(low, high)
        # The certificate allows for a few roundings of x without being told.
        self._grain = 4 * EPS * math.hypot(*np.maximum(np.abs(low), np.abs(high)))
        self._blur = 2 * curve.jitter + self._grain

    def check_points(self) -> None:
        curve = self._curve
        t = np.r_[0, curve.length, curve.length * self._rng.random(_SAMPLES)]
        points = self._at(t)
        beyond = _norm(points - points.clip(self._low, self._high))
        if not beyond[at := int(beyond.argmax())] <= self._blur:
            box = show_cell(self._low[:, 0], self._high[:, 0])
            detail = f"curve({float(t[at])!r}) is {show(points[:, at])}, outside the box {box}."
            raise Fault("point-outside", detail)
        for one, in_array in zip(t[:40].tolist(), points.T, strict=False):
            for call, alone in (("curve.point", curve.point(one)), ("curve", curve(one))):
                if np.shape(alone) != in_array.shape:
                    detail = f"{call}({one!r}) has shape {np.shape(alone)}, not {in_array.shape}."
                    raise Fault("bad-answer", detail)
                if not (apart := math.dist(alone, in_array)) <= self._blur:
                    raise Fault(
                        "false-jitter" if apart < 1e-6 * self._diagonal else "array-form",
                        f"{call}({one!r}) lies {apart:.3g} from the same point computed in an "
                        f"array, but the jitter is {curve.jitter:.3g}.",
                    )

    def check_constant(self) -> None:
        """Halve many stretches down to adjacent floats, each time keeping the steeper half."""
        curve = self._curve
        widths = curve.length * np.r_[1, 2 ** -self._rng.uniform(0, 16, _PAIRS - 1)]
        s = (curve.length - widths) * self._rng.random(_PAIRS)
        t = np.minimum(s + widths, curve.length)
        at_s, at_t = self._at(s), self._at(t)
        worst, worst_pair, jump = 0.0, (0.0, 0.0, 0.0), 0.0
        for _ in range(54):
            moved, allowed = _norm(at_t - at_s), self._reach(t - s)
            excess = moved - allowed - self._blur
            if excess[at := int(excess.argmax())] > worst:
                worst, worst_pair = excess[at], (float(s[at]), float(t[at]), float(moved[at]))
            if (adjacent := (t > s) & (t - s <= 4 * EPS * curve.length)).any():
                jump = max(jump, float(excess[adjacent].max()))
            middle = s + (t - s) / 2
            at_middle = self._at(middle)
            first = _norm(at_middle - at_s) >= _norm(at_t - at_middle)
            s, at_s = np.where(first, s, middle), np.where(first, at_s, at_middle)
            t, at_t = np.where(first, middle, t), np.where(first, at_middle, at_t)
        if worst > 0:
            self._blame(worst, jump, *worst_pair)

    def check_jitter(self) -> None:
        """Measure the rounding where the curve is straight, which a loose constant would hide.

        A bend or a corner takes a longer stretch farther from its chord. Rounding does not.
        """
        curve = self._curve
        middles = curve.length * 2 ** -self._rng.uniform(0.01, 20, _PAIRS)
        noise, _ = self._off_chord(middles, _FEW_FLOATS)
        bend, chord = self._off_chord(middles, _MANY_FLOATS)
        noise[(bend > 3 * noise) | (chord < 100 * noise)] = 0
        if noise[at := int(noise.argmax())] > self._blur:
            raise Fault(
                "false-jitter",
                f"The curve is straight at t = {float(middles[at])!r}, but rounding moves its "
                f"points by {noise[at]:.3g} there. The jitter is {curve.jitter:.3g}, and must be "
                f"at least {noise[at] / 2:.3g}: the curve's speed magnifies any rounding of t.",
            )

    def check_radius(self) -> None:
        """Find the points of the box that seem farthest, and prove how far the curve keeps."""
        radius = self._curve.radius
        for point in self._far_points().T:
            if (nearest := self._proved_beyond_radius(point[:, None])) is not None:
                raise Fault(
                    "false-density",
                    f"The curve claims the radius {radius:.6g}, but it stays about {nearest:.6g} "
                    f"away from {show(point)}.",
                )

    def _blame(self, excess: float, jump: float, s: float, t: float, moved: float) -> None:
        curve = self._curve
        found = f"curve({s!r}) and curve({t!r}) lie {moved:.6g} apart"
        # Rounding is as large between adjacent floats as anywhere; a false constant is not.
        rounding = max(1e-9 * self._diagonal, 4 * jump)
        if excess <= rounding and excess < _SMALL_JUMP * self._diagonal:
            raise Fault(
                "false-jitter",
                f"{found}, which is more than the constant and the jitter {curve.jitter:.3g} "
                f"allow. The jitter must be at least {curve.jitter + excess / 2:.3g}.",
            )
        raise Fault(
            "false-constant",
            f"{found}, which needs a constant of {moved / (t - s) ** curve.exponent:.6g} for the "
            f"exponent {curve.exponent:g}. The curve claims {curve.constant:.6g}.",
        )

    def _off_chord(self, middles: Array, floats: int) -> tuple[Array, Array]:
        """For stretches of so many floats: how far each strays from its chord, and that chord."""
        steps = np.linspace(-floats / 2, floats / 2, _FEW_FLOATS + 1)
        t = middles[:, None] + np.spacing(middles)[:, None] * steps
        points = self._at(t.ravel()).reshape(-1, *t.shape)
        moves, shares = points - points[..., :1], (t - t[:, :1]) / (t[:, -1:] - t[:, :1])
        return _norm(moves - shares * moves[..., -1:]).max(axis=1), _norm(moves[..., -1])

    def _far_points(self) -> Array:
        rng, sides = self._rng, self._high - self._low
        t = self._curve.length * (np.arange(_SAMPLES) + rng.random(_SAMPLES)) / _SAMPLES
        samples = self._at(t) - self._low
        squares = (samples**2).sum(axis=0)

        def farthest(points: Array, count: int) -> Array:
            nearest = (squares - 2 * points.T @ samples).min(axis=1) + (points**2).sum(axis=0)
            return points[:, np.argsort(-nearest)[:count]]

        corners = np.array(list(product((0, 1), repeat=len(sides)))).T
        points = farthest(sides * np.c_[corners, rng.random((len(sides), 300))], 6)
        for spread in (0.05, 0.015, 0.005):
            moves = sides * spread * rng.normal(size=(len(sides), 6 * 15))
            points = farthest(np.c_[points, (np.tile(points, 15) + moves).clip(0, sides)], 6)
        return np.asarray(self._low + np.c_[points, sides * corners[:, [0, -1]]])

    def _proved_beyond_radius(self, point: Array) -> float | None:
        """Branch and bound on the parameter. Return the distance if it exceeds the radius."""
        width = self._curve.length / 512
        middles = (np.arange(512) + 0.5) * width
        limit, nearest = self._curve.radius + self._blur, math.inf
        while len(middles):
            distances = _norm(self._at(middles) - point)
            nearest = min(nearest, float(distances.min()))
            if nearest <= limit or len(middles) > _MOST_PIECES or width < EPS * self._curve.length:
                return None
            width /= 8
            near = middles[distances - self._reach(4 * width) <= limit]
            middles = (near[:, None] + (np.arange(8) - 3.5) * width).ravel()
        return nearest

    def _reach(self, width: Array | float) -> Array:
        return np.asarray(self._curve.constant * width**self._curve.exponent * (1 + 1e-12))

    def _at(self, t: Array) -> Array:
        points = np.asarray(self._curve(t), dtype=float)
        if points.shape != (shape := (len(self._low), len(t))):
            detail = f"For {len(t)} parameters the curve gave shape {points.shape}, not {shape}."
            raise Fault("bad-answer", detail)
        return points


def _norm(columns: Array) -> Array:
    return np.asarray(np.sqrt((columns**2).sum(axis=0)))
