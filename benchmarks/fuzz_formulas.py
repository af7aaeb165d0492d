"""Fuzz the formula parser: every text must give a graph or an InputError, and nothing else.

    python benchmarks/fuzz_formulas.py [seconds] [seed]

The texts are random formulas, half of them damaged. One that parses is also evaluated, on floats
and on arrays, and written out and read again. Each is also tried as an objective, a constraint and
an equation. The exit code is 1 if any text did something else.
"""

import contextlib
import random
import re
import sys
import time
import traceback
import warnings

import numpy as np

from holderopt import InputError, describe
from holderopt._api._read_formula import read_formula
from holderopt.framework.modelling.formula import parse_formula, parse_number
from holderopt.framework.modelling.formula._vocabulary import FUNCTIONS

ATOMS = ["x", "y", "X", "x1", "x₂", "r", "θ", "e", "pi", "PI()", "0", "2", ".5", "1e308", "1e-320"]
ATOMS += ["E", "x[0]", "3E-1", "(4)"]
JOINTS = [" = ", " <= ", "≥", "==", "\n", " && ", "; ", "  "]
PATTERNS = [
    *(f"{{}}{sign}{{}}" for sign in ["+", "-", "*", "/", "^", "**", ".^", ".*", "", " "]),
    *["-{}", "({})", "({})({})", "|{}|", "√{}", "{}²", "2{}", "min({}, {}, {})", "atan2({}, {})"],
    *["log({}, {})", "where({} < {}, {}, {})", "where({} >= {} and {} != 0, {}, 1)"],
]
STRAYS = [*"()|,.=<>!&^*/+-√²⁻₁_ \n\0[İßπ≤", " and ", " or ", "f(x) =", "9" * 400, *FUNCTIONS]
HEADERS = ["", "", "", "f(x, y) = ", "g(r, θ, x, y, X, x1, x2) ="]
BOUNDS = [
    (0, 1),
    [(0, 1)] * 2,
    [(0, 1)] * 7,
    dict.fromkeys(["x", "y", "X", "x1", "x2", "r", "θ"], (0, 1)),
]


def formula(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(ATOMS)
    pattern = rng.choice(PATTERNS) if rng.random() < 0.8 else rng.choice([*FUNCTIONS]) + "({})"
    return pattern.format(*(formula(rng, depth - 1) for _ in range(pattern.count("{}"))))


def damaged(rng, text):
    for _ in range(rng.randrange(1, 5)):
        start = rng.randrange(len(text) + 1)
        stray = rng.choice(STRAYS) if rng.random() < 0.8 else chr(rng.randrange(0x110000))
        repeats = rng.choice([99, 101, 5000]) if rng.random() < 0.003 else rng.randrange(2)
        text = text[:start] + stray * repeats + text[start + rng.randrange(3) :]
    return text


def describes(text, bounds):
    """Return the objective as it is written out again, if the text is one."""
    with contextlib.suppress(InputError):
        describe([text], bounds)
    with contextlib.suppress(InputError):
        describe("1", bounds, constraints=text)
    with contextlib.suppress(InputError):
        return describe(text, bounds).objective
    return None


def parses(rng, text):
    bounds = rng.choice(BOUNDS)
    written = describes(text, bounds)
    try:
        if rng.random() < 0.05:
            return isinstance(parse_number(text), float)
        parsed, _ = read_formula(text, bounds)
    except InputError:
        return False
    point = np.array([rng.choice([0.0, -1.0, 0.3, 1e200]) for _ in range(parsed.dimension)])
    assert isinstance(parsed.scalar(point), float)
    assert parsed.array(point[:, None]).shape == (1,)
    if written and not re.search(r"(^| )\[", written):
        again = parse_formula(written, parsed.dimension, parsed.names)
        np.testing.assert_equal(again.scalar(point), parsed.scalar(point))
    return True


def main(seconds=600, seed=0):
    warnings.simplefilter("error")
    # The parser says how it reads a doubtful text. Any other warning is a fault.
    warnings.filterwarnings("ignore", "(?s).* (is|are) read as ")
    rng, end = random.Random(seed), time.monotonic() + seconds
    count = accepted = faults = 0
    while time.monotonic() < end:
        text = rng.choice(HEADERS) + formula(rng, rng.randrange(5))
        while rng.random() < 0.3:
            text += rng.choice(JOINTS) + formula(rng, rng.randrange(3))
        text = damaged(rng, text) if rng.random() < 0.5 else text
        count += 1
        try:
            accepted += parses(rng, text)
        except Exception:
            faults += 1
            print(ascii(text[:300]), traceback.format_exc(limit=-1), flush=True)
    print(f"{count:,} texts, {accepted:,} parsed, {faults} faults")
    return faults > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
