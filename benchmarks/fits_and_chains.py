"""Measure how a proof grows with the rows of a fit, and with the length of a chain.

    python benchmarks/fits_and_chains.py

Each case runs in a process of its own, whose peak memory is shown. Times are processor times.
"""

import multiprocessing
import resource
import sys
import time

import numpy as np

import holderopt as ho


def decay(rows):
    t = np.linspace(0, 8, rows)
    y = 3 * np.exp(-0.4 * t) + 2 * np.exp(-2.5 * t) + np.random.default_rng(0).normal(0, 0.02, rows)

    def misfit(p):
        return np.sum((p[0] * np.exp(-p[1] * t) + p[2] * np.exp(-p[3] * t) - y) ** 2)

    return misfit, [(0, 10), (0.05, 1), (0, 10), (1, 10)]


def eggholder(n):
    def f(x):
        a, b = x[:-1], x[1:] + 47
        return -np.sum(b * np.sin(np.sqrt(abs(b + a / 2))) + a * np.sin(np.sqrt(abs(a - b))))

    return f, [(-512, 512)] * n


def springs(n):
    """Each variable has many wells, and a spring ties it to the next."""
    shifts = np.random.default_rng(0).uniform(-2, 2, n)

    def f(x):
        return np.sum(0.1 * (x - shifts) ** 2 + np.sin(5 * x) + 2) + np.sum(np.diff(x) ** 2)

    return f, [(-5, 5)] * n


CASES = [(decay, 1000), (decay, 10_000), (decay, 100_000)]
CASES += [(eggholder, 10), (eggholder, 100), (springs, 20), (springs, 200)]


def measure(make, size):
    f, bounds = make(size)
    start = time.process_time()
    result = ho.minimize(f, bounds, prove=True, tol=1e-6, rtol=1e-6, max_time=300)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    verdict = "closed" if result.certified else "open"
    return f"{make.__name__:10}{size:8} {verdict:7}{seconds:6.1f} s{megabytes:6.0f} MB"


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for case in CASES:
            print(pool.apply(measure, case), flush=True)
