"""Hunt for a false enclosure, regularity, derivative, contraction or Hölder constant.

Run from the root of the repository: python -m benchmarks.hunt_enclosures FIRST_SEED COUNT
"""

import random
import sys

from tests.expressions.oracle import check_formula, check_holder
from tests.soaks.random_expressions import random_formula


def main(first: int, count: int) -> int:
    faults = 0
    for seed in range(first, first + count):
        rng = random.Random(seed)
        dimension = rng.randint(1, 3)
        text = random_formula(rng, dimension, depth=rng.randint(2, 4), logic=seed % 2 == 0)
        try:
            check_formula(text, dimension, rng)
            if seed % 4 < 2 and dimension < 3:
                check_holder(text, dimension, rng)
        except AssertionError as error:
            faults += 1
            print(f"seed {seed}: {text}", error, *getattr(error, "__notes__", ()), flush=True)
    print(f"{count} formulas, {faults} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
