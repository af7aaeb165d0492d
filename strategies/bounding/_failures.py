"""What a rule that steps by the last value does at a failed trial."""

from holderopt.framework.contracts import Cell, Context

from ._interval_rules import Secant


def around_failure(context: Context, left: float, right: float) -> list[Cell]:
    """Hand a piece with a failed trial to an interval rule, which can search around it.

    A rule that steps by the last value has no step to take from there, and returns this from
    `split`.
    """
    return [Secant().cell(context, left, right)] if left < right else []
