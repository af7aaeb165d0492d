"""`holderopt report` writes a study's output again."""

import shutil
import sys
from pathlib import Path

from holderopt._cli import main


def test_the_report_follows_the_settings_of_a_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    sample = Path(__file__).parents[1] / "samples" / "study-results-v3"
    out, settings = shutil.copytree(sample, tmp_path / "out"), tmp_path / "settings.toml"
    settings.write_text('[report]\nnames.grid = "Lattice"')
    assert main(["report", str(out), "--settings", str(settings)]) == 0
    assert "Lattice" in capsys.readouterr().out
    assert "Lattice" in (out / "tables.md").read_text("utf-8")
    assert main(["report", str(tmp_path)]) == 2
    assert "holds no finished study" in capsys.readouterr().err
