"""Each option of the table gives the right answer with each capability, or says why not."""

import inspect
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import holderopt as ho
from holderopt._api._options import OPTIONS

BOX = [(0.5, 3), (0.5, 3)]
T = np.linspace(0, 1, 8)


def bowl(x, *_):
    """Its minimum, 0 at (1, 2), meets every value below."""
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


def misfit(p, *_):
    return sum((p[0] * np.exp(-p[1] * t) - np.exp(-2 * t)) ** 2 for t in T)


def simulated(x, *_):
    return DISTANCE(x[0]) + (x[1] - 2) ** 2


class Inside(ho.Goal):
    def settle(self, boxes):
        return {"small": boxes.widths.max(axis=0) < 1}


DISTANCE = ho.opaque(lambda v: abs(v - 1), 1)
VALUES = {
    "args": (0,),
    "constant": 9.0,
    "exponent": 0.5,
    "constraints": lambda x: x[0] - 2,
    "equality_tol": 1e-7,
    "integrality": True,
    "scale": "log",
    "jac": lambda x: 2 * (x - [1, 2]),
    "gradient_constant": 2.0,
    "x0": [1, 1],
    "vectorized": True,
    "prove": True,
    "method": "prover",
    "tol": 1e-3,
    "rtol": 1e-3,
    "xtol": 1e-3,
    "max_evals": 400,
    "max_boxes": 100_000,
    "max_time": 60,
    "callback": lambda _: None,
    "progress": True,
    "max_cells": 1000,
    "initial": None,
    "journal": None,
    "workers": None,
    "batch": 2,
    "asynchronous": True,
    "history": False,
    "trial_timeout": 60,
}


def is_minimum(result):
    return result.lower_bound <= 1e-9 and result.fun < 0.02


def is_proved(result):
    """`xtol` may stop it, and `rtol` alone cannot be met at a minimum of 0."""
    return is_minimum(result) and (result.gap < 0.011 or result.status == "width")


def is_solution(found):
    return found.verdict in ("root", "near-root") and np.allclose(found.x, [1, 2], atol=2e-3)


def is_root(found):
    return abs(found.x - 1) < 0.05


PROVE = {"prove": True}
SYSTEM = [lambda x, *_: x[0] - 1, lambda x, *_: x[0] * x[1] - 2]
#: A front door, its first two arguments, the options that choose the capability, and the judge.
CAPABILITIES = {
    "search": (ho.minimize, bowl, BOX, {"max_evals": 150}, is_minimum),
    "certificate": (ho.minimize, bowl, BOX, {"constant": 9, "max_evals": 300}, is_minimum),
    "proof": (ho.minimize, bowl, BOX, PROVE, is_proved),
    "fit": (ho.minimize, misfit, BOX, PROVE, is_proved),
    "infinite": (ho.minimize, bowl, [(0.5, math.inf)] * 2, PROVE, is_proved),
    "opaque": (ho.minimize, simulated, BOX, PROVE | {"tol": 0.01}, is_proved),
    "solutions": (ho.find_roots, SYSTEM, BOX, PROVE, lambda roots: is_solution(*roots)),
    "guesses": (ho.find_roots, SYSTEM, BOX, {}, lambda roots: is_solution(*roots)),
    "one solution": (ho.solve_system, SYSTEM, BOX, {}, is_solution),
    "root": (ho.find_root, lambda x, *_: x - 1, (0.5, 3), {}, is_root),
    "claim": (ho.prove, lambda x, *_: bowl(x) >= 0, BOX, {}, bool),
    "paving": (ho.pave, Inside(), BOX, {}, lambda paved: paved.status == "exhausted"),
}
#: A refusal may speak of an option in other words.
SAID_AS = {"integrality": "whole", "method": "prover"}


def test_every_option_has_a_value_here():
    assert VALUES.keys() == OPTIONS.keys() - {"maximize"}


@pytest.mark.parametrize(
    ("capability", "option"),
    [
        (capability, option)
        for capability, (door, *_) in CAPABILITIES.items()
        for option in VALUES
        if option in inspect.signature(door).parameters
        # This one starts processes, which the tests of workers do.
        and not (option == "trial_timeout" and capability in ("search", "certificate"))
    ],
)
def test_an_option_works_or_is_refused_by_name(capability, option, tmp_path):
    door, first, bounds, options, is_right = CAPABILITIES[capability]
    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings(action="ignore"):
        made = {"journal": tmp_path / "journal", "workers": pool}
        if option == "initial":
            made["initial"] = [(x := np.array([2.0, 2.0]), first(x))]
        try:
            result = door(first, bounds, **options | {option: made.get(option, VALUES[option])})
        except ho.HolderoptError as error:
            result = str(error)
    if isinstance(result, str):
        assert option in result or SAID_AS[option] in result.lower()
    else:
        assert is_right(result)
