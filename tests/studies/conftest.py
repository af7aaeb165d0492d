"""Drawing takes far longer than these studies do, so only a test that asks for charts gets any."""

import pytest

from holderopt.studies._reporting import _files

DRAW = _files.draw_charts


@pytest.fixture(autouse=True, scope="module")
def without_charts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_files, "draw_charts", lambda *_: [])
        yield


@pytest.fixture
def with_charts(monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(_files, "draw_charts", DRAW)
