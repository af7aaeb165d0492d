"""The check of an operation passes sound ones, and names each kind of fault."""

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import OPERATIONS, Operation, Regularity, intervals
from holderopt.testing import ConformanceError, check_operation
from tests.expressions.own_operations import Floor, Mix, Root, Softplus


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_built_in_passes(name):
    check_operation(OPERATIONS[name], cases=6)


@pytest.mark.parametrize("operation", [Softplus(), Root(), Floor(), Mix(-0.3)], ids=repr)
def test_a_sound_operation_passes(operation):
    ho.testing.check(operation)


def changed(kind, *arguments, **members):
    return type(kind.__name__, (kind,), members)(*arguments)


def stepped(x):
    return np.logaddexp(0, x) + 1e-3 * (x > 0.37)


ABSOLUTE = {
    "on_arrays": lambda _, x: np.abs(x - 0.37),
    "enclose": lambda _, x: intervals.magnitude(intervals.outward(x - 0.37)),
    "partials": lambda _, build, node, x: [
        build("sign", build("subtract", x, build.constant(0.37)))
    ],
}
FAULTS = {
    "floats that differ": ("wrong-value", changed(Softplus, on_floats=lambda _, x: max(x, 0))),
    "ends reversed": (
        "unsound-enclosure",
        changed(Softplus, enclose=lambda self, x: self.on_arrays(x)[::-1]),
    ),
    "no rounding": (
        "unsound-enclosure",
        changed(Softplus, enclose=lambda self, x: self.on_arrays(x)),
    ),
    "not monotone": (
        "unsound-enclosure",
        changed(Mix, -2.0, enclose=lambda self, a, b: intervals.outward(self.on_arrays(a, b))),
    ),
    "a slope 1% off": (
        "wrong-derivative",
        changed(Root, partials=lambda _, b, node, x: [b("divide", b.constant(0.505), node)]),
    ),
    "slopes swapped": (
        "wrong-derivative",
        changed(Mix, 2.0, partials=lambda _, b, *nodes: [b.constant(2), b.constant(1)]),
    ),
    "a wrong inverse": ("lost-point", changed(Softplus, contract=lambda _, value, x: [value])),
    "a domain too wide": ("false-domain", changed(Root, domain=(-np.inf, np.inf))),
    "a domain too narrow": ("false-domain", changed(Root, domain=(1, np.inf))),
    "an edge left out": ("false-domain", changed(Root, open_domain=True)),
    "a pole": ("false-domain", changed(Floor, on_arrays=lambda _, x: 1 / x)),
    "a smooth floor": ("false-regularity", changed(Floor, smoothness=Regularity.SMOOTH)),
    "a floor that never jumps": ("false-regularity", changed(Floor, jumps=False)),
    "a small jump off the landmarks": (
        "false-regularity",
        changed(
            Softplus,
            on_arrays=lambda _, x: stepped(x),
            enclose=lambda _, x: intervals.outward(stepped(x), 20),
            partials=lambda _, b, node, x: [
                b("divide", b.one, b("add", b.one, b("exp", b("negative", x))))
            ],
            contract=Operation.contract,
        ),
    ),
    "a smooth kink": ("false-regularity", changed(Floor, smoothness=Regularity.SMOOTH, **ABSOLUTE)),
    "a wrong shape": ("bad-answer", changed(Softplus, enclose=lambda _, x: x[0])),
    "no list": ("bad-answer", changed(Mix, 1.0, contract=lambda _, value, a, b: a)),
    "an exception": ("crash", changed(Softplus, contract=lambda *_: 1 / 0)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_found_and_named(name):
    fault, operation = FAULTS[name]
    with pytest.raises(ConformanceError, match=f"{type(operation).__name__}: {fault}") as raised:
        check_operation(operation)
    assert raised.value.fault == fault


def test_an_operation_that_leaves_something_unsaid_is_refused():
    with pytest.raises(ho.CompositionError, match="Softplus must state its smoothness"):
        check_operation(changed(Softplus, smoothness=None))
