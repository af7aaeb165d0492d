"""Count the evaluations that the default solver needs, beside SciPy and NLopt.

    python benchmarks/evaluations.py [--quick] [--solvers NAME ...] [--rows NAME ...]

Prints a Markdown table. Most of the time goes to the rivals, on the GKLS classes of 4 and 5
variables.
"""

import argparse
import functools
from statistics import mean

import numpy as np
import other_kinds
from contenders import SOLVERS, trials_to_solve

import holderopt as ho
from holderopt import problems

GKLS_TARGETS = {
    "2s": 140,
    "2h": 480,
    "3s": 420,
    "3h": 800,
    "4s": 2500,
    "4h": 8000,
    "5s": 2200,
    "5h": 15000,
}
#: The accuracy Δ of Sergeyev & Kvasov (2006), by the number of variables.
GKLS_ACCURACY = {2: 1e-4, 3: 1e-6, 4: 1e-6, 5: 1e-7}
HANSEN_TARGET = 15
CERTIFICATE_TARGETS = {1: 100, 2: 80, 3: 150, 4: 2300, 7: 450}


def mean_trials(counts, cap):
    """An unsolved run counts as the cap, and their number follows in brackets."""
    average, unsolved = mean(count or cap for count in counts), counts.count(None)
    return f"{average:.{1 if average < 100 else 0}f}" + (f" ({unsolved})" if unsolved else "")


def gkls(label, solver, quick):
    """Trials until one lands within Δ^(1/n) of a side of the minimiser, in every coordinate."""
    cap, size = (5000, 5) if quick else (100_000, 100)

    def count(problem):
        reach = 2 * GKLS_ACCURACY[problem.dimension] ** (1 / problem.dimension)

        def is_near(x, _value):
            return all(abs(a - b) <= reach for a, b in zip(x, problem.x_min[0], strict=True))

        return trials_to_solve(solver, problem, problem.bounds, is_near, cap)

    return mean_trials([count(problem) for problem in problems.suite(f"gkls-{label}")[:size]], cap)


def hansen(solver, quick):
    """Trials to within 1e-6 of the minimum. Trimming the ends at random removes lucky hits."""
    rng, cap = np.random.default_rng(0), 5000

    def count(problem):
        low, high = problem.bounds
        goal = problem.f_min + 1e-6 * max(1, abs(problem.f_min))
        while True:
            left, right = rng.uniform(0, 0.02 * (high - low), 2)
            if any(low + left <= x <= high - right for x in problem.x_min):
                break
        bounds = [(low + left, high - right)]
        return trials_to_solve(solver, lambda x: problem(x[0]), bounds, lambda _, f: f <= goal, cap)

    suite = problems.suite("hansen")
    return mean_trials([count(problem) for problem in suite * (1 if quick else 5)], cap)


def certificate(number, solver, _quick):
    """Trials to certify to 0.01. Raising the low ends moves the minimiser off the centre."""
    if solver is not SOLVERS["default"]:
        return "cannot"
    problem = problems.get(f"guettal2023_{number}")
    bounds = [(low + 0.0137 * (high - low), high) for low, high in problem.bounds]
    known = {"constant": problem.safe_constant, "exponent": problem.exponent}
    result = ho.minimize(problem, bounds, tol=0.01, **known)
    return str(result.nfev) if result.certified else "not certified"


def solved(formulas, solver, quick):
    """How many instances come within 1e-4 of their minimum in 500 trials per variable."""
    cases = other_kinds.instances(formulas, *(((2, 5), 1) if quick else ()))
    counts = [
        trials_to_solve(solver, objective, bounds, lambda _, f: f <= 1e-4, 500 * len(bounds))
        for objective, bounds in cases
    ]
    return f"{len(counts) - counts.count(None)}/{len(counts)}"


def rows():
    """Each row's name, its target, and a function of the solver and `quick` that measures it."""
    for label, target in GKLS_TARGETS.items():
        yield f"gkls-{label}", target, functools.partial(gkls, label)
    yield "hansen", HANSEN_TARGET, hansen
    for number, target in CERTIFICATE_TARGETS.items():
        yield f"certify-{number}", target, functools.partial(certificate, number)
    for name, kinds in (("tuning", other_kinds.TUNING), ("held-out", other_kinds.HELD_OUT)):
        for kind, formulas in kinds.items():
            yield f"{name}-{kind}", "most solved", functools.partial(solved, formulas)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="few functions and a low cap")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--rows", nargs="+", default=[""], help="names, or beginnings of names")
    options = parser.parse_args()
    for start in options.rows:
        if not any(name.startswith(start) for name, _, _ in rows()):
            parser.error(f"no row begins with {start!r}: {', '.join(row[0] for row in rows())}")

    print("| Row | Target |", " | ".join(options.solvers), "|")
    print("|---" * (2 + len(options.solvers)) + "|")
    for name, target, measure in rows():
        if name.startswith(tuple(options.rows)):
            cells = [measure(SOLVERS[solver], options.quick) for solver in options.solvers]
            print(f"| {name} | {target} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
