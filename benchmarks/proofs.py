"""The prover's boxes, time and memory, with one set of defaults and a gap of 1e-6.

    python benchmarks/proofs.py [standard] [hard] [workers] [memory] [--maingo]

`--maingo` times MAiNGO in the same run, and needs `pip install maingopy`. Our times are processor
time for the whole call, tracing included.
"""

import argparse
import math
import statistics
import sys
import time
from functools import partial
from pathlib import Path
from timeit import timeit

# The cases are those of the tests.
sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
from speed import peak

import holderopt as ho
from tests.strategies.proof_cases import CASES, HARD_CASES


def prove(case, seconds, clock=time.process_time, **options):
    solver = ho.preset("prover", stop=ho.TimeLimit(seconds), max_boxes=10**9)
    started = clock()
    result = ho.minimize(case.f, case.bounds, prove=True, method=solver, **options)
    taken = clock() - started
    # The published minima are rounded.
    assert result.lower_bound <= case.minimum + 1e-7 * max(1, abs(case.minimum))
    return result, taken


def table(cases, seconds, repeats, options):
    """Each time is the least of the repeats, which alternate with the rival's."""
    ratios, times, boxes, closed = [], [], 0, 0
    for name, case in cases.items():
        ours = theirs = math.inf
        for repeat in range(repeats):
            result, taken = prove(case, seconds)
            ours = min(ours, taken)
            if options.maingo and (not repeat or theirs < 2):
                from maingo import seconds_to_close

                theirs = min(theirs, seconds_to_close(case.f, case.bounds, 20) or math.inf)
        verdict = "closed" if result.certified else f"open, gap {result.gap:.3g}"
        rival = f"MAiNGO {theirs:.3f} s" if theirs < math.inf else "MAiNGO open" * options.maingo
        print(f"{name:<22}{result.ncells:>11,} boxes{ours:>8.3f} s  {verdict}  {rival}", flush=True)
        ratios += [ours / theirs] if theirs < math.inf else []
        times.append(ours)
        boxes, closed = boxes + result.ncells, closed + result.certified
    print(
        f"{closed} of {len(cases)} closed, {boxes:,} boxes, median {statistics.median(times):.3f} s"
    )
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"MAiNGO closes {len(ratios)}. On those, our time over its own: {mean:.2f}")


def standard(options):
    table(CASES, 20, 3, options)


def hard(options):
    table(HARD_CASES, 60, 1, options)


class _Set(ho.Goal):
    def settle(self, boxes):
        return {"inside": boxes.feasible, "edge": boxes.widths.max(axis=0) < 0.004}


def _ring(x):
    """The eggholder closed into a ring, so that it is no tree."""
    a, b = x, np.roll(x, 1) + 47
    return -np.sum(b * np.sin(np.sqrt(abs(b + a / 2))) + a * np.sin(np.sqrt(abs(a - b))))


def _too_near(x):
    points, (i, j) = x[1:].reshape(2, -1), np.triu_indices(len(x) // 2, 1)
    return x[0] - ((points[:, i] - points[:, j]) ** 2).sum(axis=0)


def workers(_options):
    """Wall time, the start of the processes included. Each budget takes about 20 s alone."""
    from dask.distributed import Client

    ball = ["x^2 + y^2 + z^2 <= 3", "sin(x*y) <= z"]
    spread = {"constraints": _too_near, "prove": True, "max_boxes": 30_000}
    calls = {
        "minimum": partial(ho.minimize, _ring, [(-512, 512)] * 8, prove=True, max_boxes=1_400_000),
        "constrained": partial(ho.maximize, lambda x: x[0], [(0, 1)] * 15, **spread),
        "set": partial(ho.pave, _Set(), [(-2, 2)] * 3, constraints=ball, max_boxes=5_000_000),
    }
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        for name, call in calls.items():
            alone, *shared = (timeit(partial(call, workers=w), number=1) for w in (1, 2, client))
            gains = "{:.2f} on two processes, {:.2f} on Dask".format(*(alone / t for t in shared))
            print(f"{name}: {alone:.1f} s alone; times as fast: {gains}", flush=True)


def memory(_options):
    """The function is 0, which intervals cannot see. This is ten times its default budget."""
    f = "lambda x: np.sin(x.sum()) ** 2 - (1 - np.cos(2 * x.sum())) / 2"
    boxes, _, after = peak(f"{f}, [(0, 9)] * 6, prove=True, max_boxes=10**8", "ncells")
    print(f"A proof that never closes, after {boxes:,} boxes: {after / 1e9:.2f} GB")


def main():
    parts = {part.__name__: part for part in (standard, hard, workers, memory)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--maingo", action="store_true")
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
