"""Look for state that outlives its run, or is shared between two."""

from collections.abc import Sequence
from itertools import zip_longest

import attrs

from holderopt.framework import Component

from ._cases import Case
from ._drive import Drive
from ._faults import Fault, Refused, show
from ._functions import Cones
from ._hunt import attempt, report

_REPEATED_CASES = 3
_ADVICE = "What changes during a run belongs in the object that the component makes for that run."


def check_no_leak(component: Component, cases: Sequence[Case]) -> None:
    """Check that a run makes the same trials when it is repeated, or made beside another.

    Call it before the other checks, since a leak would spoil their diagnoses. A case that leaks
    cannot be made smaller afterwards, so the plainest goes first.
    """
    for case in (_plainest(cases[0]), *cases[1:_REPEATED_CASES]):
        try:
            fault = _find_leak(component, case)
        except Refused:
            continue
        if fault is not None:
            raise report(component, fault, case) from fault.__cause__


def check_unchanged(component: object, before: str) -> None:
    if (after := repr(component)) != before:
        raise Fault(
            "state-leak", f"Using it changed it from {before:.200} to {after:.200}. {_ADVICE}"
        )


def _find_leak(component: Component, case: Case) -> Fault | None:
    before, first = repr(component), []

    def run_first(case: Case) -> None:
        drive = Drive(case)
        drive.to_the_end()
        first.extend(drive.watch.sites)

    def compare(again: Drive, when: str) -> None:
        for number, pair in enumerate(zip_longest(first, again.watch.sites), start=1):
            if pair[0] != pair[1]:
                then, now = ("not made" if site is None else f"at {show(site)}" for site in pair)
                detail = f"Trial {number} was {then} in the first run, but {now} {when}."
                raise Fault("state-leak", f"{detail} {_ADVICE}")

    def run_again(case: Case) -> None:
        check_unchanged(component, before)
        Drive(other).to_the_end()
        again = Drive(case)
        again.to_the_end()
        compare(again, "when the run was repeated")
        drives = Drive(case), Drive(other)
        while sum(drive.step() for drive in drives):
            pass
        compare(drives[0], "while another run was under way")

    other = _another(case)
    # A fault that shows in a run on its own is left to the checks that can name it.
    if attempt(run_first, case) is not None or (fault := attempt(run_again, case)) is None:
        return None
    if fault.name == "state-leak":
        return fault
    if attempt(run_first, other) is not None and attempt(run_first, case) is None:
        return None
    leak = Fault("state-leak", f"A run went well at first, but not beside or after others. {fault}")
    leak.__cause__ = fault.__cause__
    return leak


def _plainest(case: Case) -> Case:
    if not isinstance(function := case.function, Cones):
        return case
    n = len(function.low)
    one_cone = Cones((0.0,) * n, (1.0,) * n, (((0.37,) * n, 0.0),), function.constant, 1.0, 0.6)
    return attrs.evolve(case, function=one_cone, trials=12)


def _another(case: Case) -> Case:
    """A run that would leave other marks: on a mirrored, steeper and lower function."""
    function = case.function
    if isinstance(function, Cones):
        tips = tuple((tuple(1 - share for share in tip), up) for tip, up in function.tips)
        lowered = function.offset - function.depth
        function = attrs.evolve(function, tips=tips, steepness=1.0, offset=lowered)
    return attrs.evolve(case, function=function, trials=case.trials + 1)
