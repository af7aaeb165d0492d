"""What `Derived` costs and gains: `python benchmarks/derived.py [hansen] [pairs] [time]`."""

import statistics
import sys
import time

import holderopt as ho
from holderopt import problems


def hansen():
    """The trials that a1 takes to certify to 1e-4, with the catalogue's constant and without."""
    counts = []
    for problem in problems.suite("hansen"):
        results = [
            ho.minimize(problem.objective, problem.bounds, method="a1", tol=1e-4, **known)
            for known in ({"constant": problem.safe_constant}, {"prove": True})
        ]
        assert all(r.certified and r.lower_bound <= problem.f_min for r in results), problem.name
        counts.append([result.nfev for result in results])
        print(f"{problem.name:12} given {counts[-1][0]:6}  derived {counts[-1][1]:4}")
    given, derived = map(statistics.mean, zip(*counts, strict=True))
    print(f"{'mean':12} given {given:6.0f}  derived {derived:4.1f}")


def pairs():
    """The derived pair, and the derived constant for the exponent of the catalogue's."""
    ratios = []
    for problem in map(problems.get, problems.names()):
        if problem.name.startswith("gkls") or problem.safe_constant is None:
            continue
        line = f"{problem.name:22} catalogue ({problem.safe_constant:.4g}, {problem.exponent:.3g})"
        try:
            constant, exponent = ho.derive_constant(problem.objective, problem.bounds)
            line = f"{line:52} derived ({constant:.4g}, {exponent:.3g})"
            same, _ = ho.derive_constant(
                problem.objective, problem.bounds, exponent=problem.exponent
            )
        except ho.InputError as error:
            print(f"{line:52} {error}")
        else:
            ratios.append(same / problem.safe_constant)
            print(f"{line:80} ratio {ratios[-1]:.3g}")
    print(f"{len(ratios)} ratios: median {statistics.median(ratios):.3g}, most {max(ratios):.3g}")


def time_a_trial():
    """CPU time for each further trial, from runs of two lengths."""
    for text, bounds, method in [
        ("sin(x) + sin(10*x/3)", (0, 3000), "a1"),
        ("sqrt(abs(sin(x))) + cos(3*x)", (0, 3000), "a1"),
        ("(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", [(-3, 3), (-2, 2)], "boxes"),
        ("sin(x) + sin(10*x/3)", (0, 3000), "sca"),
    ]:
        seconds, trials = [], []
        for budget in (100, 2000):
            start = time.process_time()
            result = ho.minimize(
                text, bounds, method=method, prove=True, tol=1e-9, max_evals=budget
            )
            seconds.append(time.process_time() - start)
            trials.append(result.nfev)
        each = (seconds[1] - seconds[0]) / (trials[1] - trials[0])
        print(f"{method:6} {each * 1e6:5.0f} µs a trial  {text}")


if __name__ == "__main__":
    parts = {"hansen": hansen, "pairs": pairs, "time": time_a_trial}
    for name in sys.argv[1:] or parts:
        parts[name]()
