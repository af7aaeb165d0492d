"""A constant that the user supplies."""

import attrs
from typing_extensions import override

from holderopt.framework import InputError
from holderopt.framework.contracts import (
    Cell,
    ConstantEstimator,
    Context,
    Estimate,
    check_constant,
    check_flag,
    check_real,
    checked,
)


@attrs.frozen
class Given(ConstantEstimator):
    """Uses the user's constant everywhere, which makes the bounds proofs.

    Attributes:
        constant: Stands in for the problem's constant, if the problem has none.
        reliability: A factor on the constant. It can only loosen the bounds.
        guess: Take the constant as a guess: it is never refuted, and nothing is proved.
    """

    constant: float | None = attrs.field(
        default=None, validator=checked(check_constant, optional=True)
    )
    reliability: float = attrs.field(default=1.0, validator=checked(check_real, least=1))
    guess: bool = attrs.field(default=False, validator=checked(check_flag))

    @property
    @override
    def proves(self) -> bool:
        return not self.guess

    @property
    @override
    def fixed(self) -> bool:
        return True

    @override
    def given(self, constant: float | None) -> float | None:
        if constant is None and self.constant is None:
            raise InputError(
                "this method needs a known constant, since its estimator is Given. Pass constant "
                "(gradient_constant if the rule is for smooth functions), or choose a method that "
                "estimates one, such as the default"
            )
        if None not in (constant, self.constant) and constant != self.constant:
            raise InputError(
                f"the problem has the constant {constant} and Given has {self.constant}; keep one"
            )
        return constant or self.constant

    @override
    def start(self, context: Context) -> Estimate:
        assert context.constant is not None
        return _Fixed(self.reliability * context.constant)


class _Fixed(Estimate):
    def __init__(self, constant: float) -> None:
        self._constant = constant

    @override
    def constant(self, cell: Cell) -> float:
        return self._constant
