"""Read the solvers of a study, one variant for each combination of swept values."""

from collections.abc import Sequence
from typing import Any

import attrs

from holderopt._loading import Snapshot, describe_error
from holderopt.framework import Problem, Solver
from holderopt.framework._start import setup_of
from holderopt.framework.contracts._checks import brief
from holderopt.framework.modelling.formula import parse_formula

from ._baselines import Baseline
from ._faults import Faults, StudyError
from ._keys import Table, check_name, subkey
from ._parts import Reader
from ._problems import StudyProblem
from ._solvers import depends_on_problem, own_key, read_run
from ._sweeps import Choices, count_variants, expand, label, without_seeds

MAX_SOLVERS = 10_000
MAX_RUNS = 100_000

#: Lets a solver be checked when every problem of the study is faulty.
ANY_PROBLEM = StudyProblem(name="", kind="formula", definition="x", shape=Problem(None, (0.0, 1.0)))
_PARTLY_PROVED = (
    "only some problems have prove, so the default preset would count boxes on those and trials on "
    "the others, which cannot be ranked together. Give this solver prove = true or false"
)


@attrs.frozen(kw_only=True)
class Variant:
    """A solver as plain data, which any worker can build.

    Attributes:
        key: Where its table is in the study.
        limits: Those of the whole study, and its flags.
        references: The user's "module:name" that it loads.
        library: The package that a baseline comes from.
        has_tol: Whether it has a tolerance to certify.
        has_jac: Whether it is given gradients.
        in_boxes: Whether it is a prover, whose work is counted in boxes.
        pool: If a seed is swept, the label that it shares with the other seeds.
    """

    label: str
    key: str
    table: Table
    limits: Table
    swept: Choices
    references: tuple[str, ...] = ()
    library: str | None = None
    has_tol: bool = False
    has_jac: bool = False
    in_boxes: bool = False
    pool: str = ""

    def build(self, problem: StudyProblem, code: Snapshot) -> tuple[Problem, Solver | Baseline]:
        """The shape of the problem as this solver is given it, and the solver."""
        return self.read(problem, Reader(code.load, Faults("on this problem")))

    def read(self, problem: StudyProblem, reader: Reader) -> tuple[Problem, Solver | Baseline]:
        """`build`, for a caller that wants to know what the reader saw."""
        shape, built = read_run(self.table, self.limits, problem, reader, self.key)
        reader.faults.raise_any()
        assert built is not None
        return shape, built


def read_variants(
    written: Any, limits: Table, problems: Sequence[StudyProblem], code: Snapshot, faults: Faults
) -> list[Variant]:
    tables = _within_limits(named_tables(written, faults), len(problems), faults)
    # Problems that look alike to a solver need one check between them.
    alike: dict[object, StudyProblem] = {}
    for problem in problems:
        alike.setdefault(problem.signature, problem)
    variants: dict[str, Variant] = {}
    for name, table in tables.items():
        key = subkey("solvers", name)
        for chosen, swept in expand(table):
            shown = label(name.strip(), swept)
            if shown in variants:
                faults.add(key, f"the study has the solver {shown!r} twice")
            if (
                depends_on_problem(chosen)
                and not (own_key(chosen, "prove") or "prove" in limits)
                and len({problem.shape.prove for problem in problems}) > 1
            ):
                faults.add(key, _PARTLY_PROVED)
            unseeded = without_seeds(swept)
            pool = "" if unseeded == swept else label(name.strip(), unseeded)
            variant = Variant(
                label=shown, key=key, table=chosen, limits=limits, swept=swept, pool=pool
            )
            variants[shown] = _checked(variant, list(alike.values()), code, faults)
    return list(variants.values())


def named_tables(written: Any, faults: Faults) -> dict[str, Table]:
    if not (isinstance(written, dict) and written):
        faults.add("solvers", f"needs a table such as [solvers.mine], not {brief(written)}")
        return {}
    tables = {}
    for name, table in written.items():
        with faults.at(subkey("solvers", name)):
            check_name(name)
        if dotted := _dotted_name(name, table):
            advice = f"a name with a dot needs quotes: [{subkey('solvers', dotted)}]"
            faults.add(subkey("solvers", name), advice)
        elif isinstance(table, dict):
            tables[name] = table
        else:
            advice = f"must be a table such as [solvers.mine], not {brief(table)}"
            faults.add(subkey("solvers", name), advice)
    return tables


def _dotted_name(name: str, table: Any) -> str | None:
    """TOML reads `[solvers.mix-r1.5]` as a table `5` within the solver `mix-r1`."""
    for key, inner in table.items() if isinstance(table, dict) else ():
        # No setting's name starts with a digit, and a solver that has a setting has its parts too.
        if isinstance(inner, dict) and (key[:1].isdigit() or not _names_a_solver(table)):
            if _names_a_solver(inner):
                return f"{name}.{key}"
            if deeper := _dotted_name(f"{name}.{key}", inner):
                return deeper
    return None


def _names_a_solver(table: Table) -> bool:
    return any(own_key(table, key) for key in ("preset", "baseline", "bounding"))


def _within_limits(tables: dict[str, Table], problems: int, faults: Faults) -> dict[str, Table]:
    """The tables that can be expanded."""
    counts = {n: count_variants(table, subkey("solvers", n), faults) for n, table in tables.items()}
    total = sum(counts.values())
    if total > MAX_SOLVERS:
        shown = f"{total:,}" if total < 10**12 else "over a trillion"
        faults.add("solvers", f"the sweeps give {shown} solvers; the limit is {MAX_SOLVERS:,}")
    elif total * problems > MAX_RUNS:
        runs = f"{total:,} solvers on {problems:,} problems are {total * problems:,} runs"
        faults.add("solvers", f"{runs}; the limit is {MAX_RUNS:,}")
    else:
        return {name: table for name, table in tables.items() if counts[name]}
    return {}


def _checked(
    variant: Variant, problems: Sequence[StudyProblem], code: Snapshot, faults: Faults
) -> Variant:
    """Note a fault if the solver fits no problem. If it fits some, its other runs just fail."""
    refusals: list[str] = []
    for problem in problems or [ANY_PROBLEM]:
        if refusals and all(refusal in faults for refusal in refusals):
            break  # Another variant of the sweep has these faults, so there is nothing to add.
        reader = Reader(code.load, Faults())
        try:
            shape, built = variant.read(problem, reader)
        except StudyError as error:
            refusals = refusals or list(error.faults)
            if depends_on_problem(variant.table):
                continue
            break
        if problem is not ANY_PROBLEM and (reason := _refusal(built, shape, problem)):
            fault = f"can run on none of the problems. On {problem.name}: {reason}"
            refusals = refusals or [f"{variant.key}: {fault}"]
            continue
        return attrs.evolve(
            variant,
            references=tuple(sorted(reader.references)),
            library=built.package if isinstance(built, Baseline) else None,
            has_tol=isinstance(built, Solver) and bool(built.stop and built.stop.tol),
            has_jac=bool(shape.jac),
            in_boxes=isinstance(built, Solver) and built.paves,
        )
    for refusal in refusals:
        faults.add("", refusal)
    return variant


def _refusal(solver: Solver | Baseline, shape: Problem, problem: StudyProblem) -> str | None:
    try:
        problem.check_posed_as(shape)
        if isinstance(solver, Baseline):
            solver.check(shape)
        else:
            # Whether the real functions can be traced shows in the run, as that takes calls.
            plain = parse_formula("x1", len(shape.box))
            constraints = [plain] * len(shape.constraints)
            setup_of(solver, attrs.evolve(shape, objective=plain, constraints=constraints))
    except (Exception, SystemExit) as error:  # The user's own parts may raise anything.
        return describe_error(error)
    return None
