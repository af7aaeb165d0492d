"""Count the trials that the default solver needs, beside its rivals.

    python benchmarks/evaluations.py [--quick] [--solvers NAME ...] [--rows NAME ...]

Prints a Markdown table. The rivals need the extras scipy, nlopt, cma and dlib, and the rows of BBOB
the extra bbob. The default takes a few minutes for all rows, and some rivals take hours.
"""

import argparse
import functools
import itertools
from statistics import mean

import numpy as np
import other_kinds
from contenders import SOLVERS, trials_to_solve, within_reach

import holderopt as ho
from holderopt import problems
from holderopt._reproduce._gkls import success_distance

GKLS_CLASSES = "2s", "2h", "3s", "3h", "4s", "4h", "5s", "5h"
BBOB_TARGETS = np.logspace(2, -8, 51)
BBOB_BUDGETS = 20, 100, 500


def mean_trials(counts, cap):
    """An unsolved run counts as the cap, and their number follows in brackets."""
    average, unsolved = mean(count or cap for count in counts), counts.count(None)
    return f"{average:.{1 if average < 100 else 0}f}" + (f" ({unsolved})" if unsolved else "")


def gkls(label, solver, quick, jac=False):
    """Trials until one lands within Δ^(1/n) of a side of the minimiser, in every coordinate."""
    if jac and solver is not SOLVERS["default"]:
        return "cannot"
    cap, size = (5000, 5) if quick else (within_reach(solver, 100_000), 100)

    def count(problem):
        reach = success_distance(problem.dimension)

        def is_near(x, _value):
            return all(abs(a - b) <= reach for a, b in zip(x, problem.x_min[0], strict=True))

        run = functools.partial(solver, jac=problem.gradient) if jac else solver
        return trials_to_solve(run, problem, problem.bounds, is_near, cap)

    return mean_trials([count(problem) for problem in problems.suite(f"gkls-{label}")[:size]], cap)


def classic(suite, solver, quick, relative=False):
    """Trials to within 1e-4 of the minimum, or of that share of it."""
    cap = within_reach(solver, 10_000)

    def count(problem):
        goal = problem.f_min + 1e-4 * (abs(problem.f_min) if relative else 1)
        box = np.reshape(problem.bounds, (-1, 2)).tolist()
        f = problem if len(box) > 1 else lambda x: problem(x[0])
        return trials_to_solve(solver, f, box, lambda _, value: value <= goal, cap)

    return mean_trials([count(problem) for problem in suite[: 5 if quick else None]], cap)


def bbob(dimension, instances, solver, quick):
    """The percentage of 51 targets, from 1e2 to 1e-8 above the minimum, reached in each budget."""
    import ioh

    budgets = [each * dimension for each in BBOB_BUDGETS[: 2 if quick else None]]
    budgets = [budget for budget in budgets if budget == within_reach(solver, budget)]

    def reached(function, instance):
        problem, errors = ioh.get_problem(function, instance, dimension), []

        def is_solved(_x, value):
            errors.append(value - problem.optimum.y)
            return errors[-1] <= BBOB_TARGETS[-1]

        trials_to_solve(solver, problem, [(-5.0, 5.0)] * dimension, is_solved, budgets[-1])
        return [100 * (min(errors[:budget]) <= BBOB_TARGETS).mean() for budget in budgets]

    shares = [reached(*case) for case in itertools.product(range(1, 25), instances)]
    return " / ".join(f"{share:.1f}" for share in np.mean(shares, axis=0))


def hansen(solver, quick):
    """Trials to within 1e-6 of the minimum. Trimming the ends at random removes lucky hits.

    The mean is over ten seeds of the trimming, with five runs on each problem for each.
    """
    cap = within_reach(solver, 10_000)

    def count(problem, rng):
        low, high = problem.bounds
        goal = problem.f_min + 1e-6 * max(1, abs(problem.f_min))
        while True:
            left, right = rng.uniform(0, 0.02 * (high - low), 2)
            if any(low + left <= x <= high - right for x in problem.x_min):
                break
        bounds = [(low + left, high - right)]
        return trials_to_solve(solver, lambda x: problem(x[0]), bounds, lambda _, f: f <= goal, cap)

    suite = problems.suite("hansen") * (1 if quick else 5)
    generators = map(np.random.default_rng, range(1 if quick else 10))
    return mean_trials([count(problem, rng) for rng in generators for problem in suite], cap)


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
    """Each row's name, and a function of the solver and `quick` that measures it."""
    for label in GKLS_CLASSES:
        yield f"gkls-{label}", functools.partial(gkls, label)
    for label in GKLS_CLASSES:
        yield f"jac-gkls-{label}", functools.partial(gkls, label, jac=True)
    yield "hansen", hansen
    for name in ("hill", "shekel-100", "grishagin"):
        yield name, functools.partial(classic, problems.suite(name))
    for problem in problems.suite("jones"):
        yield f"jones-{problem.name}", functools.partial(classic, [problem], relative=True)
    for name, instances in (("bbob", (1, 2)), ("more-bbob", range(3, 8))):
        for dimension in (2, 5, 10):
            yield f"{name}-{dimension}", functools.partial(bbob, dimension, instances)
    for number in (1, 2, 3, 4, 7):
        yield f"certify-{number}", functools.partial(certificate, number)
    for name, kinds in (("tuning", other_kinds.TUNING), ("held-out", other_kinds.HELD_OUT)):
        for kind, formulas in kinds.items():
            yield f"{name}-{kind}", functools.partial(solved, formulas)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="few functions and a low cap")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["default"])
    parser.add_argument("--rows", nargs="+", default=[""], help="names, or beginnings of names")
    options = parser.parse_args()
    for start in options.rows:
        if not any(name.startswith(start) for name, _ in rows()):
            parser.error(f"no row begins with {start!r}: {', '.join(row[0] for row in rows())}")

    print("| Row |", " | ".join(options.solvers), "|")
    print("|---" * (1 + len(options.solvers)) + "|")
    for name, measure in rows():
        if name.startswith(tuple(options.rows)):
            cells = [measure(SOLVERS[solver], options.quick) for solver in options.solvers]
            print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
