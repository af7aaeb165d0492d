"""The papers' rules that discard, with local tuning in place of a known constant."""

from statistics import mean

import holderopt as ho
from holderopt import problems

SUITES = "hansen", "hill", "shekel-100"


def measure(method, suite):
    """How many runs end within 3% of the minimum, and their mean trials until their own stop."""
    solver, solved, trials = ho.preset(method, estimator=ho.LocalTuning()), 0, []
    for problem in problems.suite(suite):
        scale = max(1, abs(problem.f_min))
        result = ho.minimize(problem.objective, problem.bounds, method=solver, tol=0.02 * scale)
        solved += result.fun <= problem.f_min + 0.03 * scale
        trials.append(result.nfev)
    return f"{solved} of {len(trials)}, in {mean(trials):.0f}"


if __name__ == "__main__":
    for method in ("overestimator", "sca", "abaffy-2"):
        print(f"| `{method}` |", " | ".join(measure(method, suite) for suite in SUITES), "|")
