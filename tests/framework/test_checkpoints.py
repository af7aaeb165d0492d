"""A proof with a journal resumes to the result of an unbroken one, and only its own."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from test_paving import Set

import holderopt as ho
from holderopt.framework import expressions

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-1.bin"
WAVES = {"f": "sin(9*x*y) + (x - y)^2 + x^2 - x^2/2 + cos(7*x)", "bounds": [(-9, 9)] * 2}
PROOFS = {
    "plain": WAVES,
    "in parts": {
        "f": f"{WAVES['f']} + z*sin(z*w) + w^2 - w",
        "bounds": dict.fromkeys("xyzw", (-9, 9)),
    },
    "constrained": {**WAVES, "constraints": ["x^2 + y^3 == 5", "x*y <= 2"]},
    "a pole": {"f": "1/(x*y - 0.3) + x", "bounds": [(0, 1)] * 2},
    "whole": {**WAVES, "integrality": [True, False]},
}


def breaking_at(step):
    steps = iter(range(step, -1, -1))

    def callback(_):
        if not next(steps):
            raise KeyboardInterrupt

    return callback


@pytest.mark.parametrize("name", PROOFS)
def test_a_proof_broken_off_again_and_again_ends_as_an_unbroken_one(name, tmp_path):
    call = {**PROOFS[name], "prove": True, "journal": tmp_path / "proof"}
    unbroken = ho.minimize(**call | {"journal": None})
    breaks = 0
    for step in (0, 0, 1, 3):
        try:
            ho.minimize(**call, callback=breaking_at(step))
        except KeyboardInterrupt:
            breaks += 1
    assert breaks >= 2
    assert ho.minimize(**call) == unbroken
    assert ho.minimize(**call, callback=breaking_at(0)) == unbroken
    assert [file.name for file in tmp_path.iterdir()] == ["proof"]


KILLED = f"""
import os, sys, holderopt as ho
from holderopt.framework.journal import _checkpoints
_checkpoints._INTERVAL = 0
die = lambda progress: progress.ncells > 99 and os._exit(9)
ho.minimize(**{WAVES!r}, tol=1e-6, journal=sys.argv[1], callback=die)
"""


def test_a_killed_proof_resumes(tmp_path):
    path, seen = tmp_path / "proof", []
    assert subprocess.run([sys.executable, "-c", KILLED, path]).returncode == 9
    resumed = ho.minimize(**WAVES, tol=1e-6, journal=path, callback=seen.append)
    assert resumed == ho.minimize(**WAVES, tol=1e-6)
    assert seen[0].ncells > 1


def test_a_larger_budget_goes_on(tmp_path):
    call = {**WAVES, "tol": 1e-6, "journal": tmp_path / "proof"}
    assert [ho.minimize(**call, max_boxes=n).ncells for n in (50, 50, 90)] == [50, 50, 90]
    assert ho.minimize(**call).certified


def test_so_does_the_paving_of_any_goal(tmp_path):
    call = {"bounds": [(-2, 2)] * 2, "constraints": "x^2 + y^2 <= 1", "journal": tmp_path / "set"}
    with pytest.raises(KeyboardInterrupt) as caught:
        ho.pave(Set(), **call, callback=breaking_at(1))
    assert "unfinished" in caught.value.holderopt_result.boxes
    resumed, unbroken = ho.pave(Set(), **call), ho.pave(Set(), **call | {"journal": None})
    assert np.array_equal(resumed.boxes["edge"], unbroken.boxes["edge"])
    with pytest.raises(ho.JournalError, match="differs in: goal"):
        ho.pave(Set(0.01), **call)


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"f": WAVES["f"] + " + min(0, 1e12*abs(x - 0.123) - 9)"}, "model"),
        ({"constraints": "x <= 99"}, "model"),
        ({"bounds": [(-9, 9), (-9, 10)]}, "bounds"),
        ({"integrality": True}, "integrality"),
        ({"tol": 1e-9}, "tolerance"),
        ({"method": ho.Prover(separate=False)}, "rule"),
    ],
)
def test_the_checkpoint_of_another_proof_is_refused_and_kept(change, what, tmp_path):
    call = {**WAVES, "tol": 1e-6, "journal": (path := tmp_path / "proof")}
    ho.minimize(**call, max_boxes=50)
    before = path.read_bytes()
    with pytest.raises(ho.JournalError, match=f"differs in: {what}"):
        ho.minimize(**call | change)
    assert path.read_bytes() == before


HIDING_PLACES = {
    "a global": ("", "SHIFT"),
    "a dict": ("def __init__(self): self.settings = dict(shift={})", "self.settings['shift']"),
    "an array of the class": ("table = np.array([{}])", "self.table[0]"),
    "a slot": ("__slots__ = 'a',\n    def __init__(self): self.a = {}", "self.a"),
    "a closure": ("get = staticmethod((lambda a: lambda: a)(SHIFT))", "self.get()"),
}
SHIFTED = """
SHIFT = {shift}
class Shifted(Operation):
    name, domain, smoothness = "shifted", (-np.inf, np.inf), Regularity.SMOOTH
    {member}
    def on_arrays(self, x): return x + {value}
    def enclose(self, x): return intervals.outward(x + {value})
    def partials(self, build, node, x): return [build.constant(1.0)]
"""


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_so_is_that_of_an_operation_with_other_data(place, tmp_path):
    def prove(shift):
        member, value = HIDING_PLACES[place]
        names = vars(expressions) | {"__name__": "mine", "np": np}
        exec(SHIFTED.format(shift=shift, member=member.format(shift), value=value), names)
        shifted, path = names["Shifted"](), tmp_path / "proof"
        return ho.minimize(lambda x: np.sin(shifted(x)), (0, 1), prove=True, journal=path)

    assert prove(1.0) == prove(1.0)
    with pytest.raises(ho.JournalError, match="differs in: model"):
        prove(2.0)


def test_a_file_of_another_kind_or_a_damaged_one_is_refused(tmp_path):
    search, proof = tmp_path / "search", tmp_path / "proof"
    ho.minimize(**WAVES, max_evals=5, journal=search)
    ho.minimize(**WAVES, tol=1e-6, max_boxes=50, journal=proof)
    with pytest.raises(ho.JournalError, match="not the journal of a proof"):
        ho.minimize(**WAVES, tol=1e-6, journal=search)
    with pytest.raises(ho.JournalError, match="of a proof, not of a search"):
        ho.minimize(**WAVES, max_evals=5, journal=proof)
    proof.write_bytes(proof.read_bytes()[:-1])
    with pytest.raises(ho.JournalError, match="damaged"):
        ho.minimize(**WAVES, tol=1e-6, journal=proof)
    with pytest.raises(ho.JournalError, match="cannot write"):
        ho.minimize(**WAVES, tol=1e-6, journal=tmp_path / "no folder" / "proof")


@pytest.mark.parametrize("name", ["constrained", "in parts"])
def test_a_checkpoint_of_version_1_goes_on(name, tmp_path):
    path = shutil.copy(SAMPLE.with_stem(f"checkpoint-1-{name.replace(' ', '-')}"), tmp_path)
    assert ho.minimize(**PROOFS[name], tol=1e-6, journal=path, max_boxes=1).ncells == 12
    resumed = ho.minimize(**PROOFS[name], tol=1e-6, journal=path)
    assert resumed.certified
    assert resumed.fun == pytest.approx(ho.minimize(**PROOFS[name], tol=1e-6).fun, abs=2e-6)
