"""Journals of the presets and refiners that have changed since 0.1.0. With that installed:

    python tests/project/revised_presets.py tests/samples/revised-presets-0.1.0

Each journal is recorded part of the way, and `unbroken.json` has the values of the whole run.
"""

import json
import sys
from pathlib import Path

import attrs
from release_samples import BOX, LINE, box, line

import holderopt as ho


@attrs.frozen
class Fields(ho.BoxRefiner):
    count: int
    share: float = 0.5

    def descend(self, context, point, value, neighbours):
        yield [tuple(a * self.share for a in point)] * self.count
        yield from super().descend(context, point, value, neighbours)


class OwnInit(ho.BoxRefiner):
    def __init__(self, name):
        object.__setattr__(self, "name", name)


class Inwards(ho.LocalSearch):
    def __init__(self, share):
        self.share = share

    def descend(self, context, point, value, neighbours):
        yield [tuple(a + self.share * (b - a) for a, b in zip(point, context.high, strict=True))]


#: The preset, its settings, the function and the bounds.
CALLS = {
    "direct": ("direct", {}, box, BOX),
    "direct-settings": ("direct", {"improvement": 0.01, "span": 9}, box, BOX),
    "direct-own-parts": ("direct", {"selection": ho.LowestBound(), "reliability": 3}, box, BOX),
    "direct-interval": ("direct", {}, line, LINE),
    "hilbert-strongin": ("hilbert-strongin", {}, box, BOX),
    "hilbert-strongin-level": ("hilbert-strongin", {"level": 9, "floor": 0.1}, box, BOX),
    "hilbert-strongin-reliability": ("hilbert-strongin", {"reliability": 3}, box, BOX),
    "direct-refined": ("direct", {"refiner": ho.BoxRefiner()}, box, BOX),
    "refiner-with-fields": ("default-box", {"refiner": Fields(1, 0.9)}, box, BOX),
    "refiner-with-init": ("default-box", {"refiner": OwnInit("mine")}, box, BOX),
    "wide-own-search": ("default-box", {"refiner": Inwards(0.1)}, box, [(1e-6, 2)] * 2),
    "wide-interval": ("a3", {"refiner": ho.IntervalRefiner()}, line, (1e-6, 2)),
}
KINDS = "serial", "batch", "ask-tell"
RECORDED, WHOLE = 24, 48


def run(name, kind, trials, journal=None):
    """Return the values of about so many trials. With ask and tell, some are left pending."""
    preset, settings, f, bounds = CALLS[name]
    solver = ho.preset(preset, **settings)
    if kind != "ask-tell":
        call = {"batch": 4 if kind == "batch" else None, "journal": journal, "max_evals": trials}
        return ho.minimize(f, bounds, method=solver, **call).trials.fun.tolist()
    with solver.start(ho.Problem(None, bounds), journal=journal) as session:
        if session.pending:
            session.ask(len(session.pending))  # a resumed run hands these out again first
        while session.progress().nfev < trials:
            session.ask(3)
            for trial in session.pending[::-2]:
                session.tell(trial, f(trial.x))
        assert session.pending
        return session.result().trials.fun.tolist()


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    lines = []
    for name in CALLS:
        for kind in KINDS:
            run(name, kind, RECORDED, folder / f"{name}.{kind}.jsonl")
            lines.append(f'"{name}.{kind}": {json.dumps(run(name, kind, WHOLE))}')
    (folder / "unbroken.json").write_text("{" + ",\n".join(lines) + "}\n")
