"""Hunt for untrue claims about random fits, against the same code run in long doubles.

They have mixed signs, exact data, nearly equal columns, kinks, and rows that are undefined on part
of the box. Four seeds in five assess one batch of boxes of all sizes, with the cutoff held above
the minimum. The fifth makes a whole proof, with the record held high.
"""

import contextlib
import math
import re
import warnings
from collections import Counter
from unittest import mock

import numpy as np

import holderopt as ho
from holderopt.framework.contracts._round import Round
from holderopt.framework.modelling._building import model_of
from holderopt.strategies.proving.fits import _dual, _taylor
from tests.soaks.soak_proofs import record_held_high

TALLY = Counter()

#: b and c are parameters, which terms may share.
_SHAPES = [
    "np.exp(-b*t)",
    "np.exp(-b*t)",
    "np.exp(-(b+1e-7)*t)",
    "np.sin(3*b*t+c)",
    "np.cos(4*b*t)",
    "t",
    "1.0",
    "t*t",
    "np.exp(-((t-b)/(3+c))**2)",
    "1/(1+b*t)",
    "t/(1+b*t+c*t*t)",
    "np.tanh(b*(t-c))",
    "(1+t)**b",
    "b*t",
    "b*c",
    "np.abs(t-b)",
    "np.maximum(t-b,0)",
    "np.sqrt(t+2+b)",
    "np.log(t+2.5+b*c)",
    "np.floor(b*t+0.37)",
    "np.where(t>1,b*b,np.exp(c))",
    "np.exp(20*b*t)",
]
_LOSSES = [
    "np.sum(r**2)",
    "r@r",
    "np.mean(r*r)",
    "np.linalg.norm(r)",
    "np.sum(w*r**2)",
    "np.sum((r/(1+w))**2)",
    "r@(w*r)",
    "0.5*np.sum(np.square(r))-3",
    "np.sum(r**2)+0.01*p[0]**2",
    "np.sum(np.abs(r)**2)/7",
]
_REACHES = 0.0, 1e-12, 1e-6, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0
_BOXES, _POINTS = 24, 24


class RandomFit:
    def __init__(self, rng):
        inner, terms = int(rng.integers(1, 4)), []
        for index in range(int(rng.integers(1, 4))):
            names = {name: f"p[{rng.integers(inner)}]" for name in "bc"}
            shape = "".join(names.get(s, s) for s in re.split(r"\b", rng.choice(_SHAPES)))
            terms.append(f"p[{inner + index}]*({shape})")
        self.model = "+".join([*terms, "np.sin(p[0]*t)" if rng.random() < 0.2 else "0*t"])
        self.loss, n = str(rng.choice(_LOSSES)), inner + len(terms)
        units = np.r_[
            np.ones(inner), np.full(len(terms), unit := 10.0 ** rng.choice([0, 0, -7, 5]))
        ]
        self.point = np.r_[rng.uniform(0.1, 1.5, inner), rng.normal(0, 2, len(terms))] * units
        reach = rng.choice([0.0, 0.3, 1, 4], (2, n), p=[0.05, 0.25, 0.35, 0.35]) * units
        self.bounds = np.c_[self.point - reach[0], self.point + reach[1] + 1e-3 * units]
        count = 520 if rng.random() < 0.04 else int(rng.integers(8, 20))
        t = np.linspace(0, 2, count) if rng.random() < 0.5 else rng.uniform(0, 2, count)
        self.data = {
            "np": np,
            "t": t,
            "w": rng.choice([0, 0.3, 1, 2.5], count, p=[0.1, 0.4, 0.1, 0.4]),
        }
        noise = rng.choice([0, 1e-9, 0.02, 0.5]) * unit * rng.normal(size=count)
        self.data["y"] = eval(self.model, self.data | {"p": self.point}) + noise
        self.f = eval(f"lambda p: (lambda r: {self.loss})({self.model} - y)", self.data)

    def at(self, points):
        """An upper bound of f at each point, but for long doubles' rounding; NaN if undefined."""
        data = {"np": np} | {name: self.data[name].astype(np.longdouble) for name in "twy"}
        p, y = points.astype(np.longdouble), data["y"]
        rows = eval(self.model, data | {"p": p[..., None]}) - y
        rows = np.abs(rows) + 64 * np.finfo(np.longdouble).eps * (np.abs(rows) + np.abs(y))
        loss = eval(f"lambda p, r: {self.loss}", data)
        values = np.array([loss(x, r) for x, r in zip(p.T, rows, strict=True)])
        return np.where(np.isfinite(rows).all(axis=1), values, np.nan)

    def __str__(self):
        return f"{self.loss} with r = {self.model} - y on {self.bounds.tolist()}"


def _spoilt(rng):
    """The multipliers may be anything."""
    relaxed_fit = _dual.relaxed_fit

    def spoil(array):
        special = rng.choice([0, -1, 1e200, 1e-310, math.inf, math.nan], array.shape)
        noisy = array * (1 + rng.normal(size=array.shape) * 10.0 ** rng.integers(-8, 1))
        return np.where(rng.random(array.shape) < 0.02, special, noisy)

    def guess(*given):
        return type(found := relaxed_fit(*given))(*map(spoil, found))

    return mock.patch.object(_dual, "relaxed_fit", guess)


def _batch_faults(case, rng):
    model = model_of(ho.Problem(case.f, case.bounds))
    (low, high), n = model.domain, len(case.point)
    centres = np.where(
        rng.random(_BOXES) < 0.6, case.point[:, None], rng.uniform(low, high, (n, _BOXES))
    )
    reach = rng.choice(_REACHES, (1, _BOXES)) * rng.choice([0, 0.3, 1, 1], (2, n, _BOXES))
    reach = np.where(rng.random((n, _BOXES)) < 0.2, 1.0, reach) * (high - low)
    sides = np.stack([centres - reach[0], centres + reach[1]]).clip(low, high)
    cutoff = float(case.at(case.point[:, None])[0])
    cutoff += abs(cutoff) * rng.choice([1e-9, 1e-3, 1, 100]) + rng.choice(
        [1e-40, 1e-40, 1, math.inf]
    )
    boxes = ho.BoxBatch(model, sides, np.full(_BOXES, -math.inf), Round(True, cutoff))
    with _spoilt(rng) if rng.random() < 0.2 else contextlib.nullcontext():
        left = boxes.apply(ho.LeastSquares(project=bool(rng.random() < 0.8)))
    bounds, dropped = boxes.lower(ho.DualBound()), (left[0] > left[1]).any(axis=0)
    TALLY["boxes dropped"] += int(dropped.sum())
    TALLY["boxes shrunk"] += int((~dropped & (left != sides).any(axis=(0, 1))).sum())
    shares = rng.uniform(-0.5, 1.5, (_POINTS, n, _BOXES)).clip(0, 1)
    points = (sides[0] + shares * (sides[1] - sides[0])).clip(*sides)
    # The relaxation's own solution is where a false bound is most likely to show.
    points[0], points[1] = centres, boxes.inherited.get("fit point", centres)
    values = case.at(np.hstack(points)).reshape(_POINTS, _BOXES)
    kept = ((left[0] <= points) & (points <= left[1])).all(axis=1)
    for which, box in np.argwhere(values < bounds):
        yield f"the bound {bounds[box]} is above f{points[which, :, box]} = {values[which, box]}"
    for which, box in np.argwhere((values <= cutoff) & ~kept):
        yield f"{points[which, :, box]} is lost, where f = {values[which, box]} <= {cutoff}"


def _proof_faults(case, rng):
    # Without `Monotonicity` and the like, the regions hold every point that is below the record.
    keeps_all = rng.random() < 0.5
    parts = {"contractors": (ho.LeastSquares(), ho.ForwardBackward())} if keeps_all else {}
    solver = ho.preset("prover", **parts, max_boxes=int(rng.choice([40, 150])), separate=False)
    seen, value = [], case.at(case.point[:, None])[0]
    with record_held_high():
        result = ho.minimize(
            case.f, case.bounds, method=solver.replace(refiner=None), callback=seen.append
        )
        sides = np.reshape(result.regions[:] if keeps_all else [], (-1, len(case.point), 2))
    TALLY["proofs"] += 1
    for now in (*seen, result):
        if now.lower_bound > value:
            yield f"the bound {now.lower_bound} is above {value}"
    holds = ((sides[..., 0] <= case.point) & (case.point <= sides[..., 1])).all(axis=1)
    if keeps_all and value < result.lower_bound + result.gap / 2 and not holds.any():
        yield f"no region holds {case.point}"


def faults(seed):
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        case = RandomFit(rng)
        try:
            found = list((_batch_faults if seed % 5 else _proof_faults)(case, rng))
        except ho.TracingError:
            TALLY["refused"] += 1
            return []
    return [f"seed {seed}: {fault}, for {case}" for fault in found]


def break_on_purpose():
    """Halve the error of every Taylor model."""
    expanded = _taylor._expanded

    def too_sure(*given):
        coefficients, error, *rest = expanded(*given)
        return coefficients, error / 2, *rest

    _taylor._expanded = too_sure
