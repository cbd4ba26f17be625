import pytest

from vidsim.plugins.loading import load_installed
from vidsim.plugins.registry import PLUGINS
from vidsim.report import folder


@pytest.fixture(autouse=True)
def no_plugins(monkeypatch):
    monkeypatch.setattr(folder, "_plots", lambda results: ())
    load_installed.cache_clear()
    yield
    PLUGINS.clear()
    load_installed.cache_clear()
