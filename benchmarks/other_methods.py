"""Measure the methods of docs/algorithms.md that have no published counts to stand beside.

    python benchmarks/other_methods.py [gkls] [tuning] [reserves]

`holderopt reproduce birect disimpl-v nested` gives those that have.
"""

import argparse
from statistics import mean

import numpy as np

import holderopt as ho
from holderopt import problems
from holderopt._reproduce._gkls import trials_to_minimiser

BUDGET = 3000


def summary(counts):
    """An unsolved run counts as the whole budget."""
    solved = len(counts) - counts.count(None)
    return f"{solved} of {len(counts)} solved, mean {mean(n or BUDGET for n in counts):.0f}"


def trials_to_value(problem, method, goal, **options):
    solver = ho.preset(method, stop=ho.Target(goal), max_evals=BUDGET, **options)
    result = ho.minimize(problem, problem.bounds, constraints=problem.constraints, method=solver)
    return result.nfev if result.status == "target" else None


def gkls():
    for method in "mgas", "birect", "disimpl-v", "nested":
        for name in "gkls-2s", "gkls-2h":
            counts = [trials_to_minimiser(p, method, BUDGET) for p in problems.suite(name)]
            print(f"{method}, {name}, near the minimiser: {summary(counts)}", flush=True)
        counts = [trials_to_value(p, method, p.f_min + 1e-4) for p in problems.suite("gkls-2s")]
        print(f"{method}, gkls-2s, within 1e-4 of the minimum: {summary(counts)}", flush=True)


def tuning():
    for rule, reliability in (ho.Secant(), 1.1), (ho.Information(), 2):
        for blend in "maximum", "additive", "maximum-additive":
            estimator = ho.LocalTuning(reliability, estimate="printed", blend=blend)
            counts, missed = [], []
            for problem in problems.suite("hansen"):
                stop = ho.Width(1e-5 * np.ptp(problem.bounds))
                solver = ho.Solver(rule, estimator, ho.LowestBound(), stop)
                result = ho.minimize(problem, problem.bounds, method=solver)
                counts.append(result.nfev)
                if result.fun > problem.f_min + 1e-4 * max(1, abs(problem.f_min)):
                    missed.append(problem.name)
            print(f"{rule}, r = {reliability}, {blend}: mean {mean(counts)}, missed {missed}")


def reserves():
    """On the problems of the suite `constrained` that have two variables, to 1% of the minimum."""
    suite = [problem for problem in problems.suite("constrained") if problem.dimension == 2]
    for share in 0, 0.001, 0.01:
        counts = [
            trials_to_value(
                p, "hilbert-index", p.f_min + abs(p.f_min) / 100, adaptive_reserve=share
            )
            for p in suite
        ]
        print(f"adaptive_reserve = {share}: {summary(counts)}; {counts}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gkls, tuning, reserves)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", choices=[[], *parts])
    for name in parser.parse_args().parts or parts:
        parts[name]()
