"""Proofs of the models in `engineering_models.py`, with one set of defaults and a gap of 1e-6.

    python benchmarks/engineering.py [proofs] [techniques] [early] [sparse] [--seed 1] [--seconds 5]

The defaults were chosen on seed 0. Times are processor times, tracing included.
"""

import argparse
import contextlib
import math
import resource
import statistics
import time
import warnings
from unittest import mock

import attrs
import numpy as np
from engineering_models import models

import holderopt as ho
from holderopt.strategies.proving.relaxation import _layers


def timed(model, seconds, **options):
    f, bounds, constraints = model
    started = time.process_time()

    def clock(_):
        if time.process_time() > started + seconds:
            raise StopIteration

    result = ho.minimize(f, bounds, constraints=constraints, callback=clock, **options)
    return result, time.process_time() - started


def proofs(options):
    closed = 0
    for name, model in (every := models(options.seed)).items():
        result, taken = timed(model, options.seconds, prove=True)
        closed += result.certified
        verdict = "closed" if result.certified else f"{result.status}, gap {result.gap:.3g}"
        work = f"{result.ncells:>8} boxes{taken:>6.2f} s"
        print(f"{name:<20}{len(model[1]):>3} variables{work}  {verdict}")
    print(f"{closed} of {len(every)} closed")


class Restless(ho.LinearRelaxation):
    rests_below = 0.0


class BoundOnly(Restless):
    def contract(self, boxes):
        sides = super().contract(boxes)
        return np.where((sides[0] > sides[1]).any(axis=0), sides, boxes.sides)


def replacing(kind, *others):
    """The default prover, with these techniques in place of the one of this kind."""

    def replaced(parts):
        return tuple(new for part in parts for new in (others if type(part) is kind else [part]))

    rule = ho.Prover()
    rule = attrs.evolve(rule, contractors=replaced(rule.contractors), forms=replaced(rule.forms))
    return ho.preset("prover").replace(bounding=rule)


def variants():
    """For each thing that is left out: the solver, and what stands in for a regrouping."""
    default, relaxation = ho.preset("prover"), ho.LinearRelaxation
    return {
        "nothing": (default, {}),
        "LinearRelaxation": (replacing(relaxation), {}),
        "its cutting planes": (replacing(relaxation, relaxation(rounds=0)), {}),
        "its contraction": (replacing(relaxation, BoundOnly()), {}),
        "its resting": (replacing(relaxation, Restless()), {}),
        "collecting logarithms": (default, {"collect_logarithms": lambda _, terms: terms}),
        "completing squares": (default, {"complete_squares": lambda _, terms: terms}),
        "clearing poles": (default, {"clear_pole": lambda *_: None}),
        "LargestError": (ho.preset("prover", cut=ho.LargestSmear()), {}),
        "GraphDescent": (default.replace(refiner=None), {}),
    } | {
        kind.__name__: (replacing(kind), {})
        for kind in (ho.RelaxedBound, ho.ForwardBackward, ho.Linearization, ho.Lagrangian)
    }


def techniques(options):
    """On the models that the default closes. An open proof counts as twice the limit."""
    every = variants()
    times, boxes = {name: {} for name in every}, {name: {} for name in every}
    for key, model in models(options.seed).items():
        for name, (solver, regroupings) in every.items():
            with contextlib.ExitStack() as patches:
                for item in regroupings.items():
                    patches.enter_context(mock.patch.object(_layers, *item))
                result, taken = timed(model, options.seconds, method=solver)
            if name == "nothing" and not result.certified:
                break
            times[name][key] = taken if result.certified else 2 * options.seconds
            boxes[name][key] = result.ncells if result.certified else math.nan
    for name in every:
        lost = [key for key, count in boxes[name].items() if math.isnan(count)]
        ratios = [boxes[name][key] / n for key, n in boxes["nothing"].items() if key not in lost]
        slower = statistics.geometric_mean(times[name][k] / t for k, t in times["nothing"].items())
        more = statistics.geometric_mean(ratios)
        print(f"no {name:<22}{len(ratios)} close, time {slower:.2f}, boxes {more:.2f}", *lost)


def early(options):
    """A proof that is stopped after a fifth of a second, and the default search in its time."""
    outcomes = dict.fromkeys(["better", "as good", "worse"], 0)
    for name, model in models(options.seed).items():
        proof, taken = timed(model, 0.2, prove=True)
        search, _ = timed(model, max(taken, 0.2), prove=False, max_evals=10**6)
        ours, theirs = (r.fun if r.feasible else 1e300 for r in (proof, search))
        alike = abs(ours - theirs) <= 2e-6 * max(1, abs(ours))
        outcomes["as good" if alike else "better" if ours < theirs else "worse"] += 1
        if not alike and ours > theirs:
            print(f"{name}: {ours:.7g} for {theirs:.7g}")
    print(outcomes)


def sparse(options):
    """200 variables under 150 bilinear equalities, each of four variables."""
    rng = np.random.default_rng(options.seed)
    inside, rows = rng.uniform(0.5, 1.5, 200), []
    for row in range(150):
        i, j, k = rng.choice(200, 3, replace=False)
        value = inside[row] + inside[i] * inside[j] - inside[k] / 2
        rows.append(f"x{row + 1} + x{i + 1}*x{j + 1} - x{k + 1}/2 == {value}")
    f = " + ".join(f"(x{i + 1} - {aim:.2f})^2" for i, aim in enumerate(rng.uniform(0, 2, 200)))
    for budget in ({"max_boxes": 10}, {"max_time": options.seconds}):
        started = time.monotonic()
        r = ho.minimize(f, [(0, 3)] * 200, constraints=rows, prove=True, **budget)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(f"{budget}: {r.ncells} boxes, {time.monotonic() - started:.1f} s, {megabytes:.0f} MB")
        print(f"    feasible: {r.feasible}, from {r.lower_bound:.6g} to {r.upper_bound:.6g}")


def main():
    parts = {part.__name__: part for part in (proofs, techniques, early, sparse)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=5)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
