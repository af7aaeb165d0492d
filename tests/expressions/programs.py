"""Short programs with a narrow well, for the tests of tracing."""

import contextlib
import decimal
import functools
import math
import operator
import os
import re
import textwrap

import numpy as np
import pytest

from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.tracing import trace

WELL = 0.61
#: N is negative only within 1e-4 of the well. K is whole, and 0 only there.
START = """
def f(x):
    N = (x - 0.61) ** 2 - 1e-8
    well = np.where(N < 0, -5.0, x)
    K = np.array([np.minimum(1e8 * N + 1, 50)]).astype(int)[0]
"""
UNSET = "os.getenv('NO_SUCH_NAME')"


def program(body):
    modules = contextlib, decimal, functools, math, operator, os, re
    scope = {module.__name__: module for module in modules} | {"np": np}
    if "pd." in body:
        scope["pd"] = pytest.importorskip("pandas")
    body = body.replace("UNSET", UNSET)
    body = body if "return" in body else f"return {body}"
    start = START if "K" in body else START.rpartition("    K")[0]
    exec(compile(start + textwrap.indent(body, "    "), "model.py", "exec"), scope)
    return scope["f"]


def assert_right(f):
    points = [WELL, 0.2, 0.9]
    graph, outputs = trace(f, [(0, 1)], scalar=True)
    with np.errstate(all="ignore"):
        real = [f(x) for x in points]
    np.testing.assert_allclose(Evaluator(graph, outputs).at_many(np.c_[points])[:, 0], real, 1e-12)
