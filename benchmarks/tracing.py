"""Processor time to trace a function and check its graph, and how that grows with the graph.

python benchmarks/tracing.py
"""

import math
import time

import numpy as np

from holderopt.framework.modelling.tracing import trace


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (-4 + 4 * b**2) * b**2


def ackley(x):
    return -20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))


def shubert(x):
    return math.prod(sum(k * math.cos((k + 1) * v + k) for k in range(1, 6)) for v in x)


def rosenbrock(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def loop(steps, step):
    def f(x):
        total = 0.0
        for k in range(1, steps + 1):
            total += step(x[0] * k + x[1])
        return total

    return f


def guarded(v):
    try:
        return math.log(v * v + 1)
    except ValueError:
        return 0.0


SHORT = {"camel": (camel, 2), "ackley": (ackley, 5), "shubert": (shubert, 2)}
GROWING = {
    "rosenbrock": lambda n: (rosenbrock, n),
    "loop": lambda n: (loop(n, math.sin), 2),
    "kinks": lambda n: (loop(n, lambda v: max(v, 0.5)), 2),
    "try": lambda n: (loop(n, guarded), 2),
    "assert": lambda n: (loop(n // 10, lambda v: v if v < 1e9 else 0), 2),
}


def milliseconds(f, dimension, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        trace(f, [(-2, 3)] * dimension)
        times.append(time.process_time() - start)
    return 1000 * min(times)


if __name__ == "__main__":
    for name, case in SHORT.items():
        print(f"{name:12}{milliseconds(*case, 30):8.2f} ms")
    for name, make in GROWING.items():
        small, large = (milliseconds(*make(n), 2) for n in (150, 1500))
        print(f"{name:12}{small:8.1f} ms, and {large / small:.1f} times that at ten times the size")
