"""Hunt for untrue claims in random runs.

    python benchmarks/soak.py [PART ...] [--runs N] [--first SEED] [--break]

Each run has a seed of its own, so a failure can be repeated with `--first SEED --runs 1`.
`--break` puts a fault into the library on purpose, to show that one part of the soak can fail.
"""

import argparse
import sys
from pathlib import Path

# The tests run the first seeds of these soaks.
sys.path.append(str(Path(__file__).parents[1]))

from benchmarks import soak_programs
from tests.soaks import (
    soak_bounds,
    soak_claims,
    soak_constraints,
    soak_derived,
    soak_fits,
    soak_journals,
    soak_limits,
    soak_planted,
    soak_proofs,
    soak_proved_roots,
    soak_smooth,
    soak_special,
    soak_systems,
    soak_trees,
    soak_verdicts,
)

#: For each part: its number of runs, what makes one run, and what puts a fault in.
PARTS = {
    "bounds": (20_000, soak_bounds.faults, soak_bounds.break_on_purpose),
    "smooth": (5000, soak_smooth.faults, soak_smooth.break_on_purpose),
    "resumed": (2000, soak_journals.resumed_faults, soak_journals.forget_held_trials),
    "changed": (2000, soak_journals.changed_faults, soak_journals.skip_the_recheck),
    "verdicts": (5000, soak_verdicts.faults, soak_verdicts.break_on_purpose),
    "proofs": (20_000, soak_proofs.faults, soak_proofs.break_on_purpose),
    "programs": (20_000, soak_programs.faults, soak_programs.break_on_purpose),
    "constraints": (6000, soak_constraints.faults, soak_constraints.break_on_purpose),
    "planted": (20_000, soak_planted.faults, soak_planted.break_on_purpose),
    "proved-roots": (3000, soak_proved_roots.faults, soak_proved_roots.break_on_purpose),
    "special": (5000, soak_special.faults, soak_special.break_on_purpose),
    "systems": (10_000, soak_systems.faults, soak_systems.break_on_purpose),
    "limits": (5000, soak_limits.faults, soak_limits.break_on_purpose),
    "claims": (10_000, soak_claims.faults, soak_claims.break_on_purpose),
    "trees": (5000, soak_trees.faults, soak_trees.break_on_purpose),
    "fits": (5000, soak_fits.faults, soak_fits.break_on_purpose),
    "derived": (2000, soak_derived.faults, soak_derived.break_on_purpose),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--break", "--break-bound", dest="broken", action="store_true")
    options = parser.parse_args()
    parts = options.parts or (["bounds"] if options.broken else list(PARTS))
    if not set(parts) <= PARTS.keys() or (options.broken and len(parts) > 1):
        parser.error(f"name parts among {', '.join(PARTS)}, and only one with --break")
    failed = False
    for part in parts:
        runs, faults, break_on_purpose = PARTS[part]
        if options.broken:
            break_on_purpose()
        seeds = range(options.first, options.first + (options.runs or runs))
        failures = [found[0] for seed in seeds if (found := faults(seed))]
        tally = getattr(sys.modules[faults.__module__], "TALLY", {})
        seen = "".join(f"{count} {what}, " for what, count in tally.items())
        print(*failures[:10], f"{part}: {len(seeds)} runs, {seen}{len(failures)} faults", sep="\n")
        failed |= bool(failures)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
