"""How set-up grows with the graph, and how soon `max_time` is heard on the largest graphs.

    python benchmarks/limits.py [growth] [calls] [silence] [deadline]

All times are processor times. The exit status is 1 if a figure is beyond its limit.
"""

import argparse
import gc
import math
import sys
import time
from unittest import mock

import numpy as np

import holderopt as ho
from holderopt.framework import _deadline
from holderopt.framework.expressions import (
    Encloser,
    Evaluator,
    Graph,
    jacobian,
    separate,
)

MOST_GROWTH = 15
LONGEST_SILENCE = 0.5
MAX_TIME, BACK_WITHIN = 1, 2


def total(graph, terms):
    node, *others = terms
    for term in others:
        node = graph.apply("add", node, term)
    return node


def wave(graph, node, frequency):
    return graph.apply("sin", graph.apply("multiply", graph.constant(frequency), node))


def separable(size):
    graph = Graph(size)
    terms = [graph.apply("multiply", i, wave(graph, i, 3 + i / size)) for i in range(size)]
    return graph, [total(graph, terms)]


def series(size):
    graph = Graph(1)
    terms = [graph.apply("divide", wave(graph, 0, k), graph.constant(k)) for k in range(1, size)]
    return graph, [total(graph, terms)]


def chain(size):
    graph = Graph(size)
    terms = [wave(graph, graph.apply("multiply", i, i + 1), 3) for i in range(size - 1)]
    return graph, [total(graph, terms)]


def recurrence(size):
    graph, node = Graph(2), 0
    for _ in range(size):
        node = graph.apply("add", wave(graph, node, 0.9), 1)
    return graph, [node]


def constraints(size):
    graph = Graph(size)
    return graph, [wave(graph, graph.apply("add", i, i + 1), 3) for i in range(size - 1)]


#: Each shape, with about the largest size whose derivatives fit in a graph.
SHAPES = {separable: 11_000, series: 11_000, chain: 11_000, recurrence: 14_000, constraints: 20_000}


def set_up(shape, size):
    """Take each step of a proof's set-up, and yield its name."""
    graph, outputs = shape(size)
    yield "build"
    Encloser(graph, outputs)
    yield "plan"
    slopes = [node for row in jacobian(graph, outputs) for node in row.values()]
    yield "differentiate"
    encloser = Encloser(graph, outputs, slopes)
    yield "plan slopes"
    found = encloser.enclose(np.ones((2, graph.dimension, 1)).cumsum(axis=0))
    found.contract(found.ranges / 2)
    yield "first pass"
    Evaluator(graph, slopes).at(np.ones(graph.dimension))
    yield "evaluate"
    parts = separate(graph, outputs[0]) + outputs[1:]
    yield "separate"
    for part, variables in zip(parts, graph.variables_of_each(parts), strict=True):
        graph.extract([part], variables)
    yield "extract"


def seconds_by_step(shape, size, repeats):
    least = {}
    for _ in range(repeats):
        gc.collect()
        started = time.process_time()
        for step in set_up(shape, size):
            least[step] = min(least.get(step, math.inf), time.process_time() - started)
            started = time.process_time()
    return least


def growth():
    """The set-up at a hundredth, a tenth and the whole of the largest size."""
    for shape, largest in SHAPES.items():
        sizes = largest // 100, largest // 10, largest
        times = [seconds_by_step(shape, *each) for each in zip(sizes, (5, 3, 1), strict=True)]
        for size, small, large in zip(sizes[1:], times, times[1:], strict=False):
            ratio = sum(large.values()) / sum(small.values())
            worst = max(large, key=lambda step: large[step] / small[step])
            print(
                f"{shape.__name__:<12}{size:>7,}: {sum(large.values()):6.2f} s, {ratio:4.1f} times "
                f"a tenth of it; most in {worst!r}, {large[worst] / small[worst]:.1f} times"
            )
            yield ratio <= MOST_GROWTH


def seconds_of(call):
    started = time.process_time()
    result = call()
    return time.process_time() - started, result


def separable_call(size, **options):
    frequencies = 3 + np.arange(size) / size
    f = lambda x: np.sum(x * np.sin(frequencies * x))  # noqa: E731
    return lambda: ho.minimize(f, [(0, 3)] * size, prove=True, **options)


def formula_call(size, **options):
    text = " + ".join(f"sin({k}*x)/{k}^2" for k in range(1, size + 1))
    return lambda: ho.minimize(text, (0, 6), prove=True, **options)


def rosenbrock_call(size, **options):
    f = lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)  # noqa: E731
    return lambda: ho.minimize(f, [(-2, 3)] * size, prove=True, **options)


def fit_call(size, **options):
    t = np.linspace(0, 3, size)
    f = lambda p: np.sum((p[0] * np.sin(p[1] * t) - np.cos(t)) ** 2)  # noqa: E731
    return lambda: ho.minimize(f, [(0, 9)] * 2, prove=True, **options)


def loop_call(size, **options):
    def f(x):
        value = x[0]
        for _ in range(size):
            value = math.sin(0.9 * value) + x[1]
        return value

    return lambda: ho.minimize(f, [(0, 3)] * 2, prove=True, **options)


def calls():
    """Whole proofs, whose work after the set-up may grow too."""
    for call, size in ((separable_call, 100), (formula_call, 40)):
        small = min(seconds_of(call(size))[0] for _ in range(2))
        large, result = seconds_of(call(10 * size))
        print(
            f"{call.__name__:<16}{size}, then {10 * size}: {small:.2f} s, then {large:.2f} s, "
            f"{large / small:.1f} times; {result.status}"
        )
        yield large <= MOST_GROWTH * small


def silence():
    """The longest that the set-up of the largest graphs goes without a look at the clock."""
    for shape, largest in SHAPES.items():
        last, longest = time.process_time(), 0.0

        def monotonic():
            nonlocal last, longest
            now = time.process_time()
            last, longest = now, max(longest, now - last)
            return now

        clock = argparse.Namespace(monotonic=monotonic)
        with mock.patch.object(_deadline, "time", clock), _deadline.time_limit(1e9):
            list(set_up(shape, largest))
        print(f"{shape.__name__:<12}{largest:>7,}: {longest:.3f} s")
        yield longest <= LONGEST_SILENCE


def deadline():
    """The run is given the processor's clock, so that a busy machine changes nothing."""
    largest = {separable_call: 1000, rosenbrock_call: 1000, formula_call: 4700}
    for call, size in (largest | {fit_call: 24_000, loop_call: 66_000}).items():
        for each in (size // 10, size):
            with mock.patch.object(time, "monotonic", time.process_time):
                taken, result = seconds_of(call(each, max_time=MAX_TIME))
            print(f"{call.__name__:<16}{each:>7,}: {taken:.2f} s; {result.status}")
            yield taken <= BACK_WITHIN


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, calls, silence, deadline)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    held = [ok for name in parser.parse_args().parts or parts for ok in parts[name]()]
    sys.exit(not all(held))
