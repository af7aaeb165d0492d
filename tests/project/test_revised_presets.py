"""Programs and files from before some presets and the refiners changed still work."""

import json
import shutil
from pathlib import Path

import pytest
import revised_presets as samples
from release_samples import BOX, box

import holderopt as ho
from holderopt import studies
from holderopt._loading import Snapshot
from holderopt.studies._reading._descriptions import describe_on_each
from holderopt.studies._reading._study import contents_of
from holderopt.studies._running._identity import run_keys

SAMPLES = Path(__file__).parents[1] / "samples"
FOLDER = SAMPLES / "revised-presets-0.1.0"
UNBROKEN = json.loads((FOLDER / "unbroken.json").read_text())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", samples.KINDS)
@pytest.mark.parametrize("name", samples.CALLS)
def test_an_old_journal_opens_whole_and_goes_on_as_its_release_would(name, kind, tmp_path):
    path = Path(shutil.copy(FOLDER / f"{name}.{kind}.jsonl", tmp_path))
    recorded = path.read_text()
    assert len(samples.run(name, kind, samples.RECORDED, path)) == recorded.count('"trial"')
    assert path.read_text() == recorded
    for _ in range(2):
        values = samples.run(name, kind, samples.WHOLE, path)
        assert values == pytest.approx(UNBROKEN[f"{name}.{kind}"], rel=1e-9)
    assert path.read_text().count('"trial"') == len(values)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("direct", ho.preset("direct", improvement=0.01)),
        ("direct", ho.preset("direct-l")),
        ("direct-settings", ho.preset("direct")),
        ("hilbert-strongin", ho.preset("hilbert-strongin", reliability=3)),
        ("hilbert-strongin-reliability", ho.preset("hilbert-strongin")),
    ],
)
def test_an_old_journal_of_another_call_is_still_refused(name, method, tmp_path):
    path = shutil.copy(FOLDER / f"{name}.serial.jsonl", tmp_path)
    with pytest.raises(ho.JournalError, match="another run"):
        ho.minimize(box, BOX, method=method, journal=path)


def test_a_new_journal_of_the_old_parts_is_not_the_presets(tmp_path):
    call = {"f": box, "bounds": BOX, "max_evals": 5, "journal": tmp_path / "run.jsonl"}
    ho.minimize(**call, method=ho.preset("hilbert-strongin", reliability=2))
    with pytest.raises(ho.JournalError, match="estimator is"):
        ho.minimize(**call, method="hilbert-strongin")


def test_stored_rows_of_the_old_direct_are_not_taken_for_the_new_one():
    release = SAMPLES / "release-0.1.0"
    contents = contents_of(studies.load_study(release / "study.toml"))
    code = Snapshot(contents.folder)
    described = [describe_on_each(v, contents.problems, code) for v in contents.variants]
    keys = {key for row in run_keys(contents, described, code) for key in row}
    lines = (release / "study-results" / "runs.jsonl").read_text().splitlines()
    stored = {entry["key"] for entry in map(json.loads, lines) if "key" in entry}
    assert len(keys) == len(stored) == 6
    assert not keys & stored
