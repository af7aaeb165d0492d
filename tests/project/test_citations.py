"""The citation files keep up with the code."""

import re
import unicodedata
from pathlib import Path

import holderopt as ho
from holderopt._presets import PRESETS_BY_SOURCE

ROOT = Path(__file__).parents[2]


def key_of(source):
    """The source "Abaffy & Galántai" has the key abaffy-galantai."""
    plain = unicodedata.normalize("NFKD", source).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"\w+", plain.lower()))


def test_every_source_of_a_preset_has_one_bibtex_entry():
    text = (ROOT / "docs" / "references.bib").read_text(encoding="utf-8")
    keys = re.findall(r"^@\w+\{([\w-]+),", text, re.MULTILINE)
    wanted = [key_of(source) for source in PRESETS_BY_SOURCE if source != "holderopt"]
    assert [key for key in wanted if key not in keys] == []
    assert len(keys) == len(set(keys))


def test_the_citation_file_has_this_version():
    lines = (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {ho.__version__}" in lines
