"""The standard proofs that take under 0.1 s, timed beside those of other checkouts.

    python benchmarks/short_proofs.py OTHER_CHECKOUT ...

Each checkout has a process of its own, and they take turns, so that a busy machine slows all alike.
A time is the least processor time of the repeats. The first checkout decides what is short.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

# The cases are those of this checkout's tests, whichever checkout is timed.
sys.path.append(str(Path(__file__).parents[1] / "tests" / "strategies"))

from proof_cases import CASES

import holderopt as ho

SHORT, REPEATS = 0.1, 7


def serve():
    for name in sys.stdin:
        case, started = CASES[name.strip()], time.process_time()
        assert ho.minimize(case.f, case.bounds, prove=True).certified
        print(time.process_time() - started, flush=True)


def start(checkout):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout).resolve())}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__], env=environment, text=True, **pipes)


def seconds(process, name):
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare(others):
    processes = [start(checkout) for checkout in (*others, Path(__file__).parents[1])]
    rows = []
    for name in CASES:
        if seconds(processes[0], name) > 3 * SHORT:
            continue
        turns = [[seconds(process, name) for process in processes] for _ in range(REPEATS)]
        least = list(map(min, zip(*turns, strict=True)))
        if least[0] < SHORT:
            rows.append(least)
            print(f"{name:<22}", *(f"{1000 * each:7.1f} ms" for each in least))
    for at, checkout in enumerate(others):
        gain = statistics.geometric_mean(row[at] / row[-1] for row in rows)
        print(f"{len(rows)} proofs: {gain:.2f} times as fast as {checkout}, in the geometric mean")
    for process in processes:
        process.communicate()


if __name__ == "__main__":
    compare(sys.argv[1:]) if sys.argv[1:] else serve()
