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
from pathlib import Path

# The cases are those of the tests.
sys.path.append(str(Path(__file__).parents[1]))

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


def workers(_options):
    """Wall time, the start of the processes included."""
    least = {1: math.inf, 2: math.inf}
    for count in [1, 2] * 3:
        _, taken = prove(HARD_CASES["Eggholder 7"], 60, time.perf_counter, workers=count)
        least[count] = min(least[count], taken)
    print(f"Eggholder 7: {least[1]:.2f} s on one worker, {least[2]:.2f} s on two")
    print(f"  {least[1] / least[2]:.2f} times as fast")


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
