"""Special functions. Each is an `Operation` as a user would write it, and says what it rests on."""

import functools
from fractions import Fraction

from ..._errors import InputError
from . import _bessel, _gamma, _others
from ._base import FAMILIES, FUNCTIONS, Special

FUNCTIONS |= {f.name: f for f in (*_gamma.FUNCTIONS, *_others.FUNCTIONS)}
FAMILIES |= {
    **{f"bessel{kind}": (functools.partial(_bessel.bessel, kind), 100) for kind in "jyik"},
    "polygamma": (_gamma.polygamma, 8),
    "gammainc": (functools.partial(_gamma.incomplete, False), 100),
    "gammaincc": (functools.partial(_gamma.incomplete, True), 100),
}


def of_order(family: str, order: float | None) -> Special:
    """A member of a family, at an order for which its accuracy is tested."""
    make, highest = FAMILIES[family]
    lowest, whole = 0.01 * family.startswith("gammainc"), family == "polygamma"
    if order is None or not lowest <= order <= highest or (whole and order % 1):
        raise InputError(
            f"the first argument of {family} must be a constant {'whole ' * whole}number "
            f"from {lowest:g} to {highest}"
        )
    return make(Fraction(order))


__all__ = ["FAMILIES", "FUNCTIONS", "Special", "of_order"]
