"""Journals of the presets that have changed since release 0.1.0. With that release installed:

    python tests/project/revised_presets.py tests/samples/revised-presets-0.1.0

Each journal is recorded part of the way, and `unbroken.json` has the values of the whole run.
"""

import json
import sys
from pathlib import Path

from release_samples import BOX, LINE, box, line

import holderopt as ho

#: The preset, its settings, the function and the bounds.
CALLS = {
    "direct": ("direct", {}, box, BOX),
    "direct-settings": ("direct", {"improvement": 0.01, "span": 9}, box, BOX),
    "direct-own-parts": ("direct", {"selection": ho.LowestBound(), "reliability": 3}, box, BOX),
    "direct-interval": ("direct", {}, line, LINE),
    "hilbert-strongin": ("hilbert-strongin", {}, box, BOX),
    "hilbert-strongin-level": ("hilbert-strongin", {"level": 9, "floor": 0.1}, box, BOX),
    "hilbert-strongin-reliability": ("hilbert-strongin", {"reliability": 3}, box, BOX),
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
