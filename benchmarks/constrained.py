"""Trials and boxes under constraints.

    python benchmarks/constrained.py [trials] [proofs]

A black-box run counts as solved at its first trial within 1e-4 of the minimum, relatively, that
misses no constraint by more than 1e-6. The strict count waits for one that misses none at all.
"""

import argparse
import statistics
import time

import numpy as np

import holderopt as ho
from holderopt import problems

BUDGET = 2000


def posed(problem):
    return {"constraints": problem.constraints, "integrality": problem.integrality}


def trials_to_solve(problem, bounds):
    """The lenient count and the strict one; None if unsolved."""
    goal = problem.f_min + 1e-4 * abs(problem.f_min)
    method = ho.preset("default-box", stop=ho.Target(goal), max_evals=BUDGET)
    trials = ho.minimize(problem, bounds, method=method, **posed(problem)).trials
    near, misses = np.abs(trials.fun - problem.f_min) <= goal - problem.f_min, trials.constraints
    solved = (np.flatnonzero(near & (misses <= most).all(axis=1)) for most in (1e-6, 0))
    return [int(hits[0]) + 1 if len(hits) else None for hits in solved]


def trimmed(problem, rng):
    """A box with up to a third of each margin around the minimiser cut away."""
    box, x = np.array(problem.bounds), np.array(problem.x_min[0])[:, None]
    return box + rng.uniform(0, 1 / 3, box.shape) * (x - box)


def trials():
    rng = np.random.default_rng(0)
    for suite in ("constrained", "mixed-integer"):
        counts = []
        for problem in problems.suite(suite):
            count, strict = trials_to_solve(problem, problem.bounds)
            others = [trials_to_solve(problem, trimmed(problem, rng))[0] for _ in range(10)]
            others = sorted(other or BUDGET for other in others)
            print(f"{problem.name:<28}{count!s:>6}  strictly {strict!s:>6}  trimmed {others}")
            counts.append(count or BUDGET)
        print(f"{suite}: median {statistics.median(counts)}, worst {max(counts)}")


def proofs():
    for problem in [*problems.suite("constrained-proofs"), *problems.suite("mixed-integer")]:
        started = time.process_time()
        result = ho.minimize(problem, problem.bounds, prove=True, **posed(problem))
        taken = time.process_time() - started
        assert result.lower_bound <= problem.f_min
        verdict = "closed" if result.certified and result.feasible else result.status
        print(f"{problem.name:<28}{result.ncells:>9,} boxes{taken:>8.3f} s  {verdict}")


def main():
    parts = {part.__name__: part for part in (trials, proofs)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
