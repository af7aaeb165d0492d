"""Hunt for a false enclosure at the arguments that are hardest for a maths library.

Run from the root of the repository: python -m benchmarks.hunt_maths_library [POINTS]

numpy chooses its code by the processor. To try its other paths, name features in
NPY_DISABLE_CPU_FEATURES, from those that `numpy.show_runtime()` lists as found.
"""

import math
import random
import sys

from tests.expressions import hard_arguments as hard


def main(count: int = 5000) -> int:
    angles = {x for exponent in hard.EXPONENTS for x in hard.near_right_angles(exponent)}
    angles |= {k * math.pi / 2 for k in range(1, count)}
    signed = [[x * (-1) ** k] for k, x in enumerate(sorted(angles))]
    cases = dict.fromkeys(hard.WAVES, signed)
    cases |= {name: hard.hard_points(name, random.Random(name), count) for name in hard.OTHERS}
    faults = 0
    for name, points in cases.items():
        found = hard.faults_at(name, points)
        faults += len(found)
        print(f"{name}: {len(points)} points, {len(found)} faults", *found[:3], flush=True)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
