"""The table of operations. Each is defined in one place, in the module of its family."""

from collections.abc import Mapping
from types import MappingProxyType

from . import _elementary, _jumps, _kinks, _logic, _powers, _products, _sums, _trigonometric
from ._base import BY_NAME, Levels, Modulus, Operation, Regularity
from ._powers import ConstantPower, constant_power
from ._products import CHAIN
from ._sums import Sum, Sums, Term, collected, exact_product

_FAMILIES = _sums, _products, _powers, _elementary, _trigonometric, _kinks, _jumps, _logic

BY_NAME.update({operation.name: operation for kin in _FAMILIES for operation in kin.OPERATIONS})

OPERATIONS: Mapping[str, Operation] = MappingProxyType(BY_NAME)
"""The operations that `Graph.apply` knows, by name."""
_INNER = CHAIN, _products.X_LOG_X, _products.SINC, _kinks.KINK_SLOPE, *_logic.INNER, Sum
_NAMES = {*OPERATIONS, *(operation.name for operation in _INNER)}


def is_built_in_name(name: str) -> bool:
    """Whether a built-in operation has this name, in the table or in simplified nodes."""
    return name in _NAMES or name.startswith(("power ", "rows: "))


__all__ = [
    "CHAIN",
    "OPERATIONS",
    "ConstantPower",
    "Levels",
    "Modulus",
    "Operation",
    "Regularity",
    "Sum",
    "Sums",
    "Term",
    "collected",
    "constant_power",
    "exact_product",
]
