"""A journal that one process wrote is resumed by another without a doubt."""

import os
import subprocess
import sys

import pytest

import holderopt as ho

PROGRAM = """
import holderopt as ho
from holderopt import problems

for name, f in (("formula", "sin(x)"), ("catalogue", problems.get("hansen_02"))):
    result = ho.minimize(f, (2.7, 7.5), constant=4.29, tol=0.1, journal=name)
"""


@pytest.mark.filterwarnings("error")
def test_the_code_of_an_objective_has_the_same_digest_in_every_process(tmp_path, monkeypatch):
    root = os.path.dirname(os.path.dirname(ho.__file__))
    environment = {**os.environ, "PYTHONHASHSEED": "1", "PYTHONPATH": root}
    subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, check=True)
    monkeypatch.chdir(tmp_path)
    exec(PROGRAM, names := {})
    assert names["result"].certified
