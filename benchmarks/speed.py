"""Time and memory of the solver itself, beside its rivals in the same run.

    python benchmarks/speed.py [--iopt PYTHON] [sequential] [arrays] [memory] [budgets] [threads]

iOpt 0.5.0 needs numpy 1.x, so `--iopt` names the Python of an environment that has it.
Times are processor time per trial, the objective included, and the least of a few repeats.
"""

import argparse
import gc
import math
import subprocess
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import holderopt as ho
from holderopt import problems

BOUNDS, CONSTANT = (2.7, 7.5), 4.29
SHORT, LONG = 10_000, 100_000
REPEATS = 3


def wave(x):
    return math.sin(x) + math.sin(10 * x / 3)


def waves(x):
    return np.sin(x) + np.sin(10 * x / 3)


def ripples(x):
    return x[0] * x[0] + 0.5 * x[1] * x[1] + 0.1 * x[0] * x[1]


def rastrigin(x):
    return sum(v * v - 10 * math.cos(2 * math.pi * v) for v in x.tolist())


def microseconds(runs):
    """Repeats are interleaved, so that a slow spell of the machine hits every solver alike."""
    least = dict.fromkeys(runs, math.inf)
    for _ in range(REPEATS):
        for name, run in runs.items():
            gc.collect()
            started = time.process_time()
            trials = run()
            least[name] = min(least[name], 1e6 * (time.process_time() - started) / trials)
    return least


def report(measure, value):
    print(f"{measure:<62}{value:>10.3g}", flush=True)


def scipy_direct(trials):
    from scipy.optimize import direct

    limits = {"maxfun": trials, "maxiter": trials, "vol_tol": 0, "len_tol": 0}
    return direct(lambda x: wave(x[0]), [BOUNDS], **limits).nfev


def nlopt_direct(trials):
    import nlopt

    solver = nlopt.opt(nlopt.GN_DIRECT, 1)
    solver.set_lower_bounds([BOUNDS[0]])
    solver.set_upper_bounds([BOUNDS[1]])
    solver.set_min_objective(lambda x, _: wave(x[0]))
    solver.set_maxeval(trials)
    solver.optimize([3.0])
    return solver.get_numevals()


def sequential(options):
    def ours(f, bounds, method, trials):
        constant = CONSTANT if method == "a1" else None
        return lambda: (
            ho.minimize(f, bounds, constant=constant, method=method, max_evals=trials).nfev
        )

    cases = {
        f"{method or 'default'}, {label}": (f, BOUNDS, method)
        for method in ("a1", "a3", None)
        for label, f in (("wave", wave), ("constant", lambda x: 1.0))
    }
    for n in (2, 5):
        cases[f"default, {n} variables"] = (
            lambda x: sum(map(wave, x.tolist())),
            [BOUNDS] * n,
            None,
        )
    cases["default, Rastrigin in 5"] = (rastrigin, [(-4.1, 5.12)] * 5, None)
    runs = {(name, n): ours(*case, n) for name, case in cases.items() for n in (SHORT, LONG)}
    times = microseconds({"direct": lambda: scipy_direct(LONG), **runs})
    report("SciPy direct at 1e5, µs", times["direct"])
    for name in cases:
        report(f"{name} at 1e5, µs", times[name, LONG])
        report("  over its time at 1e4", times[name, LONG] / times[name, SHORT])
    for name in ("a1, wave", "a3, wave"):
        report(f"{name} over SciPy direct", times[name, LONG] / times["direct"])
    if options.iopt:
        command = [options.iopt, Path(__file__).with_name("time_iopt.py"), str(LONG)]
        iopt = float(subprocess.check_output(command, text=True).split()[-1])
        report("iOpt at 1e5, µs", iopt)
        report("a1, wave over iOpt", times["a1, wave", LONG] / iopt)
        for name in cases:
            if name.startswith("default"):
                report(f"{name} over iOpt", times[name, LONG] / iopt)


def arrays(_options):
    on_curve = problems.get("guettal2023_4")
    along = {"constant": on_curve.safe_constant, "exponent": on_curve.exponent}
    cases = {
        "a1, wave": (waves, BOUNDS, {"constant": CONSTANT, "tol": 2e-11, "method": "a1"}),
        "boxes, a bowl": (ripples, [(-1, 2)] * 2, {"constant": 5, "tol": 1e-4, "method": "boxes"}),
        "alienor-tm": (
            on_curve.objective,
            on_curve.bounds,
            {**along, "tol": 2.4e-3, "method": "alienor-tm"},
        ),
    }

    def count(f, bounds, settings, vectorized=True):
        result = ho.minimize(f, bounds, vectorized=vectorized, max_evals=10**7, **settings)
        assert result.certified
        return result.nfev

    runs = {name: (lambda case=case: count(*case)) for name, case in cases.items()}
    times = microseconds({"nlopt": lambda: nlopt_direct(5000), **runs})
    report("NLopt DIRECT at 5,000, µs", times["nlopt"])
    for name, case in cases.items():
        trials = count(*case)
        report(f"array rounds, {name}, at {trials:,}, µs", times[name])
        report("  over NLopt DIRECT", times[name] / times["nlopt"])
        report("  trials over the sequential count", trials / count(*case, vectorized=False))


PEAK = """
import math, resource, numpy as np, holderopt as ho
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
trials = ho.minimize({call}).{count}
print(trials, 1024 * before, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def peak(call, count="nfev"):
    """Trials, and resident bytes before and at the peak, in a process of its own (on Linux)."""
    # Without the shell in between, the child would inherit this process's peak.
    command = [
        "sh",
        "-c",
        '"$0" -c "$1"; true',
        sys.executable,
        PEAK.format(call=call, count=count),
    ]
    return map(int, subprocess.check_output(command).split())


def memory(_options):
    for label, f in (("wave", "math.sin(x) + math.sin(10 * x / 3)"), ("constant", "1.0")):
        for method in ("a1", "a3"):
            trials, before, after = peak(
                f"lambda x: {f}, {BOUNDS}, constant={CONSTANT}, method='{method}', max_evals=5e5"
            )
            report(f"{method}, {label}, bytes a trial at {trials:,}", (after - before) / trials)
    for label, call in {
        "a1, constant": "lambda x: 0 * x, (0, 1), method='a1'",
        "boxes, constant": "lambda x: 0 * x[0], [(0, 1)] * 2, method='boxes'",
    }.items():
        trials, _, after = peak(
            f"{call}, constant=1, tol=1e-9, max_evals=10**8, vectorized=True, history=False"
        )
        report(f"array rounds, {label}, GB at {trials:,}", after / 1e9)


def budgets(_options):
    """A constant function closes no cell, and the certifying default keeps the most a trial."""
    for n in (1, 4, 10, 100, 1000):
        trials, before, after = peak(f"lambda x: 0.0, [{BOUNDS}] * {n}, constant=1, tol=1e-9")
        report(f"{n} variable(s), kB a trial", (after - before) / trials / 1000)
        report(f"  GB at the default budget of {trials:,}", after / 1e9)
        trials, _, after = peak(
            f"lambda x: 0.0, [{BOUNDS}] * {n}, constant=1, tol=1e-9, method='diagonal'"
        )
        report(f"  diagonal, GB at its default budget, after {trials:,} trials", after / 1e9)


def threads(_options):
    def slow(x):
        time.sleep(0.02)
        return sum(map(wave, x))

    for dimension in (1, 3):
        seconds = []
        with ThreadPoolExecutor(8) as pool:
            for workers in (1, pool):
                run = partial(
                    ho.minimize, slow, [BOUNDS] * dimension, max_evals=200, workers=workers
                )
                seconds.append(min(timeit.repeat(run, number=1, repeat=2)))
        report(f"8 threads over 1, default, {dimension} variable(s)", seconds[1] / seconds[0])


def main():
    parts = {part.__name__: part for part in (sequential, arrays, memory, budgets, threads)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--iopt", metavar="PYTHON")
    options = parser.parse_args()
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
