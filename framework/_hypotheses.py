"""What a proof takes on trust."""

import attrs
from typing_extensions import override


@attrs.frozen
class Hypothesis:
    """Something that a proof rests on: a `name` for programs, and a `statement` for people.

    The names are "maths-library"; "traced-code", for a Python function; "special-functions";
    "operation", for one of your own; "equality-tol"; and for the methods that take a constant,
    "constant", "gradient-constant", a user's "estimator", or in a search for roots "rounding".
    """

    name: str
    statement: str

    @override
    def __str__(self) -> str:
        return self.statement


MATHS_LIBRARY = Hypothesis(
    "maths-library",
    "Arithmetic follows IEEE 754, and the elementary functions of numpy and math are as accurate "
    "as the manual's page on proofs assumes.",
)
TRACED_CODE = Hypothesis(
    "traced-code",
    "The Python code depends on x alone, keeps no state between calls, and so computes the "
    "function that was traced.",
)


def given_constant(constant: float, exponent: float, function: str = "f") -> Hypothesis:
    power = "" if exponent == 1 else f" ** {exponent}"
    promise = f"|{function}(x) - {function}(y)| <= {constant} * |x - y|{power}"
    return Hypothesis("constant", f"{promise} for all x and y within the bounds.")


def given_gradient_constant(constant: float) -> Hypothesis:
    promise = f"|∇f(x) - ∇f(y)| <= {constant} * |x - y|"
    return Hypothesis("gradient-constant", f"{promise} for all x and y within the bounds.")


def users_operation(operation: object) -> Hypothesis:
    if isinstance(own := getattr(operation, "hypothesis", None), Hypothesis):
        return own
    claims = "domain, regularity, enclosure, derivative and contraction"
    return Hypothesis("operation", f"{type(operation).__qualname__} has the {claims} it states.")


def widened_equalities(equality_tol: float) -> Hypothesis:
    return Hypothesis("equality-tol", f"An equality counts as met within {equality_tol:g}.")
