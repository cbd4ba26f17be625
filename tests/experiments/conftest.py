import pytest

from vidsim.report import folder


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    """Drawing takes longer than these tests' encodes. tests/report covers it."""
    monkeypatch.setattr(folder, "_plots", lambda results: ())
