"""Count the trials that the rules for smooth functions take, and those that `jac` saves.

python benchmarks/smooth.py
"""

import statistics
import sys
from pathlib import Path

# The cases are those of the tests.
sys.path.append(str(Path(__file__).parents[1]))

from tests.strategies.smooth_cases import (
    CAMEL_BOUNDS,
    CAMEL_CONSTANT,
    CAMEL_MINIMUM,
    TOL,
    camel,
    camel_jac,
    certified,
    derivative,
    gradient_constant,
    hansen_trials,
    rosenbrock,
    rosenbrock_jac,
    trials_to_reach,
)


def main():
    print(f"Trials to certify to {TOL}")
    for label, known in {
        "constant": lambda p: {"constant": p.safe_constant},
        "gradient_constant": lambda p: {"gradient_constant": gradient_constant(p)},
        "with jac": lambda p: {"gradient_constant": gradient_constant(p), "jac": derivative(p)},
    }.items():
        trials = hansen_trials(known)
        print(f"  Hansen's 20, {label}: mean {statistics.mean(trials):.1f}, most {max(trials)}")
    for label, known in {
        "gradient_constant": {},
        "with jac": {"jac": camel_jac},
        "with jac, in array rounds": {"jac": camel_jac, "vectorized": True},
    }.items():
        trials = certified(
            camel, CAMEL_BOUNDS, CAMEL_MINIMUM, gradient_constant=CAMEL_CONSTANT, **known
        )
        print(f"  six-hump camel, {label}: {trials}")
    print(f"Trials of the default, with no constant, to come within {TOL}: without and with jac")
    cases = {
        "six-hump camel": [(camel, CAMEL_BOUNDS, CAMEL_MINIMUM, camel_jac)],
        "Rosenbrock, 10 variables": [(rosenbrock, [(-5, 10)] * 10, 0, rosenbrock_jac)],
    }
    for label, group in cases.items():
        without = statistics.mean(trials_to_reach(*case[:3]) for case in group)
        given = statistics.mean(trials_to_reach(*case[:3], jac=case[3]) for case in group)
        print(f"  {label}: {without:.1f} and {given:.1f}")


if __name__ == "__main__":
    main()
