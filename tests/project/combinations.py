"""The tables of `docs/combinations.md`. Run this file to write them anew."""

import itertools
import re
import warnings
from collections import defaultdict
from pathlib import Path

import holderopt as ho
from holderopt.framework.contracts import PavingRule
from holderopt.studies._reading._parts import built_in_parts

PAGE = Path(__file__).parents[2] / "docs" / "combinations.md"
ROLES = {
    "bounding": (ho.BoundingRule, PavingRule),
    "estimator": ho.ConstantEstimator,
    "selection": ho.SelectionRule,
    "reducer": ho.Reducer,
    "refiner": ho.Refiner,
    "handler": ho.ConstraintHandler,
}


def parts(role):
    """Each built-in part for this role, with its default settings."""
    return [kind() for kind in built_in_parts().values() if issubclass(kind, ROLES[role])]


def name(part):
    return type(part).__name__


def listed(names):
    return ", ".join(f"`{each}`" for each in names)


def solver_with(**chosen):
    """These parts, among others that object to none."""
    paves = isinstance(chosen.get("bounding"), PavingRule)
    estimator = ho.Derived() if paves else ho.GlobalAdaptive()
    others = {"bounding": ho.Secant(), "estimator": estimator, "selection": ho.LowestBound()}
    return ho.Solver(**others | chosen)


def verdict(variables, **chosen):
    """What a short run of these parts shows, on a problem that gives all that a part may need."""
    formula = " + ".join(f"(x{axis + 1} - 0.3)^2" for axis in range(variables))
    promises = {"constant": 2, "gradient_constant": 2, "jac": lambda x: 2 * (x - 0.3)}
    f = formula if chosen["estimator"].needs_graph else lambda x: ((x - 0.3) ** 2).sum()
    try:
        method = solver_with(**chosen)
        if method.paves:
            promises = {}
        with warnings.catch_warnings(action="ignore"):
            result = ho.minimize(
                f, [(0, 1)] * variables, method=method, tol=0.1, max_evals=9, **promises
            )
    except ho.CompositionError:
        return None
    return "proves" if result.lower_bound > -float("inf") else "heuristic"


def needs(rule):
    if isinstance(rule, PavingRule):
        return "the graph of f"
    flags = {"`tol`": rule.needs_tol, "`jac`": rule.needs_gradient, "a smooth f": rule.smooth}
    return ", ".join(need for need, holds in flags.items() if holds)


def rules_table():
    estimators = parts("estimator")
    header = ["Rule", "In several variables", *(listed([name(e)]) for e in estimators), "It needs"]
    rows = defaultdict(list)
    for rule in parts("bounding"):
        verdicts = [verdict(1, bounding=rule, estimator=each) for each in estimators]
        usable = next(e for e, said in zip(estimators, verdicts, strict=True) if said)
        places = {"in the box": None, "along a curve": ho.Hilbert()}
        where = [
            place
            for place, reducer in places.items()
            if verdict(2, bounding=rule, estimator=usable, reducer=reducer)
        ]
        cells = ", or ".join(where) or "no", *(said or "refused" for said in verdicts), needs(rule)
        rows[cells].append(name(rule))
    return table(header, [(listed(names), *cells) for cells, names in rows.items()])


def selections_table():
    groups = defaultdict(list)
    for selection in parts("selection"):
        reads = "no" if selection.ignores_scores else "yes"
        groups[reads, "`tol`" if selection.needs_tol else ""].append(name(selection))
    rows = [(listed(names), *cells) for cells, names in groups.items()]
    return table(["Selection rule", "It reads the scores", "It needs"], rows)


def refusals_table():
    refused = defaultdict(dict)
    for first, second in itertools.combinations(ROLES, 2):
        for one, other in itertools.product(parts(first), parts(second)):
            try:
                solver_with(**{first: one, second: other})
            except ho.CompositionError as error:
                *pair, reason = re.fullmatch(
                    r"(\w+) cannot work with (\w+): (.*)", str(error)
                ).groups()
                if set(pair) == {name(one), name(other)}:
                    refused[reason, name(one)][name(other)] = None
    rows = defaultdict(list)
    for (reason, one), others in refused.items():
        rows[listed(others), reason[0].upper() + reason[1:]].append(one)
    lines = [(listed(names), *cells) for cells, names in rows.items()]
    return table(["Any of these", "With any of these", "Reason"], lines)


def table(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def page():
    """The page as it stands, with each table made from the code."""
    tables = iter([rules_table(), selections_table(), refusals_table()])
    text = PAGE.read_text(encoding="utf-8")
    pattern = r"^\| (Rule|Selection rule|Any of these) \|.*(\n\|.*)*"
    return re.sub(pattern, lambda _: next(tables), text, flags=re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
