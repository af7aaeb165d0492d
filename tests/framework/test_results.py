"""What a result says to people."""

import math
import re

import numpy as np
import pytest

import holderopt as ho


def rows(result):
    """The labels and their texts, with wrapped lines joined again."""
    lines = re.sub(r"\n +", " ", str(result)).splitlines()
    return [tuple(re.split("  +", line, maxsplit=1)) for line in lines]


def test_a_proof_prints_as_a_block_with_every_digit_of_its_bounds():
    result = ho.minimize("sin(x) + y^2", [(0, 6), (-1, 2)], prove=True)
    assert rows(result) == [
        ("status", f"gap: {result.message}"),
        ("x", str(result.x.tolist())),
        ("value", str(result.fun)),
        ("proved in", f"[{result.lower_bound}, {result.upper_bound}]"),
        ("gap", re.search(r"lie within (\S+)", result.message)[1]),
        ("trials", str(result.nfev)),
        ("cells", str(result.ncells)),
        ("assumes", str(result.hypotheses[0])),
    ]
    assert max(map(len, str(result).splitlines())) <= 88
    assert repr(result).startswith("Result(x=array([")


def test_a_search_prints_no_bound_and_owns_up_to_a_missed_constraint():
    shown = dict(rows(ho.minimize(math.sin, (0, 1), constraints="x >= 3", max_evals=30)))
    assert list(shown) == ["status", "x", "value", "feasible", "trials", "cells"]
    assert (shown["x"], shown["feasible"]) == ("1.0", "no (maxcv = 2)")


def test_a_long_x_is_printed_without_its_middle():
    result = ho.minimize(np.sum, [(1, 1)] * 99 + [(2, 2)])
    assert dict(rows(result))["x"] == "[1.0, 1.0, 1.0, ..., 1.0, 1.0, 2.0]"


@pytest.mark.parametrize(("constant", "shown"), [(2.4682, "1.24"), (1.9982, "1"), (2.4698, "1.24")])
def test_a_message_never_rounds_the_gap_down(constant, shown):
    result = ho.minimize(lambda x: 0.0, (0, 1), constant=constant, method="a1", max_evals=2)
    assert result.gap == pytest.approx(constant / 2)
    assert f"lie within {shown} of" in result.message


def test_a_trial_that_fails_after_the_stop_takes_back_the_word_certified():
    run = ho.preset("boxes", tol=0.1).start(ho.Problem(None, (0, 1), constant=1, x0=0.123))
    (late,) = run.ask()
    while trials := run.ask():
        run.tell(trials[0], trials[0].x / 2)
    assert run.done
    assert run.result().message.startswith("Certified")
    with pytest.warns(ho.FailedTrialWarning):
        run.tell(late, math.nan)
    assert run.result().message == (
        "The gap had closed when the run stopped. 1 of the trials failed, so nothing is proved."
    )
