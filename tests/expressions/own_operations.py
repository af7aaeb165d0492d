"""Operations as a user writes them, at the top of a module so that workers can import them."""

import attrs
import numpy as np

from holderopt.framework.expressions import Operation, Regularity, intervals


class Softplus(Operation):
    name = "softplus"
    domain = (-np.inf, np.inf)
    smoothness = Regularity.SMOOTH

    def on_arrays(self, x):
        return np.logaddexp(0, x)

    def enclose(self, x):
        return intervals.outward(self.on_arrays(x), ulps=20)

    def partials(self, build, node, x):
        return [build("exp", build("subtract", x, node))]

    def contract(self, value, x):
        above = intervals.outward(np.expm1(value), ulps=8)
        return [intervals.outward(np.log(above), ulps=8)]


class Root(Operation):
    name = "root"
    domain = (0, np.inf)
    smoothness = Regularity.SMOOTH

    def on_arrays(self, x):
        return np.sqrt(x)

    def enclose(self, x):
        return intervals.outward(np.sqrt(x))

    def partials(self, build, node, x):
        return [build("divide", build.constant(0.5), node)]


class Floor(Operation):
    name = "my floor"
    domain = (-np.inf, np.inf)
    smoothness = Regularity.DEFINED

    def on_arrays(self, x):
        return np.floor(x)

    def enclose(self, x):
        return np.floor(x)

    def partials(self, build, node, x):
        return [build.constant(0)]


@attrs.define
class Mix(Operation):
    """It has a parameter, and cannot be hashed."""

    weight: float
    name = "mix"
    arity = 2
    domain = (-np.inf, np.inf)
    smoothness = Regularity.SMOOTH

    def on_arrays(self, a, b):
        return a + self.weight * b

    def enclose(self, a, b):
        return intervals.add(a, intervals.multiply(b, np.full_like(b, self.weight)))

    def partials(self, build, node, a, b):
        return [build.constant(1), build.constant(self.weight)]


softplus = Softplus()


def well(x):
    return (softplus(x[0]) - 1) ** 2 + softplus(x[0] * x[1]) + np.sin(5 * x[1])
